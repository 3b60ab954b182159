"""Turns what a user passes into a checked float64 array, or says what is wrong with it."""

from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._kernel.rows import widen_ranges
from ._threads import for_chunks_with_state, rows_per_chunk
from ._types import Floats, Names

_NOT_REAL = {"c": "complex numbers", "M": "dates", "m": "durations", "V": "structured records"}


@dataclass(frozen=True)
class Table:
    """Finite rows, shape (n, d), with each column's range. ``rows`` may be the user's memory."""

    rows: Floats
    low: Floats
    high: Floats
    names: Names


@dataclass(frozen=True)
class _Labels:
    """Names a place in the data for an error message."""

    names: Names
    first_row: int

    def column(self, column: int) -> str:
        return f"column {column}" + ("" if self.names is None else f" ({self.names[column]!r})")

    def cell(self, row: int, column: int) -> str:
        return f"row {self.first_row + row}, {self.column(column)}"


def as_table(X: object, n_threads: int, *, min_rows: int = 0, first_row: int = 0) -> Table:
    """Check and convert. Errors number the rows from ``first_row``."""
    labels = _Labels(column_names(X), first_row)
    rows = _from_frame(X, labels) if _is_frame(X) else _from_array(X, labels)
    check_row_count(len(rows), min_rows)
    if rows.shape[1] == 0:
        raise ValueError("the data has no columns")
    return Table(rows, *_finite_ranges(rows, labels, n_threads), labels.names)


def check_row_count(n: int, min_rows: int) -> None:
    if n < min_rows:
        have = "no rows" if n == 0 else "only one row"
        raise ValueError(f"the data has {have}; scoring a row against others needs at least 2")


def as_query(X: object, n_columns: int, names: Names, n_threads: int) -> Table:
    """Check rows against the columns of a fit, matching by name where both have names."""
    table = as_table(X, n_threads)
    if table.rows.shape[1] != n_columns:
        hint = "; a 1-D array is one column, so pass one row as [row]"
        raise ValueError(
            f"the data has {table.rows.shape[1]} columns but the model has {n_columns}"
            + (hint if table.rows.shape == (n_columns, 1) else "")
        )
    if names is None or table.names is None or table.names == names:
        return table
    if sorted(table.names) != sorted(names) or len(set(names)) < n_columns:
        raise ValueError(
            f"the data has columns {list(table.names)} but the model has {list(names)}"
        )
    order = [table.names.index(name) for name in names]
    return Table(table.rows[:, order], table.low[order], table.high[order], names)


def column_names(X: Any) -> Names:
    if not _is_frame(X) or not all(isinstance(name, str) for name in X.columns):
        return None
    return tuple(str(name) for name in X.columns)


def _is_frame(X: object) -> bool:
    return hasattr(X, "columns") and (hasattr(X, "iloc") or hasattr(X, "get_columns"))


def _from_frame(frame: Any, labels: _Labels) -> Floats:
    # Column by column: converting a whole frame would turn dates into numbers, or all to objects.
    columns = [c for _, c in frame.items()] if hasattr(frame, "iloc") else frame.get_columns()
    rows = np.empty((len(frame), len(columns)), order="F")
    for s, column in enumerate(columns):
        values = np.asarray(column)
        if values.ndim != 1:
            raise TypeError(f"{labels.column(s)} holds lists or records, not numbers")
        rows[:, s] = _as_floats(values[:, None], labels, s)[:, 0]
    return rows


def _from_array(X: object, labels: _Labels) -> Floats:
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
    if values.ndim == 1:
        values = values[:, None]
    if isinstance(X, np.ma.MaskedArray) and X.dtype.names is None and np.ma.is_masked(X):
        row, column = np.argwhere(np.ma.getmaskarray(X).reshape(values.shape))[0]
        raise ValueError(f"{labels.cell(row, column)} is masked; drop or fill missing values")
    return _as_floats(values, labels, 0)


def _as_floats(values: NDArray[Any], labels: _Labels, first_column: int) -> Floats:
    kind = values.dtype.kind
    if kind in _NOT_REAL:
        where = labels.column(first_column) if values.shape[1] == 1 else "the data"
        raise TypeError(f"{where} holds {_NOT_REAL[kind]}, not real numbers")
    if kind not in "biuf":
        return _from_objects(values, labels, first_column)
    with np.errstate(over="ignore"):  # reported below as an infinite value, with its position
        floats = np.asarray(values, dtype=np.float64)
    whole_strides = all(stride % floats.itemsize == 0 for stride in floats.strides)
    return floats if floats.flags.aligned and whole_strides else floats.copy()


def _from_objects(values: NDArray[Any], labels: _Labels, first_column: int) -> Floats:
    floats = np.empty(values.shape)
    for (row, column), value in np.ndenumerate(values):
        if isinstance(value, float | int | Real | Decimal | np.bool_):
            try:
                floats[row, column] = float(value)
            except OverflowError:
                floats[row, column] = np.inf
            continue
        where = labels.cell(row, first_column + column)
        if value is None or type(value).__name__ == "NAType":
            raise ValueError(f"{where} is missing ({value}); drop or fill missing values")
        kind = "text" if isinstance(value, str | bytes) else f"a {type(value).__name__}"
        raise TypeError(f"{where} is {kind} ({value!r:.40}), not a real number")
    return floats


def _finite_ranges(rows: Floats, labels: _Labels, n_threads: int) -> tuple[Floats, Floats]:
    n, d = rows.shape
    chunk = rows_per_chunk(d)
    faulty: list[slice] = []

    def widen(ranges: tuple[Floats, Floats], part: slice) -> None:
        low, high = ranges
        if not widen_ranges(rows[part], low, high) or low.min() == -np.inf or high.max() == np.inf:
            faulty.append(part)

    def no_range() -> tuple[Floats, Floats]:
        return np.full(d, np.inf), np.full(d, -np.inf)

    lows, highs = zip(*for_chunks_with_state(widen, no_range, n, chunk, n_threads), strict=True)
    if faulty:
        part = min(faulty, key=lambda part: part.start)
        row, column = np.argwhere(~np.isfinite(rows[part]))[0]
        value = rows[part][row, column]
        cause = "NaN (missing)" if np.isnan(value) else f"infinite ({value})"
        where = labels.cell(part.start + row, column)
        raise ValueError(f"{where} is {cause}; every value must be finite")
    return np.min(lows, axis=0), np.max(highs, axis=0)
