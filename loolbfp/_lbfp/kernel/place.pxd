# Where one value falls on one axis of the grid. Cell c holds c - 1/2 <= z < c + 1/2.

from libc.math cimport fabs, fma, fmod, round, trunc
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy


cdef extern from "place.h" nogil:
    enum: STRIP
    const double PLAIN_CELLS
    const int64_t LAST_CELL

    bint find_z(
        const double* x, int64_t stride, int64_t count, double anchor, double width, double* z,
        double* low, double* high,
    )
    void locate_plain(double* z, int64_t count, double first_cell, double* cell)
    void weigh_two_symbols(
        const double* offset, int64_t count, uint64_t* keys, int shift, double* factors
    )
    void write_cells(
        const double* cell, const double* offset, int64_t count, bint stencils, int64_t back,
        int64_t* out, int64_t stride,
    )


cdef struct Axis:
    double width  # of a cell: the bin width over the shifts
    double anchor  # the centre of cell 0
    double anchor_fraction  # anchor / width = anchor_whole + anchor_fraction
    int64_t anchor_whole
    int64_t column
    int64_t shifts


cdef struct Place:
    int64_t cell
    double offset  # z - cell, in [-1/2, 1/2)


cdef inline int64_t remote_widths(const Axis* axis) noexcept nogil:
    """From this many widths away from zero, distinct floats are out of each other's stencils."""
    return max(axis.shifts + 1, 4) * (<int64_t>1 << 53)


cdef inline int64_t first_remote_cell(const Axis* axis) noexcept nogil:
    """Cells of such remote values are numbered from here, past every ordinary index."""
    return remote_widths(axis) // 2 * 3


cdef inline bint is_remote(int64_t cell, const Axis* axis) noexcept nogil:
    return not -first_remote_cell(axis) < cell < first_remote_cell(axis)


cdef inline Place nearest_centre(double z) noexcept nogil:
    cdef Place place
    place.cell = <int64_t>z
    cdef double fraction = z - place.cell
    place.cell += <int>(fraction >= 0.5) - <int>(fraction < -0.5)
    place.offset = z - place.cell
    return place


cdef inline double split_widths(double x, double width, int64_t* whole) noexcept nogil:
    """Write x / width as whole + fraction, rounding only the fraction; x is not remote."""
    cdef double stride = width * 4294967296.0
    cdef double rest = x
    whole[0] = 0
    # Two steps, because the quotient can exceed 2^53.
    if fabs(x) >= stride:
        rest = fmod(x, stride)
        whole[0] = <int64_t>round((x - rest) / stride) * 4294967296LL
    cdef double quotient = trunc(rest / width)
    whole[0] += <int64_t>quotient
    return fma(-quotient, width, rest) / width


cdef inline int64_t magnitude_rank(double x) noexcept nogil:
    cdef int64_t rank
    x = fabs(x)
    memcpy(&rank, &x, sizeof(double))
    return rank


cdef inline Place locate_distant(double x, const Axis* axis) noexcept nogil:
    cdef Place place
    cdef int64_t whole
    cdef double remote = remote_widths(axis) * axis.width
    if fabs(x) < remote:
        place = nearest_centre(split_widths(x, axis.width, &whole) - axis.anchor_fraction)
        place.cell += whole - axis.anchor_whole
        return place
    # The true index would overflow. Each such float has a cell to itself, so its rank will do.
    place = nearest_centre(fmod(x, axis.width) / axis.width - axis.anchor_fraction)
    whole = min(magnitude_rank(x) - magnitude_rank(remote), LAST_CELL - first_remote_cell(axis))
    whole += first_remote_cell(axis)
    place.cell = whole if x > 0 else -whole
    return place


cdef inline Place locate(double x, const Axis* axis) noexcept nogil:
    cdef double z = (x - axis.anchor) / axis.width
    if fabs(z) < PLAIN_CELLS:
        return nearest_centre(z)
    return locate_distant(x, axis)


cdef inline bint locate_many(
    const double* values, Py_ssize_t stride, Py_ssize_t count, const Axis* axis, double first_cell,
    double* cell, double* offset,
) noexcept nogil:
    """`locate` in lanes. If it returns false, use `locate` on each instead."""
    cdef double low, high
    if not find_z(values, stride, count, axis.anchor, axis.width, offset, &low, &high):
        return False
    locate_plain(offset, count, first_cell, cell)
    return True


cdef inline double reach(Place place, const Axis* axis) noexcept nogil:
    """The offset towards the stencil's other cell. A remote cell has no neighbour to reach."""
    return 0 if is_remote(place.cell, axis) else place.offset


cdef inline bint looks_down(double offset) noexcept nogil:
    """Whether the stencil's other cell is the one below.

    On a centre the other cell weighs nothing, so either side will do. Looking down prunes best:
    values pile up on a column's minimum, and the cell below that is empty.
    """
    return offset <= 0
