import numpy as np
from numpy.typing import NDArray

from ..._types import Bytes, Structs, Words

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
def fill_parities(records: Words, fields: Structs, group_size: int, parities: Bytes) -> None: ...
def fill_directory(records: Words, directory: NDArray[np.uint32]) -> None: ...
