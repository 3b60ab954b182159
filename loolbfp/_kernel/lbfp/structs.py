"""The kernel's structs, for callers to allocate. Cython checks their layout on every call."""

import numpy as np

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
