import numpy as np
from numpy.typing import NDArray

from ..._base import Bytes, Floats, Ints, Structs, Words

# groups.pxi
def count_labels(labels: Ints, sizes: Ints) -> None: ...
def order_by_label(
    labels: Ints, next_place: NDArray[np.uint32], order: NDArray[np.uint32]
) -> None: ...
def turn_into_group_scores(
    support: Floats, within: Floats, labels: Ints, sizes: Ints, n: int
) -> int: ...

# trie_build.pxi
CELLS_PER_BUCKET: int

def branch_depths(records: Words, fields: Structs, out: Bytes) -> None: ...
def fill_bitsets(
    records: Words,
    fields: Structs,
    bitset_of: NDArray[np.int32],
    start: int,
    stop: int,
    bitsets: Words,
) -> None: ...
def fill_tags(records: Words, fields: Structs, tags: NDArray[np.uint16]) -> None: ...
def fill_directory(records: Words, directory: NDArray[np.uint32]) -> None: ...

# keys.pxi
def count_symbols(
    cells: Ints, counts: Ints, fields: Structs, coordinates: Ints, totals: Ints
) -> None: ...
def pack(
    cells: Ints,
    payload: Ints,
    fields: Structs,
    coordinates: Ints,
    records: Words,
    *,
    stencils: bool,
) -> None: ...
def unpack(records: Words, fields: Structs, coordinates: Ints, cells: Ints) -> None: ...
def add_up_equal_keys(records: Words) -> int: ...

# radix.pxi
def radix_split(records: Words, spare: Words) -> list[int]: ...
def radix_sort(records: Words, spare: Words) -> None: ...

# rows.pxi
UNCOUNTABLE_CELL: int

def set_axes(bin_width: Floats, origin: Floats, shifts: Ints, axes: Structs) -> None: ...
def own_weights(rows: Floats, axes: Structs, mantissa: Floats, exponent: Ints) -> None: ...
def find_offsets(rows: Floats, axes: Structs, out: Floats) -> None: ...
