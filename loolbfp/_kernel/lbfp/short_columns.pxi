# The sds and order statistics of columns that are short enough to copy.

from .passes cimport BLOCK, add_block, first_half, widen_range

include "widths.pxi"


cdef double copy_and_add(
    const double* x, Py_ssize_t stride, Py_ssize_t n, double unit, double* copy
) noexcept nogil:
    """The sum of x * unit. Both functions add in the order of `Adder.add`."""
    cdef double total, squared
    cdef Py_ssize_t half = first_half(n)
    if n <= BLOCK:
        add_block(x, stride, n, unit, 0, &total, &squared, copy)
        return total
    total = copy_and_add(x, stride, half, unit, copy)
    return total + copy_and_add(x + half * stride, stride, n - half, unit, copy + half)


cdef (double, double) sums_about(
    const double* x, Py_ssize_t n, double unit, double about
) noexcept nogil:
    """The sums of x * unit - about, and of its squares."""
    cdef double total, squared, more, more_squared
    cdef Py_ssize_t half = first_half(n)
    if n <= BLOCK:
        add_block(x, 1, n, unit, about, &total, &squared, NULL)
        return total, squared
    total, squared = sums_about(x, half, unit, about)
    more, more_squared = sums_about(x + half, n - half, unit, about)
    return total + more, squared + more_squared


def measure_short_columns(table, list ranks, double[::1] sd, double[:, ::1] ranked, buffer, part):
    """For this slice of the columns, write the sds and the values at these ranks.

    The ranks ascend, but in a table of two rows they are 0, 1, 0, 1. The buffer has a line for
    each of the columns.
    """
    cdef const double[:, :] rows = table.rows
    cdef const double[::1] low = table.low, high = table.high
    cdef double[:, ::1] columns = buffer
    cdef Py_ssize_t k, r, rank, s, n = rows.shape[0]
    cdef Py_ssize_t first = part.start, count = part.stop - first
    cdef Py_ssize_t stride = rows.strides[0] // <Py_ssize_t>sizeof(double)
    cdef Py_ssize_t settled = 0  # the values before this rank are smaller than the rest
    cdef double unit, total, squared, least, greatest
    with nogil:
        for k in range(count):
            s = first + k
            unit = unit_of(low[s], high[s])
            total = copy_and_add(&rows[0, s], stride, n, unit, &columns[k, 0])
            total, squared = sums_about(&columns[k, 0], n, unit, total / n)
            sd[s] = sd_of(total, squared, n, low[s], high[s])
    for r, rank in enumerate(ranks):
        if rank > settled:
            # One rank a call: only then does NumPy use its vectorised selection.
            buffer[:count, settled:].partition(rank - settled)
            settled = rank + 1
        for k in range(count):
            least = greatest = columns[k, rank]
            if rank == settled:
                widen_range(&columns[k, rank], 1, n - rank, &least, &greatest)
            ranked[r, first + k] = least
