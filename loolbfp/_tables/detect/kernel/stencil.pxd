from libc.stdint cimport int32_t, int64_t


cdef extern from "stencil.h" nogil:
    enum:
        STRIP
        MAX_AXES

    ctypedef struct GridAxis:
        const double* values
        double per_unit
        double shift
        double last
        int64_t stride

    ctypedef struct Stencils:
        double missing[STRIP]

    void count_strip(
        double* table, const GridAxis* axes, int64_t k, const double* counted, int64_t count
    )
    void locate_strip(
        const GridAxis* axes, int64_t k, const double* counted, int64_t count, bint may_be_missing,
        Stencils* stencils,
    )
    void blend_strip(
        const double* table,
        const GridAxis* axes,
        int64_t k,
        const Stencils* stencils,
        int64_t count,
        double* out,
    )
    void multiply_by_supports(
        double* product,
        const double* blend,
        const Stencils* stencils,
        const double* counted,
        const double* extra,
        int64_t count,
    )
    void take_logs(double* x, int64_t n)
    int32_t log_supports_hiding(
        const double* table, const GridAxis* axes, int64_t k, double counted, int64_t i, double* out
    )
