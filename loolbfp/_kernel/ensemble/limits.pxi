# Finds the rows that have a gross value.

from libc.math cimport fabs
from libc.stdint cimport uint8_t


def mark_rows_beyond(const double[:, :] rows, const double[::1] limits, uint8_t[::1] out):
    """Mark each row in which some absolute value exceeds its column's limit. Say if any does."""
    cdef Py_ssize_t i, s
    cdef bint found = False
    with nogil:
        for i in range(rows.shape[0]):
            for s in range(rows.shape[1]):
                if fabs(rows[i, s]) > limits[s]:
                    out[i] = found = True
    return found
