from libc.stdint cimport uint32_t, uint64_t


cdef extern from "bits.h" nogil:
    enum:
        BUCKET_WORDS
        BUCKET_CELLS

    void prefetch(const void* address)
    void prepare_bit_tables()
    bint intersect(
        uint64_t* out, const uint64_t* mask, const uint64_t** sets, Py_ssize_t n_sets, Py_ssize_t at
    )
    uint32_t* list_bits(uint32_t* out, uint64_t word, uint32_t first)
