# Order statistics of many sorted segments of values at once: columns, groups or modes.
#
# A fit asks for dozens of these. In NumPy each would take several calls, whose fixed costs would be
# most of a small table's time.

cimport cython
from libc.stdint cimport int64_t, uint8_t

from .segment cimport (
    Segment, at, deviation, n_beyond, n_skipped, quantile, robust_scale, rounding
)

import numpy as np

from ...._lbfp.kernel.portable import IQR_OF_STANDARD_NORMAL

ROUNDING = rounding()


@cython.final
cdef class Segments:
    """Each segment is `values[start:stop]`: ascending, and never empty."""

    cdef readonly object values, start, sizes
    cdef const double[::1] all_values
    cdef const int64_t[::1] firsts, lengths
    cdef Py_ssize_t count

    def __init__(self, values, start, sizes):
        self.values = values
        self.start = start
        self.sizes = sizes
        self.all_values = values
        self.firsts = start
        self.lengths = sizes
        self.count = len(start)

    def __len__(self):
        return self.count

    cdef inline Segment segment(self, Py_ssize_t s) noexcept nogil:
        return Segment(&self.all_values[self.firsts[s]], self.lengths[s])

    @staticmethod
    def of_columns(columns):
        ordered = np.array(columns, order="C")
        ordered.sort()  # missing values go last
        cdef const double[:, ::1] values = ordered
        cdef Py_ssize_t s, n, d = values.shape[0]
        sizes = np.empty(d, np.int64)
        cdef int64_t[::1] out = sizes
        for s in range(d):
            n = values.shape[1]
            while n and values[s, n - 1] != values[s, n - 1]:
                n -= 1
            if not n:
                raise ValueError(f"column {s} has no value to fit on")
            out[s] = n
        return Segments(ordered.ravel(), values.shape[1] * np.arange(d, dtype=np.int64), sizes)

    def part(self, which):
        return Segments(self.values, self.start[which], self.sizes[which])

    def have_distinct(self, Py_ssize_t least):
        result = np.empty(self.count, bool)
        cdef uint8_t[::1] out = result
        cdef Py_ssize_t s, i, n_distinct
        cdef Segment x
        for s in range(self.count):
            x, i, n_distinct = self.segment(s), 1, 1
            while i < x.n and n_distinct < least:
                n_distinct += x.values[i] - x.values[i - 1] > rounding()
                i += 1
            out[s] = n_distinct >= least
        return result

    def at(self, const int64_t[:, :] ranks):
        result = np.empty((self.count, ranks.shape[1]))
        cdef double[:, ::1] out = result
        cdef Py_ssize_t s, k
        for s in range(self.count):
            for k in range(ranks.shape[1]):
                out[s, k] = at(self.segment(s), ranks[s, k])
        return result

    def quantiles(self, *shares):
        result = np.empty((len(shares), self.count))
        cdef double[:, ::1] out = result
        cdef Py_ssize_t s, k
        cdef double share
        for k, share in enumerate(shares):
            for s in range(self.count):
                out[k, s] = quantile(self.segment(s), share)
        return result

    def inner_range(self):
        result = np.empty((2, self.count))
        cdef double[:, ::1] out = result
        cdef Py_ssize_t s
        cdef Segment x
        for s in range(self.count):
            x = self.segment(s)
            out[0, s], out[1, s] = at(x, n_skipped(x)), at(x, x.n - 1 - n_skipped(x))
        return result

    def below_and_above(self, const double[:] targets, double unit=1):
        result = np.empty((2, self.count), np.int64)
        cdef int64_t[:, ::1] out = result
        cdef Py_ssize_t s
        for s in range(self.count):
            out[0, s] = n_beyond(self.segment(s), targets[s], -1, unit)
            out[1, s] = n_beyond(self.segment(s), targets[s], 1, unit)
        return result

    def deviations(self):
        result = np.empty(self.count)
        cdef double[::1] out = result
        cdef Py_ssize_t s
        with nogil:
            for s in range(self.count):
                out[s] = deviation(self.segment(s))
        return result

    def robust_scales(self):
        result = np.empty(self.count)
        cdef double[::1] out = result
        cdef double normal_iqr = IQR_OF_STANDARD_NORMAL
        cdef Py_ssize_t s
        with nogil:
            for s in range(self.count):
                out[s] = robust_scale(self.segment(s), normal_iqr)
        return result
