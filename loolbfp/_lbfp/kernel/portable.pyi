"""With ``leave_out``, a row's own cell loses one count. Where that cell is empty there is nothing
to take, and the row is marked in ``uncounted``; no other entry of that array is written.
"""

import numpy as np
from numpy.typing import NDArray

from ..._base import Bools, Codes, Floats, Ints, Structs, Words

MOST_DENSE_COLUMNS: int

def find_cells(rows: Floats, axes: Structs, out: Ints, *, stencils: bool) -> None: ...
def count_dense(rows: Floats, axes: Structs, extents: Structs, counts: Ints) -> None: ...
def dense_support(
    rows: Floats,
    axes: Structs,
    extents: Structs,
    counts: Floats,
    out: Floats,
    uncounted: Bools,
    *,
    leave_out: bool,
) -> None: ...
def dense_support_within(
    rows: Floats,
    axes: Structs,
    extents: Structs,
    order: NDArray[np.uint32],
    starts: Ints,
    copies: Floats,
    gathered: Floats,
    own_cells: Codes,
    first_cells: Codes,
    out: Floats,
) -> None: ...
def sum_windows(lines: Floats, shifts: int) -> None: ...
def shifted_support(
    rows: Floats,
    axes: Structs,
    extents: Structs,
    counts: Floats,
    sums: Floats,
    out: Floats,
    uncounted: Bools,
    *,
    leave_out: bool,
) -> None: ...

# long_columns.pxi
class Sieve:
    def __init__(self, low: Floats, high: Floats, kept: Floats, counts: Ints) -> None: ...

def add_up(
    rows: Floats, piece: int, unit: Floats, about: Floats, out: Floats, sieve: Sieve | None
) -> None: ...

# ranges.pxi and proposition_1.pxi
def widen_ranges(rows: Floats, low: Floats, high: Floats) -> bool: ...
def are_all_finite(values: Floats) -> bool: ...
def turn_into_scores(support: Floats, n: int) -> int: ...

# short_columns.pxi
def measure_short_columns(
    table: object, ranks: list[int], sd: Floats, ranked: Floats, buffer: Floats, part: slice
) -> None: ...

# widths.pxi
IQR_OF_STANDARD_NORMAL: float

def find_units(low: Floats, high: Floats, out: Floats) -> None: ...
def find_sds(sums: Floats, n: int, low: Floats, high: Floats, out: Floats) -> None: ...
def find_widths(sd: Floats, ranked: Floats, n: int, shifts: Ints, out: Floats) -> None: ...

class TrieScorer:
    def __init__(self, index: object, rows: Floats, axes: Structs) -> None: ...
    def support(
        self, stencils: Words, out: Floats, uncounted: Bools, *, leave_out: bool
    ) -> None: ...
    def log_support(self, stencils: Words, out: Floats, *, leave_out: bool) -> None: ...
