"""The loops of `detect`, compiled with AVX2."""

cdef extern from "guard.h":
    pass

include "scorer.pxi"  # and with it all the stages
