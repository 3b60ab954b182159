"""Turns what a user passes into a checked float64 array, or says what is wrong with it."""

from collections.abc import Sequence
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


def as_table(X: object, n_threads: int, *, min_rows: int = 0) -> Table:
    names = column_names(X)
    rows = _from_frame(X, names) if _is_frame(X) else _from_array(X)
    if len(rows) < min_rows:
        have = "no rows" if len(rows) == 0 else "only one row (1 sample)"
        need = "a row is scored against the others, so at least 2 are needed"
        raise ValueError(f"the data has {have}; {need}")
    if rows.shape[1] == 0:
        raise ValueError("the data has no columns")
    low, high = _finite_ranges(rows, names, n_threads)
    return Table(rows, low, high, names)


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


def _from_frame(frame: Any, names: Names) -> Floats:
    # Column by column: converting a whole frame would turn dates into numbers, or all to objects.
    columns = [c for _, c in frame.items()] if hasattr(frame, "iloc") else frame.get_columns()
    rows = np.empty((len(frame), len(columns)), order="F")
    for s, column in enumerate(columns):
        values = np.asarray(column)
        if values.ndim != 1:
            raise TypeError(f"{_column_label(s, names)} holds lists or records, not numbers")
        rows[:, s] = _as_floats(values[:, None], names, s)[:, 0]
    return rows


def _from_array(X: object) -> Floats:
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
        raise ValueError(f"{_position(row, column, None)} is masked; drop or fill missing values")
    return _as_floats(values, None, 0)


def _as_floats(values: NDArray[Any], names: Names, first_column: int) -> Floats:
    kind = values.dtype.kind
    if kind in _NOT_REAL:
        where = _column_label(first_column, names) if values.shape[1] == 1 else "the data"
        raise TypeError(f"{where} holds {_NOT_REAL[kind]}, not real numbers")
    if kind not in "biuf":
        return _from_objects(values, names, first_column)
    with np.errstate(over="ignore"):  # reported below as an infinite value, with its position
        floats = np.asarray(values, dtype=np.float64)
    whole_strides = all(stride % floats.itemsize == 0 for stride in floats.strides)
    return floats if floats.flags.aligned and whole_strides else floats.copy()


def _from_objects(values: NDArray[Any], names: Names, first_column: int) -> Floats:
    floats = np.empty(values.shape)
    for (row, column), value in np.ndenumerate(values):
        if isinstance(value, float | int | Real | Decimal | np.bool_):
            try:
                floats[row, column] = float(value)
            except OverflowError:
                floats[row, column] = np.inf
            continue
        where = _position(row, first_column + column, names)
        if value is None or type(value).__name__ == "NAType":
            raise ValueError(f"{where} is missing ({value}); drop or fill missing values")
        kind = "text" if isinstance(value, str | bytes) else f"a {type(value).__name__}"
        raise TypeError(f"{where} is {kind} ({value!r:.40}), not a real number")
    return floats


def _finite_ranges(rows: Floats, names: Names, n_threads: int) -> tuple[Floats, Floats]:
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
        where = _position(part.start + row, column, names)
        raise ValueError(f"{where} is {cause}; every value must be finite")
    return np.min(lows, axis=0), np.max(highs, axis=0)


def _column_label(column: int, names: Sequence[str] | None) -> str:
    return f"column {column}" + ("" if names is None else f" ({names[column]!r})")


def _position(row: int, column: int, names: Names) -> str:
    return f"row {row}, {_column_label(column, names)}"
