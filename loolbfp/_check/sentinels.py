"""Notes on sentinels: numbers such as -999 that a table has in place of a missing value."""

import re
from collections.abc import Iterator

import numpy as np

from .._input.notes import MayMeanMissing, Note
from .._types import Floats
from .rule import Table

_SENTINEL = re.compile(r"-1|-9|-?99+(\.9+)?")
_LEAST_CELLS, _LEAST_OTHER_VALUES = 2, 3


def learn(table: Table) -> Iterator[Note]:
    for column in table.values():
        for value, count in sentinels_in(column.numbers) if column.is_quantity else ():
            yield MayMeanMissing(column.name, value, count, "apart from its other values")


def sentinels_in(column: Floats) -> Iterator[tuple[float, int]]:
    """With their counts. Each is the lowest or highest, repeats, and stands apart from the rest."""
    for end in (np.fmin, np.fmax):
        if _SENTINEL.fullmatch(f"{(value := float(end.reduce(column))):.15g}"):
            count = int(np.count_nonzero(column == value))
            if count >= _LEAST_CELLS and _stands_apart(value, column):
                yield value, count


def _stands_apart(value: float, column: Floats) -> bool:
    others = np.unique(column[(column != value) & ~np.isnan(column)])
    if len(others) < _LEAST_OTHER_VALUES:
        return False
    low, high = others[[0, -1]] / 2
    # -1 is next to 0, so only positive values set it apart.
    has_another_sign = value < 0 < low or (value < -1 and low >= 0)
    return bool(has_another_sign or max(low - value / 2, value / 2 - high) > high - low)
