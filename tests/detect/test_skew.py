"""Prices, counts and areas are judged on their own scale."""

import numpy as np
import pandas as pd
import pytest

import loolbfp

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("sd", [0.5, 1, 2])
@pytest.mark.parametrize("d", [1, 3, 10])
@pytest.mark.parametrize("n", [1000, 20_000])
def test_ordinary_large_values_are_left_alone(sd, d, n, rng):
    found = [loolbfp.detect(rng.lognormal(0, sd, (n, d))) for _ in range(20_000 // n)]
    assert np.mean([each.is_outlier for each in found]) <= 0.007


@pytest.mark.parametrize("factor", [100, 0.01, -1, 0])
@pytest.mark.parametrize("others", [0, 6])
@pytest.mark.parametrize("n", [400, 5000])
def test_a_slipped_price_ranks_first(factor, others, n, rng):
    X = np.column_stack([rng.lognormal(5, 0.6, n), rng.normal(size=(n, others))])
    X[7, 0] = 150 * factor
    found = loolbfp.detect(X)
    assert found.scores.argmax() == 7
    assert found.is_outlier[7]
    assert found.detector.explain(X[[7]]).reasons()[0].startswith(f"column 0 is {150 * factor:g}")


def test_a_lost_sign_in_a_column_that_is_not_skewed(rng):
    X = np.column_stack([rng.uniform(0, 100, 3000), rng.normal(size=(3000, 5))])
    X[7, 0] = -20
    assert loolbfp.detect(X).scores.argmax() == 7


def test_a_count_of_zero_beside_many_ones_is_no_slip(rng):
    counts = np.ceil(rng.lognormal(1.5, 1, 3000))
    counts[:10] = 0
    scores, far_from_zero = (loolbfp.detect(counts + offset).scores for offset in (0, 1000))
    assert (scores - far_from_zero).max() < 1


def test_a_normal_column_may_cross_zero(rng):
    found = [loolbfp.detect(rng.normal(2.7, 1, (2000, 10))) for _ in range(10)]
    assert np.mean([each.is_outlier for each in found]) < 3 / 400


def test_a_total_and_its_parts(rng):
    """Some rows are merely large, and that is all that is said of them."""
    total = np.rint(rng.lognormal(9, 1.5, 500))
    part = np.rint(total * rng.uniform(0.02, 0.09, 500))
    frame = pd.DataFrame({"total": total, "rest": total - part, "part": part})
    found = loolbfp.detect(frame)
    assert found.is_outlier.sum() <= 5
    explained = found.detector.explain(frame)
    assert (explained.expected_low == frame).all(axis=None)
    assert (explained.expected_high == frame).all(axis=None)
    assert not any("predict" in reason for reason in explained.reasons())
    assert "; most values are " in explained.reasons()[total.argmax()]
