# Row-by-row arithmetic for detectors in format version 1.
#
# NumPy and BLAS choose their order of summation by an array's shape. These loops never do, so a
# row's result does not depend on the rest of its batch.

from libc.math cimport copysign, fabs, log, log1p, sqrt
from libc.stdint cimport int64_t

cdef enum:
    STRIP = 512


def compress(
    const double[:, :] rows,
    const double[::1] centre,
    const double[::1] scale,
    const double[::1] limit,
    double knee,
    double[:, :] compressed,
    double[::1] stretch,
    double[::1] overshoot,
):
    """Write t = knee * asinh(z / knee), where z = (x - centre) / scale.

    Also sum over each row's columns log(dz/dt), and log(1 + |t| - limit) where |t| is past it.
    """
    cdef Py_ssize_t i, s
    cdef double u, slope, size, row_stretch, row_overshoot
    with nogil:
        for i in range(rows.shape[0]):
            row_stretch = row_overshoot = 0
            for s in range(rows.shape[1]):
                # In halves, because the difference of two finite values can overflow.
                u = rows[i, s] / 2 - centre[s] / 2
                if u == 0:
                    compressed[i, s] = 0
                    continue
                size = min(fabs(u) / scale[s] * (2 / knee), 1e307)
                slope = sqrt(1 + size * size) if size < 1e100 else size
                size = knee * log(size + slope)
                compressed[i, s] = copysign(size, u)
                row_stretch += log(slope)
                if size > limit[s]:
                    row_overshoot += log1p(size - limit[s])
            stretch[i], overshoot[i] = row_stretch, row_overshoot


def project(
    const double[:, ::1] columns,
    const int64_t[::1] chosen,
    const double[:, ::1] matrix,
    double[:, ::1] out,
):
    """Write out[j] = sum over s of matrix[s, j] * columns[chosen[s]]."""
    cdef Py_ssize_t strip, start, count, i, j, s, n = columns.shape[1]
    cdef const double* source
    cdef double* target
    cdef double factor
    with nogil:
        for strip in range((n + STRIP - 1) // STRIP):
            start = strip * STRIP
            count = min(<Py_ssize_t>STRIP, n - start)
            for j in range(matrix.shape[1]):
                target = &out[j, start]
                source, factor = &columns[chosen[0], start], matrix[0, j]
                for i in range(count):
                    target[i] = factor * source[i]
                for s in range(1, chosen.shape[0]):
                    source, factor = &columns[chosen[s], start], matrix[s, j]
                    for i in range(count):
                        target[i] += factor * source[i]
