# Support on a dense grid with shifts, from the window sums that shifted.h describes.

from libc.stdint cimport uint8_t
from libc.string cimport memcpy

from . cimport dense
from .dense cimport MOST_AXES, Column, Extent, Located, ShiftedStrip
from .place cimport STRIP, Axis, locate_many

include "dense.pxi"


def sum_windows(double[:, :, ::1] lines, Py_ssize_t shifts):
    """Convolve along the middle axis with shifts - |distance|, as two moving sums.

    All are whole numbers, so it is exact. The first and last `shifts` values must be 0.
    """
    cdef Py_ssize_t i, k, step = lines.shape[2], size = lines.shape[1] * lines.shape[2]
    cdef double* block
    with nogil:
        for i in range(lines.shape[0]):
            block = &lines[i, 0, 0]
            for k in range(step, size):
                block[k] += block[k - step]
            for k in range(size - 1, shifts * step - 1, -1):
                block[k] -= block[k - shifts * step]
            for k in range(size - step - 1, -1, -1):
                block[k] += block[k + step]
            for k in range(size - shifts * step):
                block[k] -= block[k + shifts * step]


def shifted_support(
    const double[:, :] rows,
    const Axis[::1] axes,
    const Extent[::1] extents,
    const double[::1] counts,
    const double[::1] sums,
    double[::1] out,
    uint8_t[::1] uncounted,
    *,
    bint leave_out,
):
    """As `dense_support`."""
    cdef Column column
    cdef Located located
    cdef ShiftedStrip strip
    cdef double taken[STRIP]
    cdef double supports[STRIP]
    cdef Py_ssize_t number, start, count, i, s, d = axes.shape[0]
    if d > MOST_AXES:
        raise ValueError("too many columns for the dense path")
    with nogil:
        for i in range(STRIP):
            taken[i] = 0
        for number in range((rows.shape[0] + STRIP - 1) // STRIP):
            start = number * STRIP
            count = min(<Py_ssize_t>STRIP, rows.shape[0] - start)
            for s in range(d):
                column = open_column(rows, start, &axes[s], &extents[s])
                if not locate_many(
                    column.values, column.value_stride, count, &axes[s], column.first_cell,
                    located.cell, located.offset,
                ):
                    locate_each(column, count, &axes[s], &extents[s], &located)
                strip.axes[s].step = extents[s].stride
                dense.weigh_shifted(&located, count, column, axes[s].shifts, s, &strip)
            if leave_out:
                dense.write_indices(strip.own_cell, count, strip.index)
                for i in range(count):
                    taken[i] = 1
                    if counts[strip.index[i]] == 0:
                        taken[i], uncounted[start + i] = 0, True
            dense.write_indices(strip.lowest, count, strip.index)
            dense.blend_shifted(&sums[0], &strip, 0, d, taken, count, supports)
            memcpy(&out[start], supports, count * sizeof(double))
