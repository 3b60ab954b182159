"""One wrong cell is found, whatever the rest of its column looks like."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import loolbfp

# A column of n ordinary values, and a wrong one.
COLUMNS = {
    "beside zeros": (lambda rng, n: rng.normal(70, 12, n).round() * (rng.random(n) > 0.05), 7200),
    "skewed": (lambda rng, n: rng.lognormal(3, 1, n), 50_000),
    "below a skewed column": (lambda rng, n: rng.lognormal(3, 1, n), -300),
    "flat": (lambda rng, n: np.full(n, 10.0), 1e6),
    "mostly zero": (lambda rng, n: rng.exponential(5, n) * (rng.random(n) < 0.1), 5000),
    "counts": (lambda rng, n: rng.poisson(1, n), 99),
    "a flag": (lambda rng, n: rng.random(n) < 0.3, 999),
    "between two modes": (lambda rng, n: rng.normal(rng.choice([10, 100], n)), 25),
    "between three modes": (lambda rng, n: rng.normal(rng.choice([0, 100, 200], n)), 170),
}


@pytest.mark.parametrize("kind", COLUMNS)
@pytest.mark.parametrize(("n", "others"), [(300, 0), (300, 7), (2000, 40), (60_000, 3)])
def test_it_ranks_first_is_flagged_and_is_blamed(kind, n, others, rng):
    draw, wrong = COLUMNS[kind]
    X = np.column_stack([draw(rng, n), rng.normal(50, 10, (n, others))])
    X[150, 0] = wrong
    found = loolbfp.detect(X)
    assert found.scores.argmax() == 150
    assert found.is_outlier[150]
    assert list(found.detector.explain(X[[150]]).top(1)[0]) == [0]


def test_among_ten_rows():
    assert loolbfp.detect([10] * 9 + [100_000]).is_outlier.tolist() == [False] * 9 + [True]


def test_two_gross_values_in_a_flat_column_do_not_hide_each_other(rng):
    X = np.column_stack([np.full(500, 10.0), rng.standard_normal((500, 20))])
    X[:2, 0] = 1e6
    assert loolbfp.detect(X).is_outlier[:2].all()


def test_a_larger_departure_from_a_flat_column_scores_higher(X):
    def score_of(fee):
        return loolbfp.detect(np.column_stack([X, [fee] + [10] * (len(X) - 1)])).scores[0]

    assert score_of(10) < score_of(10.01) < score_of(1e6) - 10


@pytest.mark.parametrize("values", [[0.3], [0.3, 0.5], [0.0, 0.0, 0.0, 0.3], [0.1, 0.2, 0.3, 0.4]])
def test_rounding_is_no_departure(values, X):
    exact = np.resize(values, len(X))
    noisy = np.where((exact == 0.3) & (X[:, 0] > 2), 0.1 + 0.2, exact)
    assert (noisy != exact).any()
    expected, actual = (loolbfp.detect(np.column_stack([X, last])) for last in (exact, noisy))
    assert_allclose(actual.scores, expected.scores, atol=1e-9)


@pytest.mark.parametrize("others", [0, 8])
def test_a_value_that_belongs_to_another_row(others, rng):
    x = rng.lognormal(size=2000)
    X = np.column_stack([x, np.sqrt(x) * rng.normal(1, 0.03, 2000), rng.random((2000, others))])
    low, high = np.argsort(x)[[400, 1600]]
    X[low, 1] = X[high, 1]
    found = loolbfp.detect(X)
    assert found.scores.argmax() == low
    assert found.is_outlier[low]


@st.composite
def cells_moving_out(draw):
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    n, d = draw(st.sampled_from([6, 30, 400])), draw(st.integers(1, 6))
    kinds = draw(st.lists(st.sampled_from(list(COLUMNS)), min_size=d, max_size=d))
    X = np.column_stack([COLUMNS[kind][0](rng, n) for kind in kinds]).astype(float)
    X[:, -1] += draw(st.sampled_from([0, 0.5])) * X[:, 0]
    side = draw(st.sampled_from([-1, 1]))
    end = side * np.max(side * X[:, 0])
    steps = sorted(draw(st.lists(st.floats(-6, 300), min_size=2, max_size=3)))
    return X, [end + side * 10.0**step for step in steps]


@given(cells_moving_out())
def test_moving_a_cell_further_out_never_lowers_its_score(case):
    X, values = case
    moved = np.repeat(X[:1], len(values), axis=0)
    moved[:, 0] = values
    refitted = [loolbfp.detect(np.vstack([row, X[1:]])).scores[0] for row in moved]
    for scores in (refitted, loolbfp.detect(X).detector.score_new(moved)):
        assert np.diff(scores).min() >= -1e-9
