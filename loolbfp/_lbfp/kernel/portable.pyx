"""The hot loops, compiled for any processor."""

include "hot_loops.pxi"
