# From values to the axes that members count on. Needs no other .pxi file.

from libc.math cimport INFINITY, NAN, fabs
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy

from .columns cimport (
    N_KNOTS, clip, compress, interpolate, on_log_scale, standardise_alike, standardise_one, widen
)

KNOTS_PER_COLUMN = N_KNOTS


cpdef void standardise(
    const double[:, :] rows,
    const int32_t[:, :] codes,
    const int64_t[::1] group,
    const int64_t[::1] first_entry,
    const double[::1] centre,
    const double[::1] scale,
    double[:, ::1] out,
) noexcept nogil:
    """Write (x - centre) / scale. A column with a group has an entry a level after its first."""
    cdef Py_ssize_t number, start, count, i, s, entry, soon, n = rows.shape[0]
    cdef Py_ssize_t stride = rows.strides[0] // <Py_ssize_t>sizeof(double)
    cdef Py_ssize_t across = rows.strides[1] // <Py_ssize_t>sizeof(double)
    # Where rows lie whole in memory, a strip of them stays in cache from one column to the next.
    cdef bint by_rows = fabs(stride) > fabs(across)
    cdef Py_ssize_t strip = 64 if by_rows else max(n, 1)
    for number in range((n + strip - 1) // strip):
        start = number * strip
        count = min(strip, n - start)
        for s in range(rows.shape[1]):
            if group[s] >= 0:
                for i in range(start, start + count):
                    entry = first_entry[s] + 1 + codes[i, group[s]]  # -1 if missing
                    out[s, i] = standardise_one(rows[i, s], centre[entry], scale[entry])
                continue
            # Four columns in turn fetch ahead for each of four rows.
            soon = (s & 3) * stride + 16 * across if by_rows else 0
            entry = first_entry[s]
            standardise_alike(
                &rows[start, s], stride, soon, count, centre[entry], scale[entry],
                &out[s, start],
            )


cpdef void unskew(
    const double[:, ::1] standard, const double[:, ::1] logs, double[:, ::1] out
) noexcept nogil:
    """A column with a log scale has an origin, a unit above 0, a centre and a scale."""
    cdef Py_ssize_t s, n = standard.shape[1]
    for s in range(standard.shape[0] if n else 0):
        if logs[s, 1] > 0:
            on_log_scale(
                &standard[s, 0], n, logs[s, 0], logs[s, 1], logs[s, 2], logs[s, 3], &out[s, 0]
            )
        elif &out[s, 0] != &standard[s, 0]:
            memcpy(&out[s, 0], &standard[s, 0], n * sizeof(double))


cpdef void place(
    const double[:, ::1] standard,
    const double[:, ::1] knots,
    const double[:, ::1] heights,
    const double[:, ::1] slopes,
    const uint8_t[::1] is_ranked,
    double[:, ::1] plain,
    double[:, ::1] ranked,
) noexcept nogil:
    """Clip each value to its column's end knots, and write its place on the plain axis.

    Its place on the ranked axis is written only where `is_ranked`.
    """
    cdef Py_ssize_t s, n = standard.shape[1]
    cdef double* target
    for s in range(standard.shape[0] if n else 0):
        target = &ranked[s, 0] if is_ranked[s] else &plain[s, 0]
        clip(&standard[s, 0], n, knots[s, 0], knots[s, N_KNOTS - 1], target)
        compress(target, n, &plain[s, 0])
        if is_ranked[s]:
            interpolate(&ranked[s, 0], n, &knots[s, 0], &heights[s, 0], &slopes[s, 0])


cpdef void place_levels(
    const int32_t[:, :] codes, const int64_t[::1] n_levels, double[:, ::1] out
) noexcept nogil:
    """A level is at its code, or with the rarer ones at the last place. The code -1 is missing."""
    cdef Py_ssize_t i, c
    for c in range(codes.shape[1]):
        for i in range(codes.shape[0]):
            out[c, i] = NAN if codes[i, c] < 0 else min(<int64_t>codes[i, c], n_levels[c] - 1)


cpdef void add_sizes(
    const double[:, ::1] values, const double[::1] usual, double[::1] total
) noexcept nogil:
    """Add to each row's total its |value| - usual in every column where it has a value."""
    cdef Py_ssize_t i, s, n = values.shape[1]
    cdef const double* x
    cdef double* sums
    cdef double its_usual
    for s in range(values.shape[0] if n else 0):
        x, sums, its_usual = &values[s, 0], &total[0], usual[s]
        for i in range(n):
            sums[i] += fabs(x[i]) - its_usual if x[i] == x[i] else 0.0


def find_spans(
    const double[:, ::1] values,
    const uint8_t[::1] chosen,
    const int64_t[::1] columns,
    double[:, ::1] ends,
):
    """For these columns, write the least and the greatest value of the chosen rows, if any."""
    cdef Py_ssize_t k
    cdef double low, high
    with nogil:
        for k in range(columns.shape[0]):
            low, high = INFINITY, -INFINITY
            widen(&values[columns[k], 0], &chosen[0], values.shape[1], &low, &high)
            if low <= high:
                ends[0, columns[k]], ends[1, columns[k]] = low, high
