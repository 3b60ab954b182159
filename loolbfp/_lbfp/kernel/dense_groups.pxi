# Support within groups on a dense grid. A few groups at a time each get an empty copy of the
# array, where their rows are counted, weighed and taken out again.

from libc.stdint cimport uint32_t

cdef extern from * nogil:
    void __builtin_prefetch(const void* address)


def dense_support_within(
    const double[:, :] rows,
    const Axis[::1] axes,
    const Extent[::1] extents,
    const uint32_t[::1] order,
    const int64_t[::1] starts,
    double[:, ::1] copies,
    double[:, :] gathered,
    int32_t[::1] own_cells,
    int32_t[::1] first_cells,
    double[::1] out,
):
    """Write each row's S/W among the others of its group, which is order[starts[g]:starts[g + 1]].

    `copies` is all zeros, and is left so. The next three have room for the largest group.
    """
    cdef Column column
    cdef Located located
    cdef Strip strip
    cdef double supports[STRIP]
    cdef double* counts = &copies[0, 0]
    cdef const uint32_t* members
    cdef Py_ssize_t first = 0, stop, size, rows_left, number, start, count, i, s
    cdef Py_ssize_t d = axes.shape[0]
    with nogil:
        while first < starts.shape[0] - 1:
            stop = first
            while (
                stop < starts.shape[0] - 1
                and stop - first < copies.shape[0]
                and starts[stop + 1] - starts[first] <= gathered.shape[0]
            ):
                for i in range(starts[stop] - starts[first], starts[stop + 1] - starts[first]):
                    first_cells[i] = (stop - first) * copies.shape[1]
                stop += 1
            members, size = &order[0] + starts[first], starts[stop] - starts[first]
            rows_left, first = order.shape[0] - starts[first], stop

            for number in range((size + STRIP - 1) // STRIP):
                start = number * STRIP
                count = min(<Py_ssize_t>STRIP, size - start)
                # A group's rows may be anywhere, so the next strip's are asked for early.
                for i in range(start + count, min(start + count + STRIP, rows_left)):
                    __builtin_prefetch(&rows[members[i], 0])
                    __builtin_prefetch(&out[members[i]])
                for s in range(d):
                    for i in range(start, start + count):
                        gathered[i, s] = rows[members[i], s]
                    column = open_column(gathered, start, &axes[s], &extents[s])
                    find_own_cells(column, count, &axes[s], &extents[s], &located)
                    dense.add_own_cells(located.cell, count, column, s == 0, strip.lowest)
                dense.write_indices(strip.lowest, count, strip.index)
                for i in range(count):
                    own_cells[start + i] = first_cells[start + i] + strip.index[i]
                    counts[own_cells[start + i]] += 1

            for number in range((size + STRIP - 1) // STRIP):
                start = number * STRIP
                count = min(<Py_ssize_t>STRIP, size - start)
                for s in range(d):
                    column = open_column(gathered, start, &axes[s], &extents[s])
                    weigh(column, count, &axes[s], &extents[s], s, &strip)
                dense.write_indices(strip.lowest, count, strip.index)
                for i in range(count):
                    strip.index[i] += first_cells[start + i]
                dense.blend(counts, &strip, 0, d, 0, True, count, supports)
                for i in range(count):
                    out[members[start + i]] = supports[i]

            for i in range(size):
                counts[own_cells[i]] = 0
