"""The kernel's structs, for callers to allocate. Cython checks their layout on every call."""

import numpy as np

# Defined in place.pxd, dense.pxd and field.pxd.
AXIS = np.dtype(
    {
        "names": ["width", "anchor", "anchor_fraction", "anchor_whole", "column"],
        "formats": ["f8", "f8", "f8", "i8", "i8"],
    }
)
EXTENT = np.dtype([("first_cell", "i8"), ("size", "i8"), ("stride", "i8")])
FIELD = np.dtype(
    {
        "names": ["column", "first_symbol", "n_symbols", "word", "shift", "mask"],
        "formats": ["i8", "i8", "i8", "i8", "i8", "u8"],
    }
)
