"""A row is scored on the cells it has."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import loolbfp
from loolbfp._tables.columns.inference import judged_rows, random_rows


def blanked(X, share, rng):
    return np.where(rng.random(X.shape) < share, np.nan, X)


def with_none(X):
    return np.where(np.isnan(X), None, X).tolist()


FORMS = {
    "None": with_none,
    "masked": lambda X: np.ma.masked_equal(np.nan_to_num(X, nan=-99).astype(int), -99),
    "pandas nullable": lambda X: pd.DataFrame(X).convert_dtypes(),
    "pandas objects": lambda X: pd.DataFrame(X).convert_dtypes().astype(object),
    "polars nulls": lambda X: pl.DataFrame(X).fill_nan(None).cast(pl.Int16),
    "pyarrow nulls": lambda X: pa.table(pd.DataFrame(X).add_prefix("x")),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_missing_values_is_nan(form, X, rng):
    X = blanked(np.round(9 * X), 0.1, rng)
    assert_array_equal(loolbfp.detect(FORMS[form](X)).scores, loolbfp.detect(X).scores)


@pytest.mark.parametrize("contamination", ["auto", 0.1])
def test_a_row_with_no_cell_gets_nan_and_is_not_flagged(X, contamination):
    X[:100] = np.nan
    found = loolbfp.detect(X, contamination=contamination)
    assert np.isnan(found.scores).tolist() == [True] * 100 + [False] * 300
    assert not found.is_outlier[:100].any()
    assert contamination == "auto" or found.is_outlier.sum() == 30
    assert_allclose(found.scores[100:], loolbfp.detect(X[100:]).scores, atol=1e-12)
    assert np.isnan(found.detector.p_values(X[:1])[0])
    assert found.detector.explain(X[:1]).reasons() == ["the row has no usable cell"]


@pytest.mark.parametrize("share", [0.1, 0.3])
@pytest.mark.parametrize("d", [2, 5, 12])
@pytest.mark.parametrize("shared", [0, 2])
@pytest.mark.slow
def test_rows_with_missing_values_are_on_the_same_scale(share, d, shared, rng):
    n, flagged, gaps, scores = 5000, [], [], []
    for _ in range(8):
        X = rng.standard_normal((n, d)) + shared * rng.standard_normal((n, 1))
        X[: n // 2] = blanked(X[: n // 2], share, rng)
        found = loolbfp.detect(X)
        flagged += [found.is_outlier]
        scores += [found.scores]
        gaps += [np.isnan(X).any(axis=1)]
    flagged, gaps, scores = map(np.concatenate, (flagged, gaps, scores))
    assert flagged[gaps].mean() <= 2 * flagged[~gaps].mean()
    assert abs(np.nanmean(scores[gaps]) - scores[~gaps].mean()) < scores[~gaps].std() / 4


def test_a_gross_cell_beside_missing_values(rng):
    X = blanked(rng.standard_normal((1000, 6)), 0.2, rng)
    X[7] = 40, np.nan, np.nan, np.nan, 0, np.nan
    found = loolbfp.detect(X)
    assert found.scores.argmax() == 7
    assert found.is_outlier[7]
    assert found.detector.explain(X[[7]]).shares[0, [1, 2, 3, 5]].tolist() == [0] * 4


def test_a_column_that_is_nearly_empty(rng):
    X = rng.standard_normal((2000, 4))
    X[100:, 3] = np.nan
    X[0, 3] = 50
    found = loolbfp.detect(X)
    assert np.isfinite(found.scores).all()
    assert found.scores.argmax() == 0
    assert found.is_outlier[1:100].sum() <= 3


def test_columns_that_never_meet(rng):
    X = rng.standard_normal((1000, 3))
    X[:500, 0] = X[500:, 1] = np.nan
    found = loolbfp.detect(X)
    assert found.is_outlier.mean() < 0.02
    assert found.detector.score_new([[0, 0, 0]])[0] < found.threshold


def test_a_missing_value_where_training_had_none(rng):
    def draw(n):
        return rng.standard_normal((n, 6)) + 3 * rng.standard_normal((n, 1))

    found, Q = loolbfp.detect(draw(3000), contamination=0.05), blanked(draw(3000), 0.2, rng)
    scores = found.detector.score_new(Q)
    assert 0.02 < np.mean(scores > found.threshold) < 0.1
    assert_array_equal([found.detector.score_new([q])[0] for q in Q[:40]], scores[:40])


def test_an_infinity_is_still_an_error(rng):
    X = blanked(rng.standard_normal((200_000, 2)), 0.1, rng)
    X[150_001, 1] = -np.inf
    with pytest.raises(ValueError, match="row 150001, column 1 is infinite"):
        loolbfp.detect(X)


@pytest.mark.parametrize(("seed", "n_excluded"), [(1, 0), (2, 0), (0, 150)])
def test_a_number_that_the_sample_for_fitting_misses(seed, n_excluded, rng):
    """Roles are judged by one sample, and another is drawn by the seed and the columns in use."""
    X = np.zeros((100_000, 3 + n_excluded), np.float32)
    X[:, :3] = rng.standard_normal((len(X), 3))
    only_in_the_first = np.setdiff1d(judged_rows(*X.shape), random_rows(len(X), 1 << 15, seed))[0]
    X[:, 0] = np.where(np.arange(len(X)) == only_in_the_first, 3.3, np.nan)
    found = loolbfp.detect(X, seed=seed, exclude=list(range(3, X.shape[1])))
    assert found.detector.columns[0] == "number"
    assert np.isfinite(found.scores).all()
    assert 0 < found.is_outlier.mean() < 0.01
