# Sums and selections over the columns of a long table, in passes that copy none of it.

cimport cython
from libc.math cimport NAN
from libc.stdint cimport int64_t

import numpy as np

from .sums cimport BLOCK, add_block, first_half


cdef extern from "sieve.h" nogil:
    ctypedef struct Sifted:
        int64_t below, on_low, inside, on_high

    void sift_block(const double* x, double low, double high, double* kept, Sifted* so_far)

cdef enum:
    MOST_HALVINGS = 32


@cython.final
cdef class Sieve:
    """By column and bracket, the four counts of `Sifted`, and the values inside; one thread's.

    A bracket that runs out of room is abandoned, and its count inside becomes that room.
    """

    cdef const double[:, ::1] low, high
    cdef double[:, :, ::1] kept
    cdef int64_t[:, :, ::1] counts

    def __init__(self, low, high, kept, counts):
        self.low = low
        self.high = high
        self.kept = kept
        self.counts = counts

    cdef void take(self, Py_ssize_t s, const double* block) noexcept nogil:
        cdef Py_ssize_t b
        cdef Sifted* so_far
        for b in range(self.low.shape[1]):
            so_far = <Sifted*>&self.counts[s, b, 0]
            if so_far.inside + BLOCK < self.kept.shape[2]:
                sift_block(block, self.low[s, b], self.high[s, b], &self.kept[s, b, 0], so_far)
            else:
                so_far.inside = self.kept.shape[2]


@cython.final
cdef class Adder:
    cdef const double[:, :] rows
    cdef const double[::1] unit, about
    cdef Sieve sieve

    cdef void add(self, Py_ssize_t start, Py_ssize_t n, double* sums) noexcept nogil:
        """Do as `pairwise_sums` does, for all the columns of a block while it is in cache.

        The result is the first 2 d of `sums`, and the rest is room for each halving's second half.
        """
        cdef Py_ssize_t s, d = self.rows.shape[1], half = first_half(n)
        if n <= BLOCK:
            for s in range(d):
                self.add_column(s, start, n, sums + s, sums + d + s)
            return
        self.add(start, half, sums)
        self.add(start + half, n - half, sums + 2 * d)
        for s in range(2 * d):
            sums[s] += sums[2 * d + s]

    cdef void add_column(
        self, Py_ssize_t s, Py_ssize_t start, Py_ssize_t n, double* total, double* squared
    ) noexcept nogil:
        cdef double block[BLOCK]
        cdef const double* x = &self.rows[start, s]
        cdef Py_ssize_t i, stride = self.rows.strides[0] // <Py_ssize_t>sizeof(double)
        if self.sieve is None:
            add_block(x, stride, n, self.unit[s], self.about[s], total, squared, NULL)
            return
        add_block(x, stride, n, self.unit[s], self.about[s], total, squared, block)
        for i in range(n, BLOCK):
            block[i] = NAN
        self.sieve.take(s, block)


def add_up(rows, Py_ssize_t piece, unit, about, double[:, :, ::1] out, Sieve sieve):
    """For each piece of rows, write each column's sum of x * unit - about, and of its squares.

    With a sieve, the values go through that instead of being squared.
    """
    cdef Adder adder = Adder()
    adder.rows, adder.unit, adder.about, adder.sieve = rows, unit, about, sieve
    cdef double[:, :, ::1] sums = np.empty((MOST_HALVINGS, 2, out.shape[2]))
    cdef Py_ssize_t k, n = adder.rows.shape[0]
    with nogil:
        for k in range(out.shape[0]):
            adder.add(k * piece, min(piece, n - k * piece), &sums[0, 0, 0])
            out[k] = sums[0]
