# From rows to the cells that the trie counts and searches.

from libc.stdint cimport int64_t

from .place cimport STRIP, Axis, Place, locate, locate_many, looks_down, reach, write_cells


def find_cells(
    const double[:, :] rows, const Axis[::1] axes, int64_t[:, ::1] out, *, bint stencils
):
    """Write each row's own cell, or with `stencils` the lowest corner of its stencil."""
    cdef double cell[STRIP]
    cdef double offset[STRIP]
    cdef Py_ssize_t strip, start, count, i, s
    cdef Py_ssize_t row_stride = rows.strides[0] // <Py_ssize_t>sizeof(double)
    cdef const double* values
    cdef Place place
    cdef int64_t back
    with nogil:
        for strip in range((rows.shape[0] + STRIP - 1) // STRIP):
            start = strip * STRIP
            count = min(<Py_ssize_t>STRIP, rows.shape[0] - start)
            for s in range(axes.shape[0]):
                values = &rows[start, axes[s].column]
                back = axes[s].shifts - 1 if stencils else 0
                if locate_many(values, row_stride, count, &axes[s], 0, cell, offset):
                    write_cells(cell, offset, count, stencils, back, &out[start, s], out.shape[1])
                else:
                    for i in range(count):
                        place = locate(values[i * row_stride], &axes[s])
                        place.cell -= stencils & looks_down(reach(place, &axes[s]))
                        out[start + i, s] = place.cell - back
