"""Turns the labels that a user gives to `score` into a number for each row's group."""

from collections.abc import Iterable, Mapping, Set
from typing import Any, NamedTuple

import numpy as np

from .._kernel.lbfp.common import count_labels
from .._types import Ints
from .frames import as_frame
from .missing import is_null
from .raw_table import factorise_cells


class Groups(NamedTuple):
    labels: Ints  # each row's position in `sizes`
    sizes: Ints  # some may be 0


def as_groups(given: Any, n: int) -> Groups:
    if not isinstance(given, Iterable) or isinstance(given, str | bytes | Mapping | Set):
        raise TypeError(f"groups must hold a label for each row, not {given!r:.60}")
    labels, n_labels = _numbered(given)
    if len(labels) != n:
        raise ValueError(f"groups has {len(labels):,} labels, but the data has {n:,} rows")
    count_labels(labels, sizes := np.zeros(n_labels, np.int64))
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
    if len(shape := getattr(given, "shape", (0,))) != 1 and shape[1:] != (1,):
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
        low, high = int(values.min()), int(values.max())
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
