# The sds and order statistics of columns that are short enough to copy.

from .sums cimport BLOCK, add_block, first_half, widen_range

include "widths.pxi"


cdef (double, double) pairwise_sums(
    const double* x, Py_ssize_t stride, Py_ssize_t n, double unit, double about, double* copy
) noexcept nogil:
    """Do as `add_block` does, for any number of values."""
    cdef double total, squared, more, more_squared
    cdef Py_ssize_t half = first_half(n)
    if n <= BLOCK:
        add_block(x, stride, n, unit, about, &total, &squared, copy)
        return total, squared
    total, squared = pairwise_sums(x, stride, half, unit, about, copy)
    if copy:
        copy += half
    more, more_squared = pairwise_sums(x + half * stride, stride, n - half, unit, about, copy)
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
            total, squared = pairwise_sums(&rows[0, s], stride, n, unit, 0, &columns[k, 0])
            total, squared = pairwise_sums(&columns[k, 0], 1, n, unit, total / n, NULL)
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
