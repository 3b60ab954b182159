# Counting and support on a grid small enough to hold whole. Every loop runs across a strip of
# rows, so that it is vectorised whatever the number of columns.

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy

from . cimport dense
from .dense cimport MOST_AXES, Column, Extent, Located, Strip
from .place cimport STRIP, Axis, Place, find_z, locate, locate_many, locate_plain, reach

MOST_DENSE_COLUMNS = MOST_AXES


cdef inline Column open_column(
    const double[:, :] rows, Py_ssize_t start, const Axis* axis, const Extent* extent
) noexcept nogil:
    cdef Column column
    column.values = &rows[start, axis.column]
    column.value_stride = rows.strides[0] // <Py_ssize_t>sizeof(double)
    column.anchor, column.width = axis.anchor, axis.width
    column.first_cell, column.last = extent.first_cell, extent.size - 1
    column.stride = extent.stride
    return column


cdef void locate_each(
    Column column, Py_ssize_t count, const Axis* axis, const Extent* extent, Located* out
) noexcept nogil:
    """For values at any distance."""
    cdef Py_ssize_t i
    cdef int64_t near_cell
    cdef Place place
    for i in range((count + 3) // 4 * 4):
        place = locate(column.values[min(i, count - 1) * column.value_stride], axis)
        near_cell = max(place.cell, extent.first_cell - 2)
        out.cell[i] = min(near_cell, extent.first_cell + extent.size + 1) - extent.first_cell
        out.offset[i] = reach(place, axis)


cdef inline void find_own_cells(
    Column column, Py_ssize_t count, const Axis* axis, const Extent* extent, Located* out
) noexcept nogil:
    if not dense.find_cells_quickly(column, count, out.cell) and not locate_many(
        column.values, column.value_stride, count, axis, column.first_cell, out.cell, out.offset
    ):
        locate_each(column, count, axis, extent, out)


cdef inline void weigh(
    Column column, Py_ssize_t count, const Axis* axis, const Extent* extent, Py_ssize_t s,
    Strip* strip,
) noexcept nogil:
    cdef Located located
    cdef double low, high
    strip.axes[s].step = extent.stride if extent.size > 1 else 0
    if not find_z(
        column.values, column.value_stride, count, axis.anchor, axis.width, located.offset,
        &low, &high,
    ):
        locate_each(column, count, axis, extent, &located)
    elif column.first_cell <= low and high < column.first_cell + column.last:
        dense.weigh_inside(located.offset, count, column, s, strip)
        return
    else:
        locate_plain(located.offset, count, column.first_cell, located.cell)
    dense.weigh_anywhere(&located, count, column, s, strip)


def count_dense(
    const double[:, :] rows, const Axis[::1] axes, const Extent[::1] extents, int64_t[::1] counts
):
    """Add the rows, which all lie within the extents, to the flat array of counts."""
    cdef Column column
    cdef Located located
    cdef double flat[STRIP]
    cdef int32_t index[STRIP]
    cdef Py_ssize_t number, start, count, i, s
    with nogil:
        for number in range((rows.shape[0] + STRIP - 1) // STRIP):
            start = number * STRIP
            count = min(<Py_ssize_t>STRIP, rows.shape[0] - start)
            for s in range(axes.shape[0]):
                column = open_column(rows, start, &axes[s], &extents[s])
                find_own_cells(column, count, &axes[s], &extents[s], &located)
                dense.add_own_cells(located.cell, count, column, s == 0, flat)
            dense.write_indices(flat, count, index)
            for i in range(count):
                counts[index[i]] += 1


def dense_support(
    const double[:, :] rows,
    const Axis[::1] axes,
    const Extent[::1] extents,
    const double[::1] counts,
    double[::1] out,
    uint8_t[::1] uncounted,
    *,
    bint leave_out,
):
    """Write S/W. With `leave_out`, also mark the rows whose own cell has no count to lose."""
    cdef Column column
    cdef Strip strip
    cdef double supports[STRIP]
    cdef Py_ssize_t number, start, count, i, s, d = axes.shape[0]
    if d > MOST_AXES:
        raise ValueError("too many columns for the dense path")
    with nogil:
        for number in range((rows.shape[0] + STRIP - 1) // STRIP):
            start = number * STRIP
            count = min(<Py_ssize_t>STRIP, rows.shape[0] - start)
            for s in range(d):
                column = open_column(rows, start, &axes[s], &extents[s])
                weigh(column, count, &axes[s], &extents[s], s, &strip)
            dense.write_indices(strip.lowest, count, strip.index)
            dense.blend(&counts[0], &strip, 0, d, 0, leave_out, count, supports)
            memcpy(&out[start], supports, count * sizeof(double))
            if leave_out and dense.any_uncounted(&strip, count):
                for i in range(count):
                    if strip.taken[i] == 0:
                        uncounted[start + i] = True
