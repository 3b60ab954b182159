from libc.stdint cimport uint32_t, uint64_t


cdef struct Found:  # the occupied cells in one stencil, as the search hands them to the batch
    Py_ssize_t n_buckets
    const uint32_t* buckets  # ascending
    const uint64_t* masks  # the admitted cells of each


cdef extern from "bits.h" nogil:
    enum:
        BUCKET_WORDS
        BUCKET_CELLS

    void prefetch(const void* address)
    int lowest_bit(uint64_t word)
    bint intersect(
        uint64_t* out, const uint64_t* mask, const uint64_t** sets, Py_ssize_t n_sets, Py_ssize_t at
    )
    void copy_bucket(uint64_t* out, const uint64_t* mask)
