"""Numbers such as -999 that a file has in place of a missing value."""

import re

import numpy as np

from .._types import Floats

_FILLER = re.compile(r"-1|-9|-?99+(\.9+)?")
_LEAST_CELLS, _LEAST_OTHER_VALUES = 2, 3


def fillers_in(column: Floats) -> list[tuple[float, int]]:
    """Such values at the ends of a column that repeat and stand apart, with their counts."""
    ends = (float(end.reduce(column)) for end in (np.fmin, np.fmax))
    counted = (
        (x, int(np.count_nonzero(column == x))) for x in ends if _FILLER.fullmatch(f"{x:.15g}")
    )
    return [
        (x, count) for x, count in counted if count >= _LEAST_CELLS and _stands_apart(x, column)
    ]


def _stands_apart(value: float, column: Floats) -> bool:
    others = np.unique(column[(column != value) & ~np.isnan(column)])
    if len(others) < _LEAST_OTHER_VALUES:
        return False
    low, high = others[[0, -1]] / 2
    # -1 is next to 0, so only positive values set it apart.
    has_another_sign = value < 0 < low or (value < -1 and low >= 0)
    return bool(has_another_sign or max(low - value / 2, value / 2 - high) > high - low)
