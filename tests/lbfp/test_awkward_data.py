"""Constant, inflated, remote, huge and wide data."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import loolbfp
import reference


def test_a_constant_column_changes_nothing(X):
    wider = np.column_stack([X, np.full(len(X), 7.3)])
    grid = {"bin_width": 0.9, "origin": 0}
    assert_allclose(loolbfp.score(wider, **grid), loolbfp.score(X, **grid), atol=1e-15)


@pytest.mark.parametrize("d", [1, 20])
def test_constant_data_scores_zero(d):
    assert_array_equal(loolbfp.score(np.full((50, d), 0.1)), 0)


def test_a_column_of_mostly_zeros(rng):
    X = rng.standard_normal((200, 2))
    X[10:, 0] = 0
    assert_allclose(loolbfp.score(X), reference.score(X), atol=1e-12)


@pytest.mark.parametrize("far", [1e15, -1e15, -1e300, 1.7e308])
def test_one_remote_value_leaves_the_rest_their_resolution(far, rng):
    x = np.append(rng.random(5000), far)
    tracemalloc.start()
    scores = loolbfp.score(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6
    assert scores[-1] == 1

    grid = loolbfp.fit(x).grid
    same_cells = {"bin_width": grid.bin_width, "origin": np.fmod(grid.origin, grid.bin_width)}
    assert_allclose(scores, loolbfp.score(np.append(x[:-1], 50), **same_cells), atol=1e-14)


def test_distinct_remote_values_are_each_isolated():
    x = [0, 1e-150, 1e300, np.nextafter(1e300, 2e300), 2e300, 2e300]
    assert_allclose(loolbfp.score(x, bin_width=1e-149)[2:], [1, 1, 0.4, 0.4])


def test_extreme_units(X):
    assert_allclose(loolbfp.score(X * [1e-150, 1e150, 1e300]), loolbfp.score(X), atol=1e-12)


def test_a_scale_near_the_largest_float(rng):
    x = rng.uniform(-1, 1, 1000)
    assert_allclose(loolbfp.score(1.7e308 * x), loolbfp.score(x), atol=1e-12)


@pytest.mark.parametrize("size", [1.7e308, 5e-324])
@pytest.mark.parametrize("n", [2, 3, 40])
def test_the_ends_of_the_float_range(size, n):
    x = np.resize([size, -size, 0], n)
    assert np.isfinite(loolbfp.score(x)).all()
    found = loolbfp.detect(x)
    assert np.isfinite(found.scores).all()
    assert np.isfinite(found.detector.explain([1.7e308, -1.7e308, 0]).shares).all()


@pytest.mark.parametrize("d", [2, 12])
def test_a_remote_query(d, rng):
    model, query = loolbfp.fit(rng.random((300, d))), np.full((2, d), [[1e300], [-1e300]])
    assert_array_equal(model.density(query), 0)
    assert_array_equal(model.log_density(query), -np.inf)
    assert_array_equal(model.score_new(query), 1)


def test_wide_data_is_finite_and_warns_once_of_ties(rng):
    X = 1e-3 * rng.standard_normal((300, 1555))
    X[1] = X[0]
    with pytest.warns(loolbfp.IsolatedRowsWarning, match=r"298 of 300 .* loolbfp.detect") as caught:
        scores = loolbfp.score(X)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert_allclose(scores[:3], [149 / 299, 149 / 299, 1])
    assert np.isfinite(loolbfp.fit(X).log_density(X)).all()
