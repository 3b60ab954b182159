# How surprising a value is beyond the edges of its column's modes, near its floor, or past its
# limit.

from libc.math cimport INFINITY, log, sqrt
from libc.stdint cimport int64_t

from .columns cimport is_any_beyond, log_of_one, next_outside

cdef enum:
    # The last axis of `tails`, whose middle one is the lower and the upper side.
    EDGE, UNIT, SLOPE, BASE

cdef enum:
    # The last axis of `floors`.
    FLOOR, START, FLOOR_SLOPE, MOST


cdef inline double bent(double surprise) noexcept nogil:
    return (surprise + sqrt(surprise * surprise + 0.1)) / 2


cdef inline double beyond(double distance, const double* tail) noexcept nogil:
    """base + slope * log(1 + distance / unit), with negative values bent smoothly towards 0."""
    cdef double ratio = 1 + min(distance / tail[UNIT], 1e308)
    # Edges lie on values of the data, so a step there would let rounding move a score.
    return bent(tail[BASE] + tail[SLOPE] * log_of_one(ratio)) - bent(min(tail[BASE], 0.0))


cdef inline double from_nearest_mode(
    double x, const double[:, :, ::1] tails, Py_ssize_t first, Py_ssize_t stop
) noexcept nogil:
    cdef Py_ssize_t mode
    cdef double least = INFINITY
    for mode in range(first, stop):
        if x < tails[mode, 0, EDGE]:
            return min(least, beyond(tails[mode, 0, EDGE] - x, &tails[mode, 0, 0]))
        if not x > tails[mode, 1, EDGE]:  # inside, or missing
            return 0
        if mode + 1 == stop or x < tails[mode + 1, 0, EDGE]:
            least = beyond(x - tails[mode, 1, EDGE], &tails[mode, 1, 0])
    return least


cpdef void raise_by_tails(
    const double[:, ::1] values,
    const int64_t[::1] first_mode,
    const double[:, :, ::1] tails,
    const double[::1] most,
    double[:, ::1] out,
) noexcept nogil:
    """Raise `out` to each value's surprise. If `out` has one row, that takes the largest."""
    cdef Py_ssize_t i, s, first, stop, n = values.shape[1]
    cdef const double* x
    cdef double* largest
    cdef double low, high, surprise
    for s in range(values.shape[0] if n else 0):
        first, stop = first_mode[s], first_mode[s + 1]
        if first == stop:
            continue
        x, largest = &values[s, 0], &out[s if out.shape[0] > 1 else 0, 0]
        low, high = tails[first, 0, EDGE], tails[first, 1, EDGE]
        i = next_outside(x, 0, n, low, high)
        while i < n:
            surprise = min(from_nearest_mode(x[i], tails, first, stop), most[s])
            largest[i] = max(largest[i], surprise)
            i = next_outside(x, i + 1, n, low, high)


cpdef void raise_by_floors(
    const double[:, :] rows, const double[:, ::1] floors, double[:, ::1] out
) noexcept nogil:
    """Likewise, from the rows in their own units."""
    cdef Py_ssize_t i, s
    cdef const double* floor
    cdef double* largest
    cdef double left
    for s in range(rows.shape[1] if rows.shape[0] else 0):
        floor, largest = &floors[s, 0], &out[s if out.shape[0] > 1 else 0, 0]
        for i in range(rows.shape[0] if floor[MOST] > 0 else 0):
            if rows[i, s] < floor[START]:
                left = max((rows[i, s] - floor[FLOOR]) / (floor[START] - floor[FLOOR]), 1e-300)
                largest[i] = max(largest[i], min(-floor[FLOOR_SLOPE] * log(left), floor[MOST]))


def rows_beyond(const double[:, :] rows, const double[::1] limits):
    """Those in which some absolute value exceeds its column's limit."""
    cdef Py_ssize_t i, d = rows.shape[1], stride = rows.strides[1] // <Py_ssize_t>sizeof(double)
    cdef list found = []
    for i in range(rows.shape[0] if d else 0):
        if is_any_beyond(&rows[i, 0], stride, &limits[0], d):
            found.append(i)
    return found
