# Where one value falls on one axis of the grid. Cell c holds c - 1/2 <= z < c + 1/2.

from libc.math cimport fabs, fma, fmod, round, trunc
from libc.stdint cimport int64_t
from libc.string cimport memcpy


cdef extern from *:
    """
    /* Within this many cells of the anchor, plain (x - anchor) / width is good to 1e-12. */
    #define PLAIN_CELLS 4096.0
    /* From 2^55 widths away from zero, distinct floats lie 4 or more cells apart. */
    #define REMOTE_WIDTHS 36028797018963968.0
    /* Cells of such remote values are numbered from here, past every ordinary index. */
    #define FIRST_REMOTE_CELL (INT64_C(3) << 54)
    """
    const double PLAIN_CELLS
    const double REMOTE_WIDTHS
    const int64_t FIRST_REMOTE_CELL


cdef enum:
    STRIP = 64  # rows handled together, a column at a time


cdef struct Axis:
    double width
    double anchor  # the centre of cell 0
    double anchor_fraction  # anchor / width = anchor_whole + anchor_fraction
    int64_t anchor_whole
    int64_t column


cdef struct Place:
    int64_t cell
    double offset  # z - cell, in [-1/2, 1/2)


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
    cdef double remote = REMOTE_WIDTHS * axis.width
    if fabs(x) < remote:
        place = nearest_centre(split_widths(x, axis.width, &whole) - axis.anchor_fraction)
        place.cell += whole - axis.anchor_whole
        return place
    # The true index would overflow. Each such float has a cell to itself, so its rank will do.
    place = nearest_centre(fmod(x, axis.width) / axis.width - axis.anchor_fraction)
    whole = FIRST_REMOTE_CELL + (magnitude_rank(x) - magnitude_rank(remote))
    place.cell = whole if x > 0 else -whole
    return place


cdef inline Place locate(double x, const Axis* axis) noexcept nogil:
    cdef double z = (x - axis.anchor) / axis.width
    if fabs(z) < PLAIN_CELLS:
        return nearest_centre(z)
    return locate_distant(x, axis)


cdef inline bint locate_many(
    const double* values,
    Py_ssize_t stride,
    Py_ssize_t count,
    const Axis* axis,
    double* cell,
    double* offset,
) noexcept nogil:
    """`locate` in a loop that vectorises. If it returns false, use `locate` on each instead."""
    cdef Py_ssize_t i
    cdef double z, centre, anchor = axis.anchor, width = axis.width
    cdef double to_integer = 6755399441055744.0  # adding 1.5 * 2^52 rounds away the fraction
    cdef int64_t distant = 0
    for i in range(count):
        z = (values[i * stride] - anchor) / width
        # Or-ing the bits of a float, unlike or-ing truth values, vectorises on every target.
        distant |= magnitude_rank(z if fabs(z) >= PLAIN_CELLS else 0.0)
        centre = (z + to_integer) - to_integer
        centre += 1.0 if z - centre == 0.5 else 0.0
        cell[i], offset[i] = centre, z - centre
    return not distant


cdef inline double reach(Place place) noexcept nogil:
    """The offset towards the stencil's other cell. A remote cell has no neighbour to reach."""
    return place.offset if -FIRST_REMOTE_CELL < place.cell < FIRST_REMOTE_CELL else 0


cdef inline double neighbour_weight(double offset) noexcept nogil:
    """The weight of the stencil's other cell, relative to the value's own: at most 1."""
    return fabs(offset) / (1 - fabs(offset))


cdef inline bint looks_down(double offset) noexcept nogil:
    """Whether the stencil's other cell is the one below.

    On a centre the other cell weighs nothing, so either side will do. Looking down prunes best:
    values pile up on a column's minimum, and the cell below that is empty.
    """
    return offset <= 0
