from libc.stdint cimport uint16_t, uint64_t


cdef extern from "trie_weigh.h" nogil:
    enum:
        LANES
        TABLE
        TAG_UNIT

    void scale_entries(
        double* out, const double* entries, Py_ssize_t count, const double* factors
    )
    void add_bucket(
        double* sums,
        uint64_t* masks,
        const double* counts,
        const uint16_t* tags,
        const double* tables,
        Py_ssize_t n_groups,
    )
