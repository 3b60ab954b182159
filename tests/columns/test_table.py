"""What `score` accepts, and how it refuses the rest."""

import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

import loolbfp


def read_only(a):
    a = a.copy()
    a.flags.writeable = False
    return a


def unaligned(a):
    records = np.zeros(a.shape, [("pad", "u1"), ("value", "f8")])
    records["value"] = a
    return records["value"]


FORMS = {
    "list": np.ndarray.tolist,
    "pandas": pd.DataFrame,
    "pandas nullable": lambda a: pd.DataFrame(a).convert_dtypes(),
    "pandas mixed": lambda a: pd.DataFrame(a).astype({0: int, 1: "float32"}),
    "pandas sparse": lambda a: pd.DataFrame(a).astype(pd.SparseDtype(float)),
    "pandas on Arrow": lambda a: pd.DataFrame(a).astype("int64[pyarrow]"),
    "pandas repeated names": lambda a: pd.DataFrame(a, columns=["x"] * a.shape[1]),
    "polars": pl.DataFrame,
    "pyarrow": lambda a: pa.table(pd.DataFrame(a).add_prefix("x")),
    "int16": lambda a: a.astype(np.int16),
    "float32": lambda a: a.astype(np.float32),
    "big-endian": lambda a: a.astype(">f8"),
    "fortran": np.asfortranarray,
    "strided": lambda a: np.repeat(np.repeat(a, 2, 0), 3, 1)[::2, ::3],
    "reversed": lambda a: a[::-1, ::-1].copy()[::-1, ::-1],
    "read-only": read_only,
    "unaligned": unaligned,
    "nothing masked": np.ma.array,
    "decimals": lambda a: [[Decimal(x) for x in row] for row in a],
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("d", [3, 10])
@pytest.mark.slow
def test_every_form_gives_the_scores_of_float64(form, d, rng):
    values = np.round(20 * rng.standard_normal((300, d)))
    given = FORMS[form](values.copy())
    assert_array_equal(loolbfp.score(given), loolbfp.score(values))
    assert_array_equal(loolbfp.detect(given).scores, loolbfp.detect(values).scores)
    assert_array_equal(np.asarray(given, float), values)


@pytest.mark.parametrize("dtype", [pl.Int128, pl.Decimal(30, 2)])
def test_numbers_that_numpy_has_no_type_for(dtype, X):
    frame = pl.DataFrame(np.round(100 * X))
    assert_array_equal(loolbfp.score(frame.cast(dtype)), loolbfp.score(frame))
    assert_array_equal(loolbfp.score(frame[:, 0].cast(dtype)), loolbfp.score(frame[:, 0]))
    assert_array_equal(loolbfp.detect(frame.cast(dtype)).scores, loolbfp.detect(frame).scores)


READERS = {
    "pandas": pd.read_parquet,
    "polars": pl.read_parquet,
    "polars, lazily": pl.scan_parquet,
    "pyarrow": pq.read_table,
    "pyarrow batch": lambda path: pq.read_table(path).to_batches()[0],
}


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("make", [loolbfp.fit, lambda X: loolbfp.detect(X).detector])
def test_columns_are_matched_by_name_in_any_library(reader, make, X, tmp_path):
    X = X * [1, 10, 100] + [0, 500, -7000]
    frame = pl.DataFrame(X, ["a", "b", "c"])
    frame.write_parquet(tmp_path / "old")
    frame["c", "a", "b"].write_parquet(tmp_path / "new")
    frame.rename({"a": "z"}).write_parquet(tmp_path / "other")
    old, new, other = (READERS[reader](tmp_path / name) for name in ("old", "new", "other"))
    model = make(old)
    assert model.column_names == ("a", "b", "c")
    assert_array_equal(model.score_new(new), model.score_new(X))
    with pytest.raises(ValueError, match="the model has"):
        model.score_new(other)


@pytest.mark.parametrize("labels", [[0, 1, 2], [2024, 2022, 2023], ["a", 1, 2]])
@pytest.mark.parametrize("make", [loolbfp.fit, lambda X: loolbfp.detect(X).detector])
def test_whole_numbers_are_labels_too(labels, make, X):
    frame = pd.DataFrame(X * [1, 10, 100], columns=labels)
    model = pickle.loads(pickle.dumps(make(frame)))
    expected, shuffled = model.score_new(frame.to_numpy()), frame.iloc[:, [2, 0, 1]]
    assert model.column_names is None
    assert_array_equal(model.score_new(shuffled), expected)
    assert_array_equal(model.score_new(shuffled.rename(columns=str)), expected)
    assert_array_equal(model.score_new(pd.DataFrame(frame.to_numpy())), expected)


def test_other_whole_numbers_are_other_columns(X):
    model = loolbfp.fit(pd.DataFrame(X, columns=[2021, 2022, 2023]))
    with pytest.raises(ValueError, match="the model has"):
        model.score_new(pd.DataFrame(X, columns=[2022, 2023, 2024]))
    grid = {"bin_width": model.grid.bin_width, "origin": model.grid.origin}
    with pytest.raises(ValueError, match="different columns"):
        model.merge(loolbfp.fit(pd.DataFrame(X, columns=[2023, 2022, 2021]), **grid))


def test_booleans_are_zeros_and_ones(X):
    assert_array_equal(loolbfp.score(X > 1), loolbfp.score((X > 1) * 1.0))


@pytest.mark.parametrize("form", [np.asarray, list, pd.Series, pl.Series])
def test_one_dimension_is_one_column(form, X):
    assert_array_equal(loolbfp.score(form(X[:, 0])), loolbfp.score(X[:, :1]))


@pytest.mark.parametrize("function", [loolbfp.score, loolbfp.fit])
@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        ([[1, 2], [3, np.nan]], ValueError, "row 1, column 1 is missing"),
        ([[1, None], [3, 4]], ValueError, "row 0, column 1 is missing"),
        (
            np.ma.array([[1, 2], [3, 4]], mask=[[0, 0], [1, 0]]),
            ValueError,
            "row 1, column 0 is missing",
        ),
        ([[1, 2], [3, "4"]], TypeError, "row 1, column 1 is text"),
        (
            pd.DataFrame({"a": [1, 2], "b": ["x", "y"]}),
            TypeError,
            r"row 0, column 1 \('b'\) is text",
        ),
        (
            pd.DataFrame({"a": pd.array([True, None])}),
            ValueError,
            r"row 1, column 0 \('a'\) is missing",
        ),
        (pl.DataFrame({"a": [1, None]}), ValueError, r"row 1, column 0 \('a'\) is missing"),
    ],
)
def test_the_papers_score_takes_only_complete_numbers(function, data, error, message):
    with pytest.raises(error, match=message):
        function(data)


@pytest.mark.parametrize("function", [loolbfp.score, loolbfp.fit, loolbfp.detect])
@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        ([[1, 2], [-np.inf, 4]], ValueError, "row 1, column 0 is infinite"),
        ([[1, 2], [3, 10**400]], ValueError, "row 1, column 1 is infinite"),
        (np.ones((3, 2), complex), TypeError, "complex"),
        (pl.DataFrame({"a": [1, 2]}).cast(pl.Date), TypeError, r"column 0 \('a'\) holds dates"),
        (np.empty((0, 2)), ValueError, "no rows"),
        ([], ValueError, "no rows"),
        ([[1, 2]], ValueError, "only one row"),
        (np.empty((3, 0)), ValueError, "no columns"),
        (np.ones((2, 2, 2)), ValueError, "3-D"),
        (3.0, ValueError, "a single float"),
        ([[1, 2], [3]], ValueError, "same length"),
        (sparse.eye(3), TypeError, "toarray"),
    ],
)
def test_bad_data_names_its_cause(function, data, error, message):
    with pytest.raises(error, match=message):
        function(data)


def test_the_first_bad_value_of_a_long_table_is_named():
    X = np.zeros((400_000, 2))
    X[[150_001, 390_000], 1] = np.inf, np.nan
    with pytest.raises(ValueError, match="row 150001, column 1 is infinite"):
        loolbfp.score(X)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"bin_width": 0}, ValueError, "positive and finite"),
        ({"bin_width": [1, -1, 1]}, ValueError, "-1.0 for column 1"),
        ({"bin_width": np.inf}, ValueError, "positive and finite"),
        ({"bin_width": np.nan}, ValueError, "positive and finite"),
        ({"bin_width": 5e-324}, ValueError, "at least 2.23e-308"),
        ({"bin_width": [1, 1]}, ValueError, "each of the 3 columns"),
        ({"bin_width": "1"}, TypeError, "bin_width must be a number"),
        ({"origin": [0, 0, np.nan]}, ValueError, "origin must be finite"),
        ({"n_threads": 0}, ValueError, "at least 1"),
        ({"n_threads": 1.5}, TypeError, "whole number"),
    ],
)
def test_bad_options_name_their_cause(X, options, error, message):
    with pytest.raises(error, match=message):
        loolbfp.score(X, **options)
