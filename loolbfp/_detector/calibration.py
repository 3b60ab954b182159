"""How the scores of clean normal data spread, by the size of the table.

`python -m benchmarks.calibration` simulates these tables. Any change to the settings outdates them.
"""

import math
from bisect import bisect
from typing import NamedTuple

import numpy as np

from .._types import Floats

ROWS = 30, 100, 300, 1000, 3000, 10_000, 100_000, 1_000_000
COLUMNS = 1, 2, 3, 4, 5, 7, 10, 20, 50, 100

# A line for each number of columns.
_SPREADS = np.array(
    [
        [0.543, 0.604, 0.623, 0.648, 0.67, 0.664, 0.666, 0.674],
        [0.552, 0.735, 0.822, 0.895, 0.934, 0.929, 0.928, 0.927],
        [0.475, 0.711, 0.902, 1.037, 1.124, 1.141, 1.155, 1.142],
        [0.358, 0.563, 0.761, 0.945, 1.088, 1.206, 1.266, 1.26],
        [0.293, 0.43, 0.611, 0.902, 1.147, 1.237, 1.241, 1.255],
        [0.246, 0.351, 0.489, 0.712, 0.948, 1.031, 1.07, 1.069],
        [0.224, 0.293, 0.395, 0.567, 0.739, 0.84, 0.876, 0.866],
        [0.141, 0.205, 0.279, 0.391, 0.501, 0.563, 0.598, 0.597],
        [0.095, 0.137, 0.19, 0.265, 0.316, 0.344, 0.357, 0.349],
        [0.07, 0.105, 0.148, 0.202, 0.227, 0.238, 0.239, 0.232],
    ]
)
_OFFSETS = np.array(
    [
        [2.36, 2.82, 3.79, 5.09, 6.17, 7.15, 8.98, 10.78],
        [2.09, 2.6, 3.23, 4.06, 4.83, 5.47, 6.47, 7.58],
        [1.76, 2.08, 2.66, 3.31, 4.03, 4.73, 5.95, 6.85],
        [1.39, 1.54, 2.0, 2.58, 3.15, 3.96, 5.27, 6.2],
        [1.19, 1.22, 1.57, 2.18, 3.03, 4.02, 5.12, 5.4],
        [1.2, 1.13, 1.43, 1.95, 2.67, 3.37, 3.95, 4.21],
        [1.28, 1.04, 1.32, 1.71, 2.27, 2.71, 3.14, 3.23],
        [0.78, 0.83, 1.03, 1.34, 1.69, 1.92, 2.13, 2.17],
        [0.68, 0.66, 0.81, 1.02, 1.2, 1.26, 1.33, 1.31],
        [0.61, 0.56, 0.7, 0.86, 0.92, 0.95, 0.97, 0.96],
    ]
)


class NormalScores(NamedTuple):
    spread: float
    offset: float  # from the median score to the threshold that flags the stated share


def normal_scores(n: int, d: float) -> NormalScores:
    """Interpolated in the logarithms of n and d, and constant beyond the tables."""
    at_n = _interpolated(n, ROWS, np.array([_SPREADS, _OFFSETS]).T)
    return NormalScores(*_interpolated(max(d, 1), COLUMNS, at_n).tolist())


def _interpolated(size: float, sizes: tuple[int, ...], values: Floats) -> Floats:
    """Along the first axis of the values, which has an entry for each of the sizes."""
    k = min(max(bisect(sizes, size), 1), len(sizes) - 1)
    share = math.log(max(size, sizes[0]) / sizes[k - 1]) / math.log(sizes[k] / sizes[k - 1])
    return np.asarray(values[k - 1] + min(share, 1) * (values[k] - values[k - 1]))
