# Parts columns into modes, and fits a Pareto tail on each side of a mode. It needs segments.pxi.

from libc.math cimport fabs, log, sqrt
from libc.stdint cimport int64_t

from .segment cimport Segment, at, n_beyond, quantile

import numpy as np

# A valley parts two modes. Each has this share of the rows beside it, and at least this many.
cdef double MODE_SHARE = 0.1
cdef double VALLEY_WIDTH = 3.0  # times the span of those rows on either side

cdef enum:
    MODE_ROWS = 12
    VALLEY_STRAYS = 5  # the most values that lie in it
    MOST_MODES = 6
    # How fast a tail thins is judged from two values: if the edge is the 10th largest, it and
    # the 40th.
    TAIL_DEPTH = 4

DEPTH = TAIL_DEPTH


cdef Py_ssize_t next_valley(Segment x, Py_ssize_t i, Py_ssize_t window) noexcept nogil:
    """The rank, from i on, of the last value before a valley; -1 if there is none."""
    cdef Py_ssize_t j
    cdef double before, after, width
    while i + VALLEY_STRAYS + window + 3 <= x.n:
        j = i + VALLEY_STRAYS + 1
        width, before = x.values[j] - x.values[i], x.values[i] - x.values[i - window]
        if width > VALLEY_WIDTH * before:
            after = x.values[j + window] - x.values[j]
            # The values on either side must not all be equal.
            if width > VALLEY_WIDTH * after and min(before, after) > 1e-9 * (1 + fabs(x.values[i])):
                return i
        i += 1
    return -1


cdef Py_ssize_t after_widest_step(Segment x, Py_ssize_t valley) noexcept nogil:
    cdef Py_ssize_t k, cut = valley + VALLEY_STRAYS + 1
    for k in range(valley + 1, valley + VALLEY_STRAYS + 1):
        if x.values[k] - x.values[k - 1] > (x.values[cut] - x.values[cut - 1]) * (1 + 1e-9):
            cut = k
    return cut


def split_at_valleys(Segments columns):
    found = np.empty((3, MOST_MODES * columns.count), np.int64)
    cdef int64_t[:, ::1] out = found
    cdef Py_ssize_t s, k, window, valley, first, stop, i, n_modes = 0
    cdef Segment x
    for s in range(columns.count):
        x, first = columns.segment(s), 0
        window = max(<Py_ssize_t>(MODE_SHARE * x.n), <Py_ssize_t>MODE_ROWS)
        i = window + 1
        for k in range(MOST_MODES):
            valley = next_valley(x, i, window) if k + 1 < MOST_MODES else -1
            stop = x.n if valley < 0 else after_widest_step(x, valley)
            out[0, n_modes], out[1, n_modes] = s, columns.firsts[s] + first
            out[2, n_modes] = stop - first
            n_modes += 1
            if valley < 0:
                break
            first, i = stop, valley + VALLEY_STRAYS + window + 2
    return found[0, :n_modes], Segments(columns.values, found[1, :n_modes], found[2, :n_modes])


cdef inline double distance_of(Segment x, Py_ssize_t kth, int side, double least) noexcept nogil:
    """From the median, of the k-th value from the end."""
    return max(fabs(at(x, kth - 1 if side < 0 else x.n - kth) - quantile(x, 0.5)), least)


def pareto_tails(Segments modes, const int64_t[::1] in_tail, const double[:, :] least, settings):
    result = np.empty((modes.count, 2, 4))
    cdef double[:, :, ::1] tails = result
    cdef Py_ssize_t tail_rows = settings.tail_rows, most_tail_rows = settings.most_tail_rows
    cdef double least_index = settings.least_tail_index, most_index = settings.greatest_tail_index
    cdef double standard_error = settings.doubt_in_tail_index
    cdef Py_ssize_t m, k, n, at_edge, inside, outside
    cdef int side
    cdef double unit, doubt, inwards, outwards, index
    cdef Segment x
    for m in range(modes.count):
        for k in range(2):
            x, side = modes.segment(m), 2 * k - 1
            n = n_beyond(x, quantile(x, 0.5), side, 1)
            # In a column of mostly one value, the edge is no further in than the others' median.
            at_edge = max(min(in_tail[m], n // 2), 2)
            inside, outside = max(min(TAIL_DEPTH * at_edge, n), at_edge), min(tail_rows, at_edge)
            unit = distance_of(x, at_edge, side, least[m, k])

            inwards = log(unit) - log(distance_of(x, inside, side, least[m, k]))
            inwards /= log(max(<double>inside / at_edge, 1.01))
            # Many a column looks light-tailed at the edge, and turns heavy further out.
            outwards = log(distance_of(x, outside, side, least[m, k])) - log(unit)
            outwards /= log(max(<double>at_edge / outside, <double>TAIL_DEPTH))
            doubt = standard_error / sqrt(2 * n + 1)
            index = max(max(inwards - doubt, outwards), least_index + doubt)

            tails[m, k, 0], tails[m, k, 1] = quantile(x, 0.5) + side * unit, unit
            tails[m, k, 2] = 1 / min(index, most_index)
            tails[m, k, 3] = -log(min(at_edge, most_tail_rows))
    return result
