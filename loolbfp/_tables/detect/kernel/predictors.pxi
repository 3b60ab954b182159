# Each column's residual from its prediction by its predictors. Needs no other .pxi file.

from libc.stdint cimport int64_t

from .columns cimport dots, compress


cdef inline double residual_with_missing(
    const double[:, ::1] plain,
    const int64_t[:, ::1] predictors,
    const double[:, :, ::1] weights,
    Py_ssize_t s,
    Py_ssize_t i,
) noexcept nogil:
    cdef Py_ssize_t p, lacking = 0
    cdef double x, residual
    for p in range(predictors.shape[1]):
        if predictors[s, p] >= 0:
            x = plain[predictors[s, p], i]
            lacking |= <int>(x != x) << p
    residual = weights[s, lacking, 0] + weights[s, lacking, 1] * plain[s, i]
    for p in range(predictors.shape[1]):
        if predictors[s, p] >= 0 and not lacking >> p & 1:
            residual += weights[s, lacking, 2 + p] * plain[predictors[s, p], i]
    return residual


cpdef void find_residuals(
    const double[:, ::1] plain,
    const int64_t[:, ::1] predictors,
    const double[:, :, ::1] weights,
    double[:, ::1] residuals,
    double[:, ::1] compressed,
) noexcept nogil:
    """Write the weighted sum of 1, the column and its predictors; -1 is no predictor.

    `weights[s, lacking]` serves the rows that lack the predictors whose bits are set. Nothing is
    written for a column with no predictor.
    """
    cdef Py_ssize_t i, s, p, n = plain.shape[1]
    cdef const double* own
    cdef const double* other
    cdef double* residual
    cdef double* placed
    cdef double weight, constant
    for s in range(plain.shape[0] if n else 0):
        own, residual, placed = &plain[s, 0], &residuals[s, 0], &compressed[s, 0]
        if predictors[s, 0] < 0:
            continue
        constant, weight = weights[s, 0, 0], weights[s, 0, 1]
        for i in range(n):
            residual[i] = constant + weight * own[i]
        for p in range(predictors.shape[1]):
            if predictors[s, p] >= 0:
                other, weight = &plain[predictors[s, p], 0], weights[s, 0, 2 + p]
                for i in range(n):
                    residual[i] += weight * other[i]
        for i in range(n):
            if residual[i] != residual[i] and own[i] == own[i]:
                residual[i] = residual_with_missing(plain, predictors, weights, s, i)
        compress(residual, n, placed)


def add_products(const double[:, ::1] a, const double[:, ::1] b, double[:, ::1] out):
    """Add a @ b.T to `out`. If they are one array, only half the work is done."""
    cdef const double* two[2]
    cdef const double* four[4]
    cdef double products[8]
    cdef Py_ssize_t start, first_s, first_t, s, t, k, n = a.shape[1]
    cdef bint same = n > 0 and &a[0, 0] == &b[0, 0]
    with nogil:
        for start in range(0, n, 512):
            for first_t in range(0, b.shape[0], 4):  # these four pieces stay in the nearest cache
                for k in range(4):
                    four[k] = &b[min(first_t + k, b.shape[0] - 1), start]
                for first_s in range(first_t if same else 0, a.shape[0], 2):
                    for k in range(2):
                        two[k] = &a[min(first_s + k, a.shape[0] - 1), start]
                    dots(two, four, min(n - start, 512), products)
                    for s in range(first_s, min(first_s + 2, a.shape[0])):
                        for t in range(first_t, min(first_t + 4, s + 1 if same else b.shape[0])):
                            out[s, t] += products[4 * (s - first_s) + t - first_t]
                            if same:
                                out[t, s] = out[s, t]
