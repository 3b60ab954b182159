"""Expected ranges follow a relation, and stay within what a column could hold."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import loolbfp
from loolbfp._tables.detect.reasons.ranges import Trust

pytestmark = pytest.mark.slow


def explain(frame, rows=None):
    return loolbfp.detect(frame).detector.explain(frame if rows is None else rows)


@pytest.mark.parametrize("n_parts", [1, 2, 3, 9])
@pytest.mark.parametrize("gaps", [0, 0.03])
def test_a_total_that_some_rows_get_wrong(n_parts, gaps, rng):
    parts = rng.lognormal(3, 1, (1500, n_parts))
    X = np.column_stack([2.5 * parts.sum(axis=1), parts, rng.normal(size=(1500, 3))])
    Q = X[:20] * 1000
    X[:12, 0] *= rng.choice([0.5, 1e6], 12)
    X[rng.random(X.shape) < gaps] = np.nan
    explained = explain(X, Q)
    assert_allclose(explained.expected_low[:, 0], Q[:, 0], rtol=1e-4)
    assert_allclose(explained.expected_high[:, 0], Q[:, 0], rtol=1e-4)


@pytest.mark.parametrize("power", [0.5, 1, 2])
def test_a_noisy_relation_holds_at_each_size(power, rng):
    x = np.sort(rng.lognormal(0, 1.5, 6000))
    X = np.column_stack([x, x**power * rng.lognormal(0, 0.2, 6000)])
    explained = explain(X[::2], X[1::2])
    held = ((explained.expected_low <= X[1::2]) & (X[1::2] <= explained.expected_high))[:, 1]
    assert min(held[:60].mean(), held[1000:2000].mean(), held[-60:].mean()) > 0.75


def test_a_mass_of_zeros_does_not_make_the_other_ranges_single_values(rng):
    size = rng.lognormal(3, 1, 3000) * (rng.random(3000) < 0.08)
    X = np.column_stack([size, size * rng.uniform(1, 3, 3000)])
    explained = explain(X, rows := X[size > 0])
    held = (explained.expected_low <= rows) & (rows <= explained.expected_high)
    assert held.mean() > 0.8


def test_rows_of_zeros_in_a_table_of_products(rng):
    X = rng.lognormal(3, 0.5, (3000, 2))
    X = np.column_stack([X, X.prod(axis=1)])
    X[:30] = 0
    (reason,) = explain(X, X[:1]).reasons()
    assert " is 0; most values are " in reason
    assert "predict" not in reason


def test_values_at_the_ends_of_the_float_range(rng):
    x = rng.lognormal(size=100)
    skewed = np.append(x[3:], [-1e20] * 3)
    explained = explain(np.column_stack([x, 4 * x, skewed]), [[1e308, 1, 1], [1, -1e308, 1e308]])
    assert np.isfinite([explained.expected_low, explained.expected_high]).all()
    assert not any("inf" in reason for reason in explained.reasons())


def test_ranges_are_not_negative_whole_for_counts_and_within_a_cap(rng):
    level, effort = rng.integers(3, size=2000), rng.exponential(size=2000)
    frame = pd.DataFrame(
        {
            "cost": np.rint(rng.exponential(np.take([2, 30, 30], level)) + 900 * level**2),
            "effort": effort,
            "visits": rng.poisson(4 * effort),
            "percent": np.minimum(40 * effort * rng.uniform(0.8, 1.2, 2000), 100),
            "damage": np.take(["nil", "minor", "major"], level),
        }
    )
    explained = explain(frame)
    ends = np.vstack([explained.expected_low, explained.expected_high])
    assert ends[:, :4].min() >= 0
    assert_array_equal(ends[:, [0, 2]] % 1, 0)
    assert np.mean(explained.expected_high[:, 3] > 100) < 0.01


def test_a_level_too_small_for_a_centre_is_not_named(rng):
    state = np.append(["isle"] * 4, rng.choice(list("abcde"), 600))
    centres = dict(zip("abcde", range(-120, -70, 10), strict=True), isle=145)
    frame = pd.DataFrame({"state": state, "lon": rng.normal([centres[s] for s in state]).round(2)})
    frame.loc[4, "lon"] += 12
    small, large = explain(frame, frame[3:5]).reasons()
    assert "; most values are -1" in small
    assert "state" not in small
    assert "; where state is " in large


def test_a_clearly_wrong_cell_is_named_alone_and_lesser_ones_together(rng):
    X = rng.normal(50, 10, (3000, 2))
    barely, clearly = explain(X, [[75, 75], [85, 68]]).reasons()
    assert barely.count(" is 75") == 2
    assert clearly.startswith("column 0 is 85; most values are 3")
    assert "column 1" not in clearly


def test_a_value_far_too_small_for_a_wide_range(rng):
    (reason,) = explain(rng.lognormal(5, 1, 3000), [0.5]).reasons()
    assert reason.startswith("column 0 is 0.5; most values are 2")


def test_a_prediction_is_trusted_only_where_it_proved_right():
    middles = np.arange(160.0)[None]
    values = np.where(middles < 40, middles + 5, middles)
    trust = Trust.measured(values, middles - 1, middles + 1, np.ones(1, bool))
    trusted = [trust.of_prediction(0, middle - 1, middle + 1) for middle in (-9, 20, 60, 999)]
    assert trusted == [False, False, True, True]


def test_ranges_do_not_depend_on_later_changes_to_the_table_or_on_saving(rng):
    X = rng.lognormal(size=(500, 1)) * rng.uniform(1, 1.2, (500, 3))
    expected, detector, rows = explain(X).expected_low, loolbfp.detect(X).detector, X.copy()
    X[:] = 0
    for each in (pickle.loads(pickle.dumps(detector)), detector):
        assert_array_equal(each.explain(rows).expected_low, expected)


def test_ranges_are_tried_alike_a_few_rows_at_a_time(rng, tmp_path, monkeypatch):
    X = rng.standard_normal((300, 1)) + 0.2 * rng.standard_t(2, (300, 4))
    loolbfp.detect(X).detector.save(tmp_path / "at once")
    monkeypatch.setattr("loolbfp._tables.detect.reasons.ranges._CELLS_AT_ONCE", 28)
    loolbfp.detect(X).detector.save(tmp_path / "in parts")
    assert (tmp_path / "in parts").read_bytes() == (tmp_path / "at once").read_bytes()
