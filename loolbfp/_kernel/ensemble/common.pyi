import numpy as np
from numpy.typing import NDArray

from ..._types import Floats, Ints

# limits.pxi
def mark_rows_beyond(rows: Floats, limits: Floats, out: NDArray[np.uint8]) -> bool: ...

# segments.pxi
def count_below(values: Floats, start: Ints, stop: Ints, targets: Floats, out: Ints) -> None: ...
def count_distinct(
    values: Floats, start: Ints, stop: Ints, rounding: float, enough: int, out: Ints
) -> None: ...
def winsorised_deviations(
    values: Floats, start: Ints, stop: Ints, low: Floats, high: Floats, out: Floats
) -> None: ...
def mark_valleys(
    values: Floats, start: Ints, stop: Ints, window: Ints, strays: int, ratio: float, out: Ints
) -> None: ...
def find_largest_ordinary(
    values: Floats,
    start: Ints,
    stop: Ints,
    most: Ints,
    few: int,
    gap_for_few: float,
    gap_for_many: float,
    out: Floats,
) -> None: ...

# version_1.pxi
def compress(
    rows: Floats,
    centre: Floats,
    scale: Floats,
    limit: Floats,
    knee: float,
    compressed: Floats,
    stretch: Floats,
    overshoot: Floats,
) -> None: ...
def project(columns: Floats, chosen: Ints, matrix: Floats, out: Floats) -> None: ...
