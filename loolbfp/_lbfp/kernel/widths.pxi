# The default bin widths, from a few statistics of each column and at any magnitude.

from libc.float cimport DBL_MAX, DBL_MIN
from libc.math cimport frexp, ldexp, sqrt
from libc.stdint cimport int64_t

import math

cdef double WIDTH_CONSTANT = 3.49, NORMAL_IQR = 1.349
IQR_OF_STANDARD_NORMAL = NORMAL_IQR


cdef inline double unit_of(double low, double high) noexcept nogil:
    """The power of two to multiply a column by, so that its squares stay in range."""
    cdef int exponent
    frexp(max(-low, high), &exponent)
    return ldexp(1, -max(exponent, -1000))


cdef inline double sd_of(
    double drift, double squares, double n, double low, double high
) noexcept nogil:
    """From the sum of the deviations, which corrects the mean's rounding, and of their squares."""
    cdef double in_units = sqrt(max(squares - drift * drift / n, 0.0) / (n - 1))
    return min(in_units / unit_of(low, high), DBL_MAX) if low < high else 0


def find_units(const double[::1] low, const double[::1] high, double[::1] out):
    cdef Py_ssize_t s
    for s in range(out.shape[0]):
        out[s] = unit_of(low[s], high[s])


def find_sds(
    const double[:, ::1] sums, double n, const double[::1] low, const double[::1] high,
    double[::1] out,
):
    cdef Py_ssize_t s
    for s in range(out.shape[0]):
        out[s] = sd_of(sums[0, s], sums[1, s], n, low[s], high[s])


cdef inline double quartile(double below, double above, int64_t quarters, int64_t n) noexcept:
    # In halves, because the difference of two finite values can overflow.
    cdef double half_step = (above / 2 - below / 2) * (quarters * (n - 1) % 4 / 4.0)
    return below + half_step + half_step


def find_widths(
    const double[::1] sd,
    const double[:, ::1] ranked,
    int64_t n,
    const int64_t[::1] shifts,
    double[::1] out,
):
    """Write 3.49 * scale * n^(-1 / (d + 4)), within the range of floats.

    The scale is min(sd, IQR / 1.349), or the sd where that is 0, or 1 for a constant column.
    `ranked` has the values on either side of the first quartile, and then of the third.
    """
    cdef Py_ssize_t s
    cdef double lower, upper, scale, mantissa
    # Python's power, since that of a compiler's own library may round differently.
    cdef double shrinking = math.pow(n, -1.0 / (out.shape[0] + 4))
    cdef int exponent
    for s in range(out.shape[0]):
        lower = quartile(ranked[0, s], ranked[1, s], 1, n)
        upper = quartile(ranked[2, s], ranked[3, s], 3, n)
        scale = min(sd[s], (upper / 2 - lower / 2) / (NORMAL_IQR / 2))
        if scale <= 0:
            scale = sd[s] if sd[s] > 0 else 1
        # With the exponent apart, the product overflows only if the width itself does.
        mantissa = frexp(scale, &exponent)
        out[s] = ldexp(WIDTH_CONSTANT * mantissa * shrinking, exponent)
        out[s] = min(max(out[s], DBL_MIN * shifts[s]), DBL_MAX)
