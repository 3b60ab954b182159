from libc.stdint cimport int64_t


cdef extern from "ranges.h" nogil:
    enum: BLOCK

    bint widen_range(const double* x, int64_t stride, int64_t n, double* low, double* high)

cdef extern from "sums.h" nogil:
    int64_t first_half(int64_t n)
    void add_block(
        const double* x, int64_t stride, int64_t n, double unit, double about, double* total,
        double* squared, double* copy,
    )
