"""Shifts by every route. verify/ certifies their values."""

import pickle

import dask.array as da
import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import loolbfp
import loolbfp.dask
from loolbfp._base.storage import Contents
from loolbfp.sklearn import LBFPDensity, LBFPOutlierDetector

SHIFTS = [4, 1, 3]


@pytest.fixture
def model(X):
    return loolbfp.fit(X, shifts=SHIFTS)


def test_the_default_is_one_and_the_widths_stay(X, model):
    plain = loolbfp.fit(X)
    assert (plain.grid.shifts.tolist(), model.grid.shifts.tolist()) == ([1, 1, 1], SHIFTS)
    assert_array_equal(model.grid.bin_width, plain.grid.bin_width)
    assert_array_equal(loolbfp.score(X, shifts=np.ones(3)), loolbfp.score(X))
    assert loolbfp.Grid(plain.grid.bin_width, plain.grid.origin) == plain.grid != model.grid
    with pytest.raises(ValueError, match="read-only"):
        model.grid.shifts[0] = 2


@pytest.mark.parametrize("shifts", [0, -1, 129, 10**30, 2.5, np.nan, np.inf, [2, 0, 2]])
def test_a_number_out_of_range(X, shifts):
    with pytest.raises(ValueError, match="shifts must be a whole number from 1 to 128"):
        loolbfp.score(X, shifts=shifts)


@pytest.mark.parametrize("shifts", [True, "4", None, [2, 2], [[2, 2, 2]]])
def test_another_type_or_shape(X, shifts):
    with pytest.raises((TypeError, ValueError), match="shifts must be"):
        loolbfp.fit(X, shifts=shifts)


def test_a_cell_is_never_narrower_than_a_normal_float():
    with pytest.raises(ValueError, match=r"at least 8\.9e-308"):
        loolbfp.score([0, 1], bin_width=3e-308, shifts=4)
    assert np.isfinite(loolbfp.score([0, 5e-324, 1e-323], shifts=4)).all()


def test_saved_pickled_and_updated(X, model, tmp_path):
    model.save(tmp_path / "m")
    grid = {name: getattr(model.grid, name) for name in ("bin_width", "origin", "shifts")}
    in_parts = loolbfp.fit(X[:1], **grid).update(X[1:200]).merge(loolbfp.fit(X[200:], **grid))
    for again in loolbfp.load(tmp_path / "m"), pickle.loads(pickle.dumps(model)), in_parts:
        assert again.grid == model.grid == pickle.loads(pickle.dumps(model.grid))
        assert_array_equal(again.leave_one_out(X).score, loolbfp.score(X, shifts=SHIFTS))


@pytest.mark.parametrize("shifts", [[0, 1, 1], [129, 1, 1], [2, 2]])
def test_a_file_with_impossible_shifts(shifts, model, tmp_path):
    saved = Contents.from_bytes(model.__getstate__())
    Contents(saved.fields, saved.arrays | {"shifts": np.array(shifts)}).write(tmp_path / "m")
    with pytest.raises(ValueError, match="shifts"):
        loolbfp.load(tmp_path / "m")


def test_dask(X):
    x = da.from_array(X, (150, 3))
    assert loolbfp.dask.fit(x, shifts=SHIFTS).grid.shifts.tolist() == SHIFTS
    scores = loolbfp.dask.score(x, shifts=SHIFTS).compute()
    assert_allclose(scores, loolbfp.score(X, shifts=SHIFTS), rtol=0, atol=1e-12)


def test_estimators(X, model):
    assert_array_equal(LBFPDensity(shifts=SHIFTS).fit(X).score_samples(X), model.log_density(X))
    plain = LBFPOutlierDetector(method="plain", shifts=SHIFTS).fit(X)
    assert_array_equal(-plain.negative_outlier_score_, loolbfp.score(X, shifts=SHIFTS))
    with pytest.raises(ValueError, match='shifts needs method="plain"'):
        LBFPOutlierDetector(shifts=2).fit(X)


def test_the_command(X, model, run):
    pl.DataFrame(X).write_csv("in.csv")
    assert run("score in.csv --shifts 4").scores == loolbfp.score(X, shifts=4).tolist()
    fitted = run("score in.csv --shifts 4,1,3 --save-model m")
    assert fitted.scores == loolbfp.score(X, shifts=SHIFTS).tolist()
    again = run("score in.csv --model m")
    assert again.scores == model.score_new(X).tolist()
    assert "rows that the model was fitted on" in again.err
    assert run("score in.csv --model m --shifts 2").fails(2, "--shifts")
    assert run("score in.csv --shifts 2,2").fails(2, "2 values for 3 columns")
    for wrong in "0", "129", "2.5", "x":
        assert run(f"score in.csv --shifts {wrong}").fails(2, "from 1 to 128")


def test_the_standard_error_of_one_cell():
    """At u = 1/4 with two shifts, the formula's factor is (9 - 6 * 3/16) / 12."""
    model = loolbfp.fit(np.zeros(50), bin_width=2, origin=0, shifts=2)
    (density, _), (error, beyond) = (f([0.25, 9]) for f in (model.density, model.standard_error))
    assert (error, beyond) == (pytest.approx(np.sqrt(density / 100 * 7.875 / 12)), 0)
    assert model.standard_error(np.empty((0, 1))).shape == (0,)


def test_the_standard_error_is_in_range_where_its_square_is_not():
    model = loolbfp.fit(np.zeros((4, 200)), bin_width=0.1, origin=0)
    assert model.standard_error(np.zeros((1, 200)))[0] == pytest.approx(0.5e200)
