# Order statistics of one segment: some values in ascending order, and at least one.

from libc.float cimport DBL_MAX
from libc.math cimport fabs, rint, sqrt


cdef struct Segment:
    const double* values
    Py_ssize_t n


cdef inline double rounding() noexcept nogil:
    """Standardised values that differ by less than this share differ only by rounding."""
    return 1e-9


cdef inline double at(Segment x, Py_ssize_t rank) noexcept nogil:
    """Ranks count from 0, and are clipped."""
    return x.values[min(max(rank, 0), x.n - 1)]


cdef inline double quantile(Segment x, double share) noexcept nogil:
    """It is one of the values, so a common value stays exact."""
    return at(x, <Py_ssize_t>rint((x.n - 1) * share))


cdef inline Py_ssize_t n_skipped(Segment x) noexcept nogil:
    """The extreme values at each end. Among fewer than four, none can be called extreme."""
    return x.n >= 4


cdef inline Py_ssize_t n_less_than(Segment x, double bound) noexcept nogil:
    cdef Py_ssize_t middle, low = 0, high = x.n
    while low < high:
        middle = (low + high) >> 1
        if x.values[middle] < bound:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline Py_ssize_t n_beyond(Segment x, double target, int side, double unit) noexcept nogil:
    """How many values are below the target (side -1) or above it (1), by more than rounding."""
    cdef double margin = max(rounding() * (unit + fabs(target)), 5e-324)
    return n_less_than(x, target - margin) if side < 0 else x.n - n_less_than(x, target + margin)


cdef inline double deviation(Segment x) noexcept nogil:
    """The standard deviation, with the two extremes moved in to their neighbours."""
    cdef Py_ssize_t i, skipped = n_skipped(x)
    cdef double low = x.values[skipped], high = x.values[x.n - 1 - skipped]
    # In halves and as shares of the span, so that nothing overflows.
    cdef double share, span = high / 2 - low / 2, total = skipped, squares = skipped
    if not span > 0:
        return 0
    for i in range(skipped, x.n - skipped):
        share = (x.values[i] / 2 - low / 2) / span
        total += share
        squares += share * share
    return 2 * min(span * sqrt(max(squares - total * total / x.n, 0.0) / x.n), DBL_MAX / 2)


cdef inline double robust_scale(Segment x, double normal_iqr) noexcept nogil:
    """min(sd, IQR / 1.349): the sd if the IQR is 0, and 0 if that is too."""
    cdef double sd = deviation(x), noise = 1e-13 * fabs(quantile(x, 0.5))
    cdef double half = min(sd / 2, (quantile(x, 0.75) / 2 - quantile(x, 0.25) / 2) / normal_iqr)
    return 2 * half if half > noise else sd if sd > noise else 0
