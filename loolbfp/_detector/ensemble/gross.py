"""Gross values, which are many times as large as every ordinary value of their column.

The ordinary values are those below a wide gap, and not those below a quantile. So gross values do
not hide one another, whether a column has one or hundreds.
"""

import math

import numpy as np

from ..._kernel.ensemble.common import find_largest_ordinary
from ..._types import Floats
from .segments import Segments

# These are not round numbers, so that no two values of a table are exactly a gap apart.
_GAP, _GAP_FOR_MANY = math.exp(2), math.exp(4)
# As shares of the rows. A tenth of a long table can be more than a tenth of its sample.
_FEW, _MOST = 0.03, 0.125
_LEAST_ROWS = 4  # Among fewer values, such a gap often comes by chance.


def largest_ordinary(columns: Segments, n_rows: int) -> Floats:
    """Each column's largest absolute value that is not gross; 0 for a column of zeros."""
    few = max(int(_FEW * n_rows), 1)
    most = max(int(_MOST * n_rows), 1 if n_rows >= _LEAST_ROWS else 0)
    return find_largest_ordinary(columns, few, most, _GAP, _GAP_FOR_MANY)


def limits_of(ordinary: Floats) -> Floats:
    """The absolute values above which cells are gross."""
    with np.errstate(over="ignore"):
        return np.where(ordinary > 0, _GAP * ordinary, np.inf)


def excess(numbers: Floats, limits: Floats) -> Floats:
    """The log of how many times each cell exceeds its limit; 0 for a cell that is not gross."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.fmax(np.log(np.abs(numbers)) - np.log(limits), 0))
