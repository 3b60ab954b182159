"""Turns what a user passes to `score` into finite float64 rows, or says what is wrong with it."""

from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kernel.lbfp.common import widen_ranges
from .._parallel import for_chunks_with_state, rows_per_chunk
from .._types import Floats, Labels
from .frames import Frame, as_frame
from .kinds import Kind
from .labels import describe_column, matching_order
from .missing import is_null

NOT_REAL = {"c": "complex numbers", "M": "dates", "m": "durations", "V": "structured records"}


@dataclass(frozen=True)
class Matrix:
    """Finite rows, shape (n, d), with each column's range. ``rows`` may be the user's memory."""

    rows: Floats
    low: Floats
    high: Floats
    labels: Labels


class Places(NamedTuple):
    """Names a place in the data for an error message."""

    labels: Labels
    first_row: int

    def column(self, column: int) -> str:
        return describe_column(self.labels, column)

    def cell(self, row: int, column: int) -> str:
        return f"row {self.first_row + row}, {self.column(column)}"

    def infinity(self, row: int, column: int, value: float) -> ValueError:
        where = self.cell(row, column)
        return ValueError(f"{where} is infinite ({value}); correct it, or make it NaN")


def as_matrix(X: object, n_threads: int, *, min_rows: int = 0, first_row: int = 0) -> Matrix:
    """Check and convert. Errors number the rows from ``first_row``."""
    frame = as_frame(X)
    places = Places(frame.labels if frame else None, first_row)
    rows = _from_frame(frame, places) if frame else _from_array(X, places)
    check_row_count(len(rows), min_rows)
    if rows.shape[1] == 0:
        raise ValueError("the data has no columns")
    return Matrix(rows, *_finite_ranges(rows, places, n_threads), places.labels)


def check_row_count(n: int, min_rows: int) -> None:
    if n < min_rows:
        have = "no rows" if n == 0 else "only one row"
        raise ValueError(f"the data has {have}; scoring a row against others needs at least 2")


def as_query(X: object, n_columns: int, labels: Labels, n_threads: int) -> Matrix:
    """Check rows against the columns of a fit, matching by label where both have labels."""
    table = as_matrix(X, n_threads)
    check_column_count(table.rows.shape, n_columns)
    if (order := matching_order(table.labels, labels)) is None:
        return table
    return Matrix(table.rows[:, order], table.low[order], table.high[order], labels)


def check_column_count(shape: tuple[int, ...], n_columns: int) -> None:
    if shape[1] != n_columns:
        hint = "; a 1-D array is one column, so pass one row as [row]"
        raise ValueError(
            f"the data has {shape[1]} columns but the model has {n_columns}"
            + (hint if shape == (n_columns, 1) else "")
        )


def _from_frame(frame: Frame, places: Places) -> Floats:
    if (rows := frame.plain_numbers(range(frame.shape[1]))) is not None:
        return as_floats(rows, places, 0)
    rows = np.empty(frame.shape, order="F")
    for s in range(frame.shape[1]):
        refuse_unless_values(frame.kind(s), places.column(s))
        rows[:, s] = as_floats(frame.values(s)[:, None], places, s)[:, 0]
    return rows


def refuse_unless_values(kind: Kind | None, column: str) -> None:
    if kind in (Kind.DATES, Kind.DURATIONS, Kind.NESTED, Kind.COMPLEX):
        raise TypeError(f"{column} holds {kind}, not real numbers")


def as_array(X: object) -> NDArray[Any]:
    """Shape (n, d), of any type. A mask is dropped."""
    if hasattr(X, "toarray"):
        raise TypeError("sparse matrices are not supported; pass X.toarray()")
    try:
        values = np.asarray(X)
    except ValueError as error:
        raise ValueError(f"the rows are not all of the same length ({error})") from None
    if values.ndim not in (1, 2):
        got = f"a {values.ndim}-D array" if values.ndim else f"a single {type(X).__name__}"
        raise ValueError(f"expected a 1-D or 2-D table of rows and columns, got {got}")
    if values.dtype.kind in "US":
        # One word makes NumPy turn every value into text, which would hide where the word is.
        values = np.asarray(X, dtype=object)
    return values[:, None] if values.ndim == 1 else values


def _from_array(X: object, places: Places) -> Floats:
    values = as_array(X)
    if isinstance(X, np.ma.MaskedArray) and X.dtype.names is None and np.ma.is_masked(X):
        row, column = np.argwhere(np.ma.getmaskarray(X).reshape(values.shape))[0]
        raise ValueError(f"{places.cell(row, column)} is masked; drop or fill missing values")
    return as_floats(values, places, 0)


def as_floats(values: NDArray[Any], places: Places, first_column: int) -> Floats:
    if values.dtype == np.float64 and values.flags.carray:
        return values
    kind = values.dtype.kind
    if kind in NOT_REAL:
        where = places.column(first_column) if values.shape[1] == 1 else "the data"
        raise TypeError(f"{where} holds {NOT_REAL[kind]}, not real numbers")
    if kind not in "biuf":
        return _from_objects(values, places, first_column)
    with np.errstate(over="ignore"):  # reported below as an infinite value, with its position
        floats = np.asarray(values, dtype=np.float64)
    whole_strides = all(stride % floats.itemsize == 0 for stride in floats.strides)
    return floats if floats.flags.aligned and whole_strides else floats.copy()


def _from_objects(values: NDArray[Any], places: Places, first_column: int) -> Floats:
    floats = np.empty(values.shape)
    for (row, column), value in np.ndenumerate(values):
        if isinstance(value, float | int | Real | Decimal | np.bool_):
            try:
                floats[row, column] = float(value)
            except OverflowError:
                floats[row, column] = np.inf
            continue
        where = places.cell(row, first_column + column)
        if is_null(value):
            raise ValueError(f"{where} is missing ({value}); drop or fill missing values")
        kind = "text" if isinstance(value, str | bytes) else f"a {type(value).__name__}"
        raise TypeError(f"{where} is {kind} ({value!r:.40}), not a real number")
    return floats


def _finite_ranges(rows: Floats, places: Places, n_threads: int) -> tuple[Floats, Floats]:
    n, d = rows.shape
    chunk = rows_per_chunk(d)
    faulty: list[slice] = []

    def widen(ranges: tuple[Floats, Floats], part: slice) -> None:
        if not widen_ranges(rows[part], *ranges):
            faulty.append(part)

    def no_range() -> tuple[Floats, Floats]:
        return np.full(d, np.inf), np.full(d, -np.inf)

    lows, highs = zip(*for_chunks_with_state(widen, no_range, n, chunk, n_threads), strict=True)
    if faulty:
        part = min(faulty, key=lambda part: part.start)
        row, column = np.argwhere(~np.isfinite(rows[part]))[0]
        value = rows[part][row, column]
        cause = "NaN (missing)" if np.isnan(value) else f"infinite ({value})"
        where = places.cell(part.start + row, column)
        raise ValueError(f"{where} is {cause}; every value must be finite")
    return np.min(lows, axis=0), np.max(highs, axis=0)
