"""Statistics of runs: stretches `values[start:stop]` of one array, each in ascending order."""

from libc.math cimport fabs, sqrt
from libc.stdint cimport int64_t


def count_below(
    const double[::1] values,
    const int64_t[::1] start,
    const int64_t[::1] stop,
    const double[:, ::1] targets,
    int64_t[:, ::1] out,
):
    """Write how many of each run's values are below each of its targets."""
    cdef Py_ssize_t run, k, low, high, middle
    with nogil:
        for run in range(start.shape[0]):
            for k in range(targets.shape[1]):
                low, high = start[run], stop[run]
                while low < high:
                    middle = (low + high) >> 1
                    if values[middle] < targets[run, k]:
                        low = middle + 1
                    else:
                        high = middle
                out[run, k] = low - start[run]


def held_deviations(
    const double[::1] values,
    const int64_t[::1] start,
    const int64_t[::1] stop,
    const double[::1] low,
    const double[::1] high,
    double[::1] out,
):
    """Write half the standard deviation of each run, its values held between low and high."""
    cdef Py_ssize_t run, i, n
    cdef double span, x, total, squares
    with nogil:
        for run in range(start.shape[0]):
            n, span = stop[run] - start[run], high[run] / 2 - low[run] / 2
            total = squares = out[run] = 0
            if not span > 0:
                continue
            for i in range(start[run], stop[run]):
                x = (min(max(values[i], low[run]), high[run]) / 2 - low[run] / 2) / span
                total += x
                squares += x * x
            out[run] = span * sqrt(max(squares - total * total / n, 0.0) / n)


def mark_valleys(
    const double[::1] values,
    const int64_t[::1] start,
    const int64_t[::1] stop,
    const int64_t[::1] window,
    Py_ssize_t strays,
    double ratio,
    int64_t[:, ::1] out,
):
    """Write, for each run, where it parts into modes; the rest of its row stays as it is.

    A valley holds at most `strays` values and is over `ratio` times as wide as the `window` values
    on either side of it, which must not all be equal. It is cut at its widest step.
    """
    cdef Py_ssize_t run, i, j, k, cut, found
    cdef double before, after, width, noise
    with nogil:
        for run in range(start.shape[0]):
            i, found = start[run] + window[run] + 1, 0
            while i + strays + window[run] + 3 <= stop[run] and found < out.shape[1]:
                j = i + strays + 1
                before = values[i] - values[i - window[run]]
                after = values[j + window[run]] - values[j]
                noise = 1e-9 * (1 + fabs(values[i]))
                width = values[j] - values[i]
                if width > ratio * max(before, after) and min(before, after) > noise:
                    cut = j
                    for k in range(i + 1, j):
                        if values[k] - values[k - 1] > (values[cut] - values[cut - 1]) * (1 + 1e-9):
                            cut = k
                    out[run, found] = cut
                    found += 1
                    i = j + window[run]
                i += 1
