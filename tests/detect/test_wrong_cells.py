"""One wrong cell is found, whatever the rest of its column looks like."""

from functools import partial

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
@pytest.mark.slow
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
    levels = rng.integers(3, size=n)
    X[:, 0] += draw(st.sampled_from([0, 10])) * X[:, 0].std() * levels
    steps = sorted(draw(st.lists(st.floats(-6, 300), min_size=2, max_size=3)))
    return np.column_stack([X, levels]), draw(st.sampled_from([-1, 1])), 10.0 ** np.array(steps)


@given(cells_moving_out())
@pytest.mark.slow
def test_moving_the_furthest_cell_further_out_never_lowers_its_score(case):
    X, side, steps = case
    fit = partial(loolbfp.detect, categorical=[X.shape[1] - 1], numeric=range(X.shape[1] - 1))
    detector, moved = fit(X).detector, np.repeat(X[:1], len(steps), axis=0)
    fitted = detector._fitted
    scales, rows = fitted.ensemble.layout.scales, fitted.rows(X)
    # As far from its own level's centre, in that level's scales, as any value is from its own.
    entry, furthest = scales.entries(rows.codes)[0, 0], np.max(side * scales.standardise(rows)[0])
    end = scales.centre[entry] + side * furthest * scales.scale_for_new_rows[entry]
    moved[:, 0] = end + side * steps
    assert np.diff(detector.score_new(moved)).min() >= -1e-9

    refitted = [fit(np.vstack([row, X[1:]])) for row in moved]
    layouts = (each._fitted.ensemble.layout for each in (detector, *(r.detector for r in refitted)))
    if all(layout.scales.group[0] < 0 for layout in layouts):
        assert np.diff([each.scores[0] for each in refitted]).min() >= -1e-9


def test_a_tenfold_amount_ranks_above_a_rare_value_in_a_column_of_four(rng):
    X = np.column_stack([rng.lognormal(4, 0.4, 3000), rng.choice([1, 2, 3], 3000)])
    X[0, 0], X[1:3, 1] = 10 * 70, 12
    found = loolbfp.detect(X)
    assert found.scores.argmax() == 0
    assert found.is_outlier[:3].all()


def test_a_gross_value_is_not_excused_by_its_copies(rng):
    low = rng.lognormal(7, 0.5, 800)
    X = np.column_stack([low, low + 50, low + 25])
    X[0] = 190_164
    found = loolbfp.detect(X)
    assert found.scores.argmax() == 0
    (reason,) = found.detector.explain(X[:1]).reasons()
    assert reason.endswith("is 190164, over 100 times its usual size of about 1100")


@pytest.mark.parametrize("n", [4, 5, 6, 7])
def test_a_gross_value_among_a_handful(n):
    found = loolbfp.detect([3, 4, 3.5, 4000, 5, 4.2, 3.9][:n])
    assert np.flatnonzero(found.is_outlier).tolist() == [3]
