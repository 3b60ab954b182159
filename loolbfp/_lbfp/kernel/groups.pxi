# Sorting rows by their group, and the score when a whole group is left out.

from libc.stdint cimport int64_t, uint32_t


def count_labels(const int64_t[::1] labels, int64_t[::1] sizes):
    """Add up the rows of each group. The labels are positions in `sizes`."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(labels.shape[0]):
            sizes[labels[i]] += 1


def order_by_label(const int64_t[::1] labels, uint32_t[::1] next_place, uint32_t[::1] order):
    """A counting sort. `next_place` starts as the first place of each group."""
    cdef Py_ssize_t i
    cdef uint32_t place
    with nogil:
        for i in range(labels.shape[0]):
            place = next_place[labels[i]]
            order[place], next_place[labels[i]] = i, place + 1


def turn_into_group_scores(
    double[::1] support,
    const double[::1] within,
    const int64_t[::1] labels,
    const int64_t[::1] sizes,
    int64_t n,
):
    """Replace each S/W by its score, given the part of it from within its group.

    Return how many are exactly 1.
    """
    cdef Py_ssize_t i
    cdef int64_t m, n_isolated = 0
    cdef double n_times_share
    with nogil:
        for i in range(support.shape[0]):
            m = sizes[labels[i]]
            n_times_share = n * (1 + within[i]) / (1 + support[i])
            # The two sums may be in different orders, so an isolated group's differ by rounding.
            if within[i] > (1 - 1e-13) * support[i]:
                n_times_share = n
            support[i] = (n_times_share - m) / (n - m)
            n_isolated += support[i] == 1
    return n_isolated
