from libc.stdint cimport int64_t


cdef extern from "passes.h" nogil:
    enum: BLOCK

    ctypedef struct Sifted:
        int64_t below, on_low, inside, on_high

    bint widen_range(const double* x, int64_t stride, int64_t n, double* low, double* high)
    int64_t first_half(int64_t n)
    void add_block(
        const double* x, int64_t stride, int64_t n, double unit, double about, double* total,
        double* squared, double* copy,
    )
    void sift_block(const double* x, double low, double high, double* kept, Sifted* so_far)
    int64_t write_influences(double* values, int64_t count, int64_t n)
