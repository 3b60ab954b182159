"""The trie's loops, compiled with AVX-512."""

cdef extern from "guard.h":
    pass

include "trie_score.pxi"
