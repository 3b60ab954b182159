from libc.stdint cimport uint8_t, uint32_t, uint64_t


cdef struct Found:  # the occupied cells in one stencil, as the search hands them to the batch
    Py_ssize_t n_buckets
    const uint32_t* buckets  # ascending
    const uint64_t* masks  # the admitted cells of each


cdef extern from "bits.h" nogil:
    enum:
        BUCKET_WORDS
        BUCKET_CELLS
        LANES
        TABLE

    void prefetch(const void* address)
    int lowest_bit(uint64_t word)
    bint intersect(
        uint64_t* out, const uint64_t* mask, const uint64_t** sets, Py_ssize_t n_sets, Py_ssize_t at
    )
    void scale_entries(
        double* out, const double* entries, Py_ssize_t count, const double* factors
    )
    void add_word(
        double* sums,
        const uint64_t* words,
        const double* counts,
        const uint8_t* levels,
        const double* tables,
        Py_ssize_t n_groups,
    )
