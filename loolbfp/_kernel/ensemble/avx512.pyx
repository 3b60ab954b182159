"""The loops of `detect`, compiled with AVX-512."""

cdef extern from "guard.h":
    pass

include "members.pxi"
include "placer.pxi"  # and with it axes.pxi and predictors.pxi
include "tails.pxi"
