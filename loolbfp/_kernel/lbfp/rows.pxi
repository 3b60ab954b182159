# Single passes over rows: ranges, own weights and scores.

from libc.math cimport INFINITY, fabs, fmod, frexp
from libc.stdint cimport int64_t

from .passes cimport BLOCK, widen_range, write_influences
from .place cimport LAST_CELL, Axis, locate, remote_widths, split_widths

UNCOUNTABLE_CELL = LAST_CELL


def set_anchors(Axis[::1] axes):
    """Complete axes whose anchors hold the grid's origin."""
    cdef Py_ssize_t s
    cdef Axis* axis
    for s in range(axes.shape[0]):
        axis = &axes[s]
        # fmod is exact, so this renumbers the cells without moving them.
        if fabs(axis.anchor) >= remote_widths(axis) // 4 * axis.width:
            axis.anchor = fmod(axis.anchor, axis.width)
        axis.anchor_fraction = split_widths(axis.anchor, axis.width, &axis.anchor_whole)


def widen_ranges(const double[:, :] rows, double[::1] low, double[::1] high):
    """Stretch low and high over the rows; return false on meeting a NaN or an infinity."""
    cdef Py_ssize_t block, start, n, s
    cdef Py_ssize_t stride = rows.strides[0] // <Py_ssize_t>sizeof(double)
    cdef bint is_faulty = False
    with nogil:
        # Strips of rows stay in cache, whichever way the array is laid out.
        for block in range((rows.shape[0] + BLOCK - 1) // BLOCK):
            start = block * BLOCK
            n = min(<Py_ssize_t>BLOCK, rows.shape[0] - start)
            for s in range(rows.shape[1]):
                is_faulty |= widen_range(&rows[start, s], stride, n, &low[s], &high[s])
        for s in range(rows.shape[1]):
            is_faulty |= low[s] == -INFINITY or high[s] == INFINITY
    return not is_faulty


def own_weights(
    const double[:, :] rows, const Axis[::1] axes, double[::1] mantissa, int64_t[::1] exponent
):
    """Write W as mantissa * 2^exponent, since it underflows past a thousand columns."""
    cdef Py_ssize_t i, s
    cdef double weight, offset
    cdef int shift
    with nogil:
        for i in range(rows.shape[0]):
            weight = 1
            exponent[i] = 0
            for s in range(axes.shape[0]):
                offset = locate(rows[i, axes[s].column], &axes[s]).offset
                weight *= 1 - fabs(offset) / axes[s].shifts
                if weight < 1e-9:
                    weight = frexp(weight, &shift)
                    exponent[i] += shift
            mantissa[i] = weight


def find_offsets(const double[:, :] rows, const Axis[::1] axes, double[:, ::1] out):
    """Write how far each value is from its cell's centre, in cells."""
    cdef Py_ssize_t i, s
    with nogil:
        for i in range(rows.shape[0]):
            for s in range(axes.shape[0]):
                out[i, s] = locate(rows[i, axes[s].column], &axes[s]).offset


def turn_into_scores(double[::1] support, int64_t n):
    """Replace each S/W by its score among n rows; return how many are exactly 1."""
    cdef int64_t n_isolated = 0
    if support.shape[0]:
        with nogil:
            n_isolated = write_influences(&support[0], support.shape[0], n)
    return n_isolated
