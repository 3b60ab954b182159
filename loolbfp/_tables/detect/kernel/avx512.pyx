"""The loops of `detect`, compiled with AVX-512."""

cdef extern from "guard.h":
    pass

include "scorer.pxi"  # and with it all the stages
