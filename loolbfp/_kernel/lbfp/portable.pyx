"""The hot loops, compiled for any processor."""

include "shifted.pxi"  # and with it dense.pxi
include "walk.pxi"
