"""The hot loops, compiled with AVX2."""

cdef extern from "guard.h":
    pass

include "hot_loops.pxi"
