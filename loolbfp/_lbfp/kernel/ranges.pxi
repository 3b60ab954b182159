# The first pass over the rows, for their ranges or to see that they are finite.

from libc.math cimport INFINITY

from .sums cimport BLOCK, widen_range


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


def are_all_finite(const double[:, :] values):
    cdef Py_ssize_t i, length = values.shape[1], n_lines = values.shape[0]
    cdef Py_ssize_t along = values.strides[1], across = values.strides[0]
    cdef double low = 0, high = 0
    cdef bint has_nan = False
    if not length or not n_lines:
        return True
    # Read in the order of memory, and as one line if there are no gaps.
    if abs(along) > abs(across) or length == 1:
        length, n_lines, along, across = n_lines, length, across, along
    if across == length * along:
        length, n_lines = length * n_lines, 1
    along, across = along // <Py_ssize_t>sizeof(double), across // <Py_ssize_t>sizeof(double)
    with nogil:
        for i in range(n_lines):
            has_nan |= widen_range(&values[0, 0] + i * across, along, length, &low, &high)
    return not has_nan and -INFINITY < low and high < INFINITY
