"""The hot loops, compiled for any processor."""

include "dense.pxi"
include "search.pxi"
include "batch.pxi"
include "walk.pxi"
