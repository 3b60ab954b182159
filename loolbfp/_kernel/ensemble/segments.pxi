# Statistics of segments: stretches `values[start:stop]` of one array, each in ascending order.

from libc.math cimport fabs, sqrt
from libc.stdint cimport int64_t


def count_below(
    const double[::1] values,
    const int64_t[::1] start,
    const int64_t[::1] stop,
    const double[:, ::1] targets,
    int64_t[:, ::1] out,
):
    """Write how many of each segment's values are below each of its targets."""
    cdef Py_ssize_t segment, k, low, high, middle
    with nogil:
        for segment in range(start.shape[0]):
            for k in range(targets.shape[1]):
                low, high = start[segment], stop[segment]
                while low < high:
                    middle = (low + high) >> 1
                    if values[middle] < targets[segment, k]:
                        low = middle + 1
                    else:
                        high = middle
                out[segment, k] = low - start[segment]


def count_distinct(
    const double[::1] values,
    const int64_t[::1] start,
    const int64_t[::1] stop,
    double rounding,
    Py_ssize_t enough,
    int64_t[::1] out,
):
    """Write how many values of each segment differ by more than rounding, up to `enough`."""
    cdef Py_ssize_t segment, i
    with nogil:
        for segment in range(start.shape[0]):
            out[segment] = 1
            for i in range(start[segment] + 1, stop[segment]):
                if out[segment] >= enough:
                    break
                out[segment] += values[i] - values[i - 1] > rounding


def winsorised_deviations(
    const double[::1] values,
    const int64_t[::1] start,
    const int64_t[::1] stop,
    const double[::1] low,
    const double[::1] high,
    double[::1] out,
):
    """Write half the standard deviation of each segment, its values clipped to low and high."""
    cdef Py_ssize_t segment, i, n
    cdef double span, x, total, squares
    with nogil:
        for segment in range(start.shape[0]):
            n, span = stop[segment] - start[segment], high[segment] / 2 - low[segment] / 2
            total = squares = out[segment] = 0
            if not span > 0:
                continue
            for i in range(start[segment], stop[segment]):
                x = (min(max(values[i], low[segment]), high[segment]) / 2 - low[segment] / 2) / span
                total += x
                squares += x * x
            out[segment] = span * sqrt(max(squares - total * total / n, 0.0) / n)


def mark_valleys(
    const double[::1] values,
    const int64_t[::1] start,
    const int64_t[::1] stop,
    const int64_t[::1] window,
    Py_ssize_t strays,
    double ratio,
    int64_t[:, ::1] out,
):
    """Write, for each segment, where it parts into modes; the rest of its row stays as it is.

    A valley holds at most `strays` values and is over `ratio` times as wide as the `window` values
    on either side of it, which must not all be equal. It is cut at its widest step.
    """
    cdef Py_ssize_t segment, i, j, k, cut, found
    cdef double before, after, width, noise
    with nogil:
        for segment in range(start.shape[0]):
            i, found = start[segment] + window[segment] + 1, 0
            while i + strays + window[segment] + 3 <= stop[segment] and found < out.shape[1]:
                j = i + strays + 1
                before = values[i] - values[i - window[segment]]
                after = values[j + window[segment]] - values[j]
                noise = 1e-9 * (1 + fabs(values[i]))
                width = values[j] - values[i]
                if width > ratio * max(before, after) and min(before, after) > noise:
                    cut = j
                    for k in range(i + 1, j):
                        if values[k] - values[k - 1] > (values[cut] - values[cut - 1]) * (1 + 1e-9):
                            cut = k
                    out[segment, found] = cut
                    found += 1
                    i = j + window[segment]
                i += 1


def find_largest_ordinary(
    const double[::1] values,
    const int64_t[::1] start,
    const int64_t[::1] stop,
    const int64_t[::1] most,
    Py_ssize_t few,
    double gap_for_few,
    double gap_for_many,
    double[::1] out,
):
    """Write the absolute value just below each segment's lowest gap, or its largest if it has none.

    A gap is a ratio between two neighbours in order of absolute value, with at most `most` values
    above it. That must be fewer than the segment has.
    """
    cdef Py_ssize_t segment, low, high, n_above
    cdef double size, previous
    with nogil:
        for segment in range(start.shape[0]):
            low, high, previous = start[segment], stop[segment] - 1, 0
            for n_above in range(most[segment] + 1):
                # The next largest absolute value is at one end or the other.
                if -values[low] > values[high]:
                    size, low = -values[low], low + 1
                else:
                    size, high = values[high], high - 1
                if not n_above or previous > size * (
                    gap_for_few if n_above <= few else gap_for_many
                ):
                    out[segment] = size
                previous = size
