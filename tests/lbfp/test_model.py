import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import loolbfp
import loolbfp.dask
from loolbfp._legacy.detectors import from_cells


def test_a_worked_example():
    model = loolbfp.fit([0, 0.25, 1], bin_width=1, origin=0)
    result = model.leave_one_out([0, 0.25, 1])
    assert_allclose(result.self_weight, [1, 0.75, 1])
    assert_allclose(result.density, [2 / 3, 1.75 / 3, 1 / 3])
    assert_allclose(result.loo_density, [1 / 2, 1 / 2, 0])
    assert_allclose(result.score, [1 / 4, 1 / 7, 1])


def test_the_model_is_immutable_and_keeps_no_rows(X):
    width = np.ones(3)
    model, query = loolbfp.fit(X, bin_width=width), X[:5].copy()
    before = model.density(query)
    model.update(X)
    X[:], width[:] = 0, 9
    assert_array_equal(model.density(query), before)
    with pytest.raises(AttributeError):
        model.n_samples = 1
    with pytest.raises(ValueError, match="read-only"):
        model.grid.bin_width[0] = 2


@pytest.mark.parametrize("d", [2, 12])
@pytest.mark.parametrize("value", [3, 0.5, -1e300])
def test_leaving_out_a_row_that_was_never_counted(d, value):
    X = np.repeat([[0.0], [0], [5]], d, axis=1)
    with pytest.raises(ValueError, match=r"row 1 .* never counted"):
        loolbfp.fit(X, bin_width=1).leave_one_out([X[0], [value] * d])


@pytest.mark.parametrize(
    "method", ["leave_one_out", "score_new", "density", "log_density", "update"]
)
def test_the_wrong_number_of_columns(X, method):
    with pytest.raises(ValueError, match="2 columns but the model has 3"):
        getattr(loolbfp.fit(X), method)(X[:, :2])


@pytest.mark.parametrize("d", [2, 12])
def test_an_empty_query_gives_an_empty_result(d, rng):
    model, nothing = loolbfp.fit(rng.random((50, d))), np.empty((0, d))
    assert model.score_new(nothing).shape == model.density(nothing).shape == (0,)
    assert model.update(nothing).n_samples == 50


def test_named_columns_are_matched_by_name(X):
    frame = pd.DataFrame(X, columns=["a", "b", "c"])
    model = loolbfp.fit(frame)
    assert model.column_names == ("a", "b", "c")
    assert_array_equal(model.score_new(frame[["c", "a", "b"]]), model.score_new(X))
    with pytest.raises(ValueError, match="the model has"):
        model.score_new(frame.rename(columns={"a": "z"}))


def test_only_models_on_one_grid_merge(X):
    with pytest.raises(ValueError, match="different grids"):
        loolbfp.fit(X[:200]).merge(loolbfp.fit(X[200:]))
    with pytest.raises(TypeError, match="another LBFP"):
        loolbfp.fit(X).merge(X)


def test_update_keeps_the_grid(X):
    model = loolbfp.fit(X)
    assert model.update(10 * X).grid == model.grid


@pytest.mark.parametrize("d", [1, 12])
def test_counts_pass_32_bits(d):
    X = np.repeat([[0.0], [0], [5]], d, axis=1)
    model = loolbfp.fit(X, bin_width=1)
    for _ in range(40):
        model = model.merge(model)
    assert model.n_samples == 3 * 2**40
    assert_allclose(model.density(X), [2 / 3, 2 / 3, 1 / 3])


def test_counts_stop_where_float64_would_round_them():
    grid = loolbfp.fit([0, 1]).grid
    model = from_cells(grid, np.array([[0]]), np.array([2**53]), None)
    with pytest.raises(ValueError, match="at most"):
        model.update([0])


def test_pickling(X):
    model = loolbfp.fit(X)
    assert_array_equal(pickle.loads(pickle.dumps(model)).density(X), model.density(X))


GRID = {"bin_width": {"b": 0.5, "a": 10}, "origin": {"b": 0.1, "a": 3}, "shifts": {"b": 2, "a": 1}}


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_the_grid_may_be_given_by_label(kind, rng):
    frame = pd.DataFrame(rng.normal(0, [10, 1], (200, 2)), columns=["a", "b"])
    options = {name: kind(values) for name, values in GRID.items()}
    expected = loolbfp.Grid([10, 0.5], [3, 0.1], [1, 2])
    assert loolbfp.fit(frame, **options).grid == expected
    assert loolbfp.dask.fit(dd.from_pandas(frame, npartitions=2), **options).grid == expected
    scores = loolbfp.score(frame, **options)
    assert loolbfp.spot_check(frame, scores=scores, **options).ok
    with pytest.raises(ValueError, match=r"bin_width is given for \['a', 'c'\], but .*'b'"):
        loolbfp.fit(frame, bin_width=kind({"a": 1, "c": 1}))


def test_without_labels_the_grid_goes_by_position(rng):
    rows = rng.random((20, 2))
    frame = pd.DataFrame(rows, columns=["a", "b"])
    for table, widths in [
        (frame, pd.Series([1, 2])),
        (rows, pd.Series({"b": 1, "a": 2})),
        (rows, {1: 2, 0: 1}),
    ]:
        assert loolbfp.fit(table, bin_width=widths).grid.bin_width.tolist() == [1, 2]
