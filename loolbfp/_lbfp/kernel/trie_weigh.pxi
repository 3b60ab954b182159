# The trie's third step, of three: weigh the cells that were found, and add up weight * count.
#
# A cell's weight is the product of a factor for each column. The factor is 1 in the row's own
# cell, so that the sum is already S/W. Rows go in batches, one row in each vector lane.
#
# In each column such a cell is at one of a few adjacent symbols, so the symbol's tag picks its
# factor. A table of products for each byte of tags then costs one look-up a byte.
# Rows that are neighbours in stencil order find mostly the same cells, and share those look-ups.

cimport cython
from libc.math cimport INFINITY, exp, log, log1p
from libc.stdint cimport uint16_t, uint64_t

from .bits cimport BUCKET_CELLS, BUCKET_WORDS, Found, copy_bucket, lowest_bit
from .field cimport Field
from .trie_weigh cimport LANES, TAG_UNIT, TABLE, add_bucket, scale_entries

import numpy as np

from . import aligned_zeros


cdef inline double log_of_sum(double log_a, double log_b) noexcept nogil:
    if log_b > log_a:
        log_a, log_b = log_b, log_a
    return log_a + log1p(exp(log_b - log_a)) if log_b > -INFINITY else log_a


@cython.final
cdef class Batch:
    cdef const double[::1] counts
    cdef const uint16_t[:, ::1] tags
    cdef const Field[::1] fields

    cdef double[:, :, ::1] factors  # column, tag, lane; set by the caller
    cdef double[:, :, ::1] tables  # group, tags, lane
    cdef uint64_t[:, :, ::1] masks  # bucket, lane, word
    cdef uint64_t[::1] touched  # a bit for each bucket in use

    def __init__(self, index):
        self.counts = index.counts
        self.tags = index.tags
        self.fields = index.fields
        n_buckets = self.counts.shape[0] // BUCKET_CELLS + 1
        n_tags = index.fields["tag_mask"].max() + 1
        self.factors = aligned_zeros((len(index.fields), n_tags, LANES), np.float64)
        self.tables = aligned_zeros((self.tags.shape[1], TABLE, LANES), np.float64)
        self.masks = aligned_zeros((n_buckets, LANES, BUCKET_WORDS), np.uint64)
        self.touched = np.zeros(n_buckets // 64 + 1, np.uint64)

    cdef void touch(self, Found found) noexcept nogil:
        """Needed once a batch for each stencil that is admitted."""
        cdef Py_ssize_t k
        for k in range(found.n_buckets):
            self.touched[found.buckets[k] // 64] |= <uint64_t>1 << found.buckets[k] % 64

    cdef void admit(self, Py_ssize_t lane, Found found) noexcept nogil:
        cdef Py_ssize_t k
        cdef size_t bucket
        cdef uint64_t* masks = &self.masks[0, lane, 0]
        for k in range(found.n_buckets):
            bucket = found.buckets[k]
            copy_bucket(masks + bucket * LANES * BUCKET_WORDS, found.masks + k * BUCKET_WORDS)

    cdef inline void withdraw(self, Py_ssize_t lane, size_t cell) noexcept nogil:
        cdef uint64_t bit = <uint64_t>1 << cell % 64
        self.masks[cell // BUCKET_CELLS, lane, cell // 64 % BUCKET_WORDS] &= ~bit

    cdef void add_up(self, double* sums) noexcept nogil:
        """Add each lane's cells to its sum, and empty the batch."""
        cdef Py_ssize_t k, bucket, n_groups = self.tables.shape[0]
        cdef const double* tables = &self.tables[0, 0, 0]
        cdef const double* counts
        cdef const uint16_t* tags
        cdef uint64_t* masks
        self.fill_tables()
        for k in range(self.touched.shape[0]):
            while self.touched[k]:
                bucket = 64 * k + lowest_bit(self.touched[k])
                self.touched[k] &= self.touched[k] - 1
                masks = &self.masks[bucket, 0, 0]
                counts = &self.counts[bucket * BUCKET_CELLS]
                tags = &self.tags[bucket * BUCKET_CELLS, 0]
                # A constant number of groups lets the compiler unroll the look-ups.
                if n_groups == 2:
                    add_bucket(sums, masks, counts, tags, tables, 2)
                elif n_groups == 3:
                    add_bucket(sums, masks, counts, tags, tables, 3)
                elif n_groups == 4:
                    add_bucket(sums, masks, counts, tags, tables, 4)
                else:
                    add_bucket(sums, masks, counts, tags, tables, n_groups)

    cdef void fill_tables(self) noexcept nogil:
        cdef Py_ssize_t s, tag, lane, size
        cdef double* table
        for s in range(self.fields.shape[0]):
            table = &self.tables[self.fields[s].group, 0, 0]
            size = <Py_ssize_t>1 << self.fields[s].tag_shift
            if size == 1:
                for lane in range(LANES):
                    table[lane] = 1
            for tag in range(self.fields[s].tag_mask, -1, -1):
                scale_entries(table + tag * size * LANES, table, size, &self.factors[s, tag, 0])

    cdef void add_up_logs(self, double* logs) noexcept nogil:
        """As `add_up`, to sums held as logarithms. Slow, but it cannot underflow."""
        cdef Py_ssize_t k, bucket, lane, w, cell
        cdef uint64_t word
        for k in range(self.touched.shape[0]):
            while self.touched[k]:
                bucket = 64 * k + lowest_bit(self.touched[k])
                self.touched[k] &= self.touched[k] - 1
                for lane in range(LANES):
                    for w in range(BUCKET_WORDS):
                        word = self.masks[bucket, lane, w]
                        self.masks[bucket, lane, w] = 0
                        while word:
                            cell = bucket * BUCKET_CELLS + 64 * w + lowest_bit(word)
                            word &= word - 1
                            logs[lane] = log_of_sum(logs[lane], self.log_term(lane, cell))

    cdef inline double log_term(self, Py_ssize_t lane, Py_ssize_t cell) noexcept nogil:
        cdef Py_ssize_t s, tag
        cdef const Field* field
        cdef double term = log(self.counts[cell])
        for s in range(self.fields.shape[0]):
            field = &self.fields[s]
            tag = self.tags[cell, field.group] // TAG_UNIT
            tag = (tag >> field.tag_shift) & field.tag_mask
            term += log(self.factors[s, tag, lane])
        return term
