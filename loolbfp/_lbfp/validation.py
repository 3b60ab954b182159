"""Turns what is passed to `score` into finite rows and numbered groups, or says what is wrong."""

from collections.abc import Callable, Iterable, Mapping, Set
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base import Floats, Ints, Labels
from .._base.frames import (
    are_plain_numbers,
    as_array,
    as_floats,
    as_frame,
    column_of,
    describe_cell,
    factorise_cells,
    floats_of_frame,
    is_null,
    matching_order,
    real_numbers,
    values_of,
)
from .._base.threads import for_chunks_with_state, rows_per_chunk
from .kernel.common import count_labels
from .kernel.dispatch import lbfp_loops


class Matrix(NamedTuple):
    """Finite rows, shape (n, d), with each column's range. ``rows`` may be the user's memory."""

    rows: Floats
    low: Floats
    high: Floats
    labels: Labels


def as_matrix(X: object, n_threads: int, *, min_rows: int = 0, first_row: int = 0) -> Matrix:
    """Check and convert. Errors number the rows from ``first_row``."""
    rows, labels = numbers_in(X, first_row)
    check_row_count(len(rows), min_rows)
    if rows.shape[1] == 0:
        raise ValueError("the data has no columns")
    low, high = _finite_ranges(rows, partial(describe_cell, labels, first_row), n_threads)
    return Matrix(rows, low, high, labels)


def numbers_in(X: object, first_row: int = 0) -> tuple[Floats, Labels]:
    """Return an array or a frame as floats of shape (n, d), with NaN for a null; and its labels."""
    opened = as_frame(X)
    columns: Iterable[NDArray[Any]]
    if opened is None:
        array, labels = as_array(X)
        rows = as_floats(array) if array.dtype.kind in "biuf" else None
        shape = array.shape
        columns = array.T
    else:
        frame, labels = opened
        rows = floats_of_frame(frame) if are_plain_numbers(frame.schema.dtypes()) else None
        shape = frame.shape
        columns = (values_of(column_of(frame, name)) for name in frame.columns)
    if rows is None:
        rows = np.empty(shape, order="F")
        for s, values in enumerate(columns):
            rows[:, s] = real_numbers(values, partial(describe_cell, labels, first_row, s))
    return rows, labels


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
    order = matching_order(table.labels, labels)
    if order is None:
        return table
    return Matrix(table.rows[:, order], table.low[order], table.high[order], labels)


def check_column_count(shape: tuple[int, ...], n_columns: int) -> None:
    if shape[1] != n_columns:
        hint = "; a 1-D array is one column, so pass one row as [row]"
        raise ValueError(
            f"the data has {shape[1]} columns but the model has {n_columns}"
            + (hint if shape == (n_columns, 1) else "")
        )


def _finite_ranges(
    rows: Floats, describe: Callable[[int, int], str], n_threads: int
) -> tuple[Floats, Floats]:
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
        where = describe(column, part.start + row)
        raise ValueError(f"{where} is {cause}; every value must be finite")
    return reduce(np.minimum, lows), reduce(np.maximum, highs)


class Groups(NamedTuple):
    labels: Ints  # each row's position in `sizes`
    sizes: Ints  # some may be 0


def as_groups(given: Any, n: int) -> Groups:
    if not isinstance(given, Iterable) or isinstance(given, str | bytes | Mapping | Set):
        raise TypeError(f"groups must hold a label for each row, not {given!r:.60}")
    labels, n_labels = _numbered(given)
    if len(labels) != n:
        raise ValueError(f"groups has {len(labels):,} labels, but the data has {n:,} rows")
    sizes = np.zeros(n_labels, np.int64)
    count_labels(labels, sizes)
    if sizes.max() == n:
        raise ValueError("all the rows are in one group, so deleting it would leave none")
    return Groups(labels, sizes)


def _numbered(given: Any) -> tuple[Ints, int]:
    """Each label as a number below the second result."""
    frame = as_frame(given)
    if frame is None and hasattr(given, "to_pylist"):  # an array of PyArrow's
        given = given.to_pylist()
    if frame is None and not isinstance(given, np.ndarray):
        try:
            return _without_missing(*factorise_cells(list(given)))
        except TypeError as error:
            raise TypeError(f"the labels of groups must be hashable: {error}") from None
    shape = getattr(given, "shape", (0,))
    if len(shape) != 1 and shape[1:] != (1,):
        raise ValueError(f"groups must be one column of labels, but has shape {shape}")
    if frame is not None:
        column = frame[0][:, 0]
        if column.null_count():  # NumPy may be given a real label in place of a null.
            return _without_missing(*factorise_cells(column.to_list()))
    values = np.asarray(given).reshape(-1)
    if isinstance(given, np.ma.MaskedArray) and np.ma.is_masked(given):
        return _without_missing([None, 0], np.where(given.mask.reshape(-1), 0, 1))
    if values.dtype.kind in "iu" and len(values):
        # Close whole numbers are their own positions, which is many times quicker.
        low = int(values.min())
        high = int(values.max())
        if high - low < len(values) and high < 2**63:
            labels = np.ascontiguousarray(values, np.int64)
            return labels - low if low else labels, high - low + 1
        distinct, places = np.unique(values, return_inverse=True)
        return places.astype(np.int64), len(distinct)
    return _without_missing(*factorise_cells(values.tolist()))


def _without_missing(distinct: list[Any], places: Ints) -> tuple[Ints, int]:
    are_missing = np.array([is_null(label) or label != label for label in distinct], bool)
    if are_missing.any():
        row = int(np.argmax(are_missing[places]))
        raise ValueError(f"the group of row {row} is missing; every row needs a label")
    return places, len(distinct)
