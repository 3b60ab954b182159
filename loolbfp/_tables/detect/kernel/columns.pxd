from libc.stdint cimport int64_t, uint8_t


cdef extern from "columns.h" nogil:
    enum:
        N_KNOTS

    void standardise_alike(
        const double* x, int64_t stride, int64_t soon, int64_t n, double centre, double scale,
        double* out,
    )
    double standardise_one(double x, double centre, double scale)
    void compress(const double* z, int64_t n, double* out)
    void on_log_scale(
        const double* z, int64_t n, double origin, double unit, double centre, double scale,
        double* out,
    )
    void clip(const double* z, int64_t n, double low, double high, double* out)
    void interpolate(
        double* z, int64_t n, const double* knots, const double* heights, const double* slopes
    )
    int64_t next_outside(const double* x, int64_t start, int64_t n, double low, double high)
    bint is_any_beyond(const double* row, int64_t stride, const double* limits, int64_t d)
    double log_of_one(double x)
    void dots(const double** x, const double** y, int64_t n, double* out)
    void widen(const double* x, const uint8_t* chosen, int64_t n, double* low, double* high)
