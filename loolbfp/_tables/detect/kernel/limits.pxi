# The largest ordinary value of each column, past which values are gross. It needs segments.pxi.

from .segment cimport Segment, n_beyond

import numpy as np


def find_largest_ordinary(
    Segments columns, Py_ssize_t few, Py_ssize_t most, double gap_for_few, double gap_for_many
):
    result = np.empty(columns.count)
    cdef double[::1] out = result
    cdef Py_ssize_t s, low, high, n_above, n_nonzero
    cdef double size, previous
    cdef Segment x
    for s in range(columns.count):
        x = columns.segment(s)
        low, high, previous = 0, x.n - 1, 0
        # In a column that is mostly zero or empty, the other values are not gross merely for that.
        n_nonzero = n_beyond(x, 0, -1, 0) + n_beyond(x, 0, 1, 0)
        for n_above in range(min(most, n_nonzero // 2) + 1):
            # The next largest absolute value is at one end or the other.
            if -x.values[low] > x.values[high]:
                size, low = -x.values[low], low + 1
            else:
                size, high = x.values[high], high - 1
            if not n_above or previous > size * (gap_for_few if n_above <= few else gap_for_many):
                out[s] = size
            previous = size
    return result
