# The grid's axes, and where on them each row is.

from libc.math cimport fabs, fmod, frexp
from libc.stdint cimport int64_t

from .place cimport LAST_CELL, Axis, locate, remote_widths, split_widths

UNCOUNTABLE_CELL = LAST_CELL


def set_axes(
    const double[::1] bin_width, const double[::1] origin, const int64_t[::1] shifts, Axis[::1] axes
):
    cdef Py_ssize_t s
    cdef Axis* axis
    for s in range(axes.shape[0]):
        axis = &axes[s]
        axis.width, axis.anchor = bin_width[s] / shifts[s], origin[s]
        axis.column, axis.shifts = s, shifts[s]
        # fmod is exact, so this renumbers the cells without moving them.
        if fabs(axis.anchor) >= remote_widths(axis) // 4 * axis.width:
            axis.anchor = fmod(axis.anchor, axis.width)
        axis.anchor_fraction = split_widths(axis.anchor, axis.width, &axis.anchor_whole)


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
