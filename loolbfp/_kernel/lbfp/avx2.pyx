"""The hot loops, compiled with AVX2. Import only where `cpu.runs_avx2()`."""

include "cells.pxi"
include "shifted.pxi"  # and with it dense.pxi
include "walk.pxi"
