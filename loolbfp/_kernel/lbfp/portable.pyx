"""The hot loops, compiled for any processor."""

include "dense.pxi"
include "walk.pxi"
