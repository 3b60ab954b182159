from libc.stdint cimport int32_t, int64_t

from .place cimport STRIP


cdef struct Extent:  # how one column lies in the flat array
    int64_t first_cell
    int64_t size
    int64_t stride


cdef extern from "dense.h" nogil:
    enum: MOST_AXES

    ctypedef struct Column:
        const double* values
        int64_t value_stride
        double anchor, width, first_cell, last, stride

    ctypedef struct Located:
        double cell[STRIP]
        double offset[STRIP]

    ctypedef struct Sides:
        int64_t step

    ctypedef struct Strip:
        Sides axes[MOST_AXES]
        double lowest[STRIP]
        double taken[STRIP]
        int32_t index[STRIP]

    void write_indices(const double* flat, int64_t count, int32_t* index)
    bint find_cells_quickly(Column column, int64_t count, double* cell)
    void add_own_cells(
        const double* cell, int64_t count, Column column, bint is_first, double* flat
    )
    void weigh_inside(const double* z, int64_t count, Column column, int64_t s, Strip* strip)
    void weigh_anywhere(
        const Located* located, int64_t count, Column column, int64_t s, Strip* strip
    )
    void blend(
        const double* counts, Strip* strip, int64_t s, int64_t d, double corner, double left_out,
        int64_t count, double* out,
    )
    bint any_uncounted(const Strip* strip, int64_t count)


cdef extern from "shifted.h" nogil:
    ctypedef struct ShiftedStrip:
        Sides axes[MOST_AXES]
        double lowest[STRIP]
        double own_cell[STRIP]
        int32_t index[STRIP]

    void weigh_shifted(
        const Located* located, int64_t count, Column column, double shifts, int64_t s,
        ShiftedStrip* strip,
    )
    void blend_shifted(
        const double* sums, const ShiftedStrip* strip, int64_t s, int64_t d, const double* own,
        int64_t count, double* out,
    )
