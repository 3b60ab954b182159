# The last step of scoring. The formula, and why it holds, is in proposition_1.h.

from libc.stdint cimport int64_t


cdef extern from "proposition_1.h" nogil:
    int64_t write_influences(double* values, int64_t count, int64_t n)


def turn_into_scores(double[::1] support, int64_t n):
    """Replace each S/W by its score among n rows; return how many are exactly 1."""
    cdef int64_t n_isolated = 0
    if support.shape[0]:
        with nogil:
            n_isolated = write_influences(&support[0], support.shape[0], n)
    return n_isolated
