"""Turns what a user passes to `score` into finite float64 rows, or says what is wrong with it."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from .._kernel.dispatch import lbfp_loops
from .._parallel import for_chunks_with_state, rows_per_chunk
from .._types import Floats, Labels
from .labels import matching_order
from .raw_table import RawTable


class Matrix(NamedTuple):
    """Finite rows, shape (n, d), with each column's range. ``rows`` may be the user's memory."""

    rows: Floats
    low: Floats
    high: Floats
    labels: Labels


def as_matrix(X: object, n_threads: int, *, min_rows: int = 0, first_row: int = 0) -> Matrix:
    """Check and convert. Errors number the rows from ``first_row``."""
    table = RawTable.of(X, first_row)
    rows = table.all_numbers()
    check_row_count(len(rows), min_rows)
    if rows.shape[1] == 0:
        raise ValueError("the data has no columns")
    return Matrix(rows, *_finite_ranges(rows, table, n_threads), table.labels)


def check_row_count(n: int, min_rows: int) -> None:
    if n < min_rows == 1:
        raise ValueError("the data has no rows")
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


def _finite_ranges(rows: Floats, table: RawTable, n_threads: int) -> tuple[Floats, Floats]:
    n, d = rows.shape
    chunk = rows_per_chunk(d)
    faulty: list[slice] = []

    def widen(ranges: tuple[Floats, Floats], part: slice) -> None:
        if not lbfp_loops.widen_ranges(rows[part], *ranges):
            faulty.append(part)

    def no_range() -> tuple[Floats, Floats]:
        return np.array([np.inf] * d), np.array([-np.inf] * d)

    lows, highs = zip(*for_chunks_with_state(widen, no_range, n, chunk, n_threads), strict=True)
    if faulty:
        part = min(faulty, key=lambda part: part.start)
        row, column = np.argwhere(~np.isfinite(rows[part]))[0]
        value = rows[part][row, column]
        cause = "missing (NaN, null or masked)" if np.isnan(value) else f"infinite ({value})"
        where = table.describe(column, part.start + row)
        raise ValueError(f"{where} is {cause}; every value must be finite")
    return reduce(np.minimum, lows), reduce(np.maximum, highs)
