"""Gross values are flagged however many there are, up to a tenth of the rows."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import loolbfp
from verify.ledger import SEED

from .tables import NUMBERS, Design

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*does not know")]


@st.composite
def tables(draw):
    """A table with anything in it, and its options. The first column is to be spoiled."""
    kinds = draw(st.lists(st.sampled_from(list(NUMBERS)), min_size=1, max_size=6))
    n_levels = draw(st.lists(st.sampled_from([2, 7, 40]), max_size=8))
    n = draw(st.sampled_from([10, 35, 120, 700, 3000]))
    rng = np.random.default_rng(draw(st.integers(0, 1 << 30)))
    X = Design(n, tuple(kinds), tuple(n_levels), draw(st.sampled_from([0, 0.2]))).draw(rng, n)
    X[:, 0] *= draw(st.sampled_from([1, -1, 1e-200, 1e200]))
    return X, {"numeric": range(len(kinds)), "categorical": range(len(kinds), X.shape[1])}, rng


def are_most_of_a_cluster(X, rows, found):
    """Whether a note speaks of a group in which half of the rows or more were spoiled."""
    for note in found.notes:
        if "as a group" in note:
            column, value = note.split(" where column ")[1].split(" are ")[0].split(" is ")
            in_group = np.isclose(X[:, int(column)], float(value.strip("'")), rtol=1e-5, atol=0)
            if 2 * in_group[rows].sum() >= np.count_nonzero(~np.isnan(X[in_group, 0])):
                return True
    return False


@given(tables(), st.floats(0, 0.1), st.sampled_from([0, 0.3, 20]), st.booleans())
def test_every_gross_value_is_flagged_and_blamed(table, share, orders_apart, either_sign):
    X, options, rng = table
    scored = np.flatnonzero(~np.isnan(X).all(axis=1))
    assume((n := len(scored)) >= 10)
    rows = rng.choice(scored, k := max(int(share * n), 1), replace=False)
    sound = np.abs(np.nan_to_num(np.delete(X[:, 0], rows)))
    assume(np.count_nonzero(sound) >= k)
    times = (8 if k <= max(0.03 * n, 1) else 60) * 10 ** rng.uniform(0, orders_apart, k)
    X[rows, 0] = sound.max() * times * rng.choice([1, 1 - 2 * either_sign], k)

    found = loolbfp.detect(X, **options)
    assume(not are_most_of_a_cluster(X, rows, found))
    assert found.is_outlier[rows].all()
    assert (found.detector.score_new(X[rows]) > found.threshold).all()
    assert all(" times its usual " in each for each in found.detector.explain(X[rows]).reasons())


@pytest.mark.parametrize("share", [0.001, 0.02, 0.1])
def test_in_a_table_that_is_fitted_on_a_sample(share):
    rng = np.random.default_rng(SEED)
    X = rng.lognormal(0, 2, (100_000, 3))
    rows = rng.choice(len(X), int(share * len(X)), replace=False)
    X[rows, 1] = X[:, 1].max() * rng.uniform(60, 120, len(rows))
    flagged = loolbfp.detect(X).is_outlier
    assert flagged[rows].all()
    assert np.delete(flagged, rows).mean() < 0.01
