"""The compiled loops of the paper's score, and the structs and memory that they are given.

Callers validate and allocate. Nothing here is safe on unchecked input.
"""

import math
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

# Defined in place.pxd, dense.pxd and field.pxd.
AXIS = np.dtype(
    [(name, "f8") for name in ("width", "anchor", "anchor_fraction")]
    + [(name, "i8") for name in ("anchor_whole", "column", "shifts")]
)
EXTENT = np.dtype([("first_cell", "i8"), ("size", "i8"), ("stride", "i8")])
FIELD = np.dtype(
    [(name, "i8") for name in ("column", "first_symbol", "n_symbols", "word", "shift")]
    + [("mask", "u8")]
    + [(name, "i8") for name in ("window", "tag_mask", "group", "tag_shift")]
)

_CACHE_LINE = 64

if find_spec(f"{__name__}.cpu") is None:
    raise ImportError(
        "loolbfp was imported from a source folder whose kernel is not compiled. "
        "Run Python from another folder, or build in place with: pip install -e ."
    )


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    size = math.prod(shape) * np.dtype(dtype).itemsize
    buffer = np.zeros(size + _CACHE_LINE, np.uint8)
    skip = -buffer.ctypes.data % _CACHE_LINE
    return buffer[skip : skip + size].view(dtype).reshape(shape)
