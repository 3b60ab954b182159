# The occupied cells in one stencil, as the search hands them to the batch.

from libc.stdint cimport uint32_t, uint64_t


cdef struct Found:
    Py_ssize_t n_buckets
    const uint32_t* buckets  # ascending
    const uint64_t* masks  # the admitted cells of each
