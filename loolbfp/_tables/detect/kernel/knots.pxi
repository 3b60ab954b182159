# Chooses the knots of each column's ranked axis, with their normal scores. It needs segments.pxi.

from libc.math cimport rint, sqrt

from .columns cimport N_KNOTS
from .segment cimport Segment, at, deviation, n_beyond, n_skipped

from statistics import NormalDist

import numpy as np

NORMAL = NormalDist()  # importing SciPy's would take longer than a small table does


cdef int space_knots(Segment x, double* shares, double* weights) except -1:
    """Write the share of the values below each knot, and the share that is nearest to it.

    Evenly spaced normal scores put knots in the tails, where the axis bends the most.
    """
    cdef double lower = 0, upper, furthest = -NORMAL.inv_cdf((n_skipped(x) + 0.5) / x.n)
    cdef Py_ssize_t k
    for k in range(N_KNOTS):
        shares[k] = NORMAL.cdf(furthest * (k * (2.0 / (N_KNOTS - 1)) - 1))
    for k in range(N_KNOTS):
        upper = (shares[k] + shares[k + 1]) / 2 if k + 1 < N_KNOTS else 1
        weights[k], lower = upper - lower, upper
    return 0


def fit_knots(Segments columns):
    result = np.empty((3, columns.count, N_KNOTS))
    cdef double[:, :, ::1] out = result
    cdef double shares[N_KNOTS]
    cdef double weights[N_KNOTS]
    cdef double middles[N_KNOTS]  # of the ranks that tie with the knot, as shares
    cdef double scores[N_KNOTS]  # the normal scores of those
    cdef double knot, middle, mean, variance, spread, sd
    cdef Py_ssize_t s, k
    cdef Segment x
    for s in range(columns.count):
        # Most columns have as many values as the one before, and no ties, so they reuse its work.
        x = columns.segment(s)
        if s == 0 or x.n != columns.lengths[s - 1]:
            space_knots(x, shares, weights)
        mean = variance = 0
        for k in range(N_KNOTS):
            knot = out[0, s, k] = at(x, <Py_ssize_t>rint(shares[k] * x.n - 0.5))
            middle = (n_beyond(x, knot, -1, 1) + x.n - n_beyond(x, knot, 1, 1)) / (2.0 * x.n)
            if s == 0 or middle != middles[k]:
                middles[k], scores[k] = middle, NORMAL.inv_cdf(middle)
            mean += weights[k] * scores[k]

        # Ties narrow the normal scores, so they are standardised again.
        for k in range(N_KNOTS):
            variance += weights[k] * (scores[k] - mean) * (scores[k] - mean)
        spread, sd = max(sqrt(variance), 1e-3), max(deviation(x), 1e-3)
        for k in range(N_KNOTS):
            out[1, s, k], out[2, s, k] = out[0, s, k] / sd, (scores[k] - mean) / spread
    return result
