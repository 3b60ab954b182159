# Sums weight * count over the cells that the search found.
#
# In each column such a cell is at one of two adjacent levels, so the level's parity picks its
# factor. A table of products for each group of up to 8 columns then costs one look-up a group.

cimport cython
from libc.math cimport INFINITY, exp, log, log1p
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from .bits cimport prefetch
from .field cimport Field, read_level, shared_depth
from .place cimport Axis, Place, locate, neighbour_weight

import numpy as np

cdef enum:
    TABLE = 256
    ROWS_AHEAD = 4

# Below this a sum may have lost terms to underflow.
cdef double FAINT = 1e-280


cdef inline double weighted_count(
    size_t cell,
    const double* counts,
    const uint8_t* parities,
    const double* tables,
    Py_ssize_t n_groups,
) noexcept nogil:
    cdef double value = counts[cell]
    cdef Py_ssize_t group
    for group in range(n_groups):
        value *= tables[group * TABLE + parities[cell * n_groups + group]]
    return value


cdef inline double weighted_sum(
    const uint32_t* found,
    Py_ssize_t count,
    const double* counts,
    const uint8_t* parities,
    const double* tables,
    Py_ssize_t n_groups,
) noexcept nogil:
    # Four running sums hide the latency of an addition.
    cdef double a = 0, b = 0, c = 0, d = 0
    cdef Py_ssize_t k = 0
    while k + 4 <= count:
        a += weighted_count(found[k], counts, parities, tables, n_groups)
        b += weighted_count(found[k + 1], counts, parities, tables, n_groups)
        c += weighted_count(found[k + 2], counts, parities, tables, n_groups)
        d += weighted_count(found[k + 3], counts, parities, tables, n_groups)
        k += 4
    while k < count:
        a += weighted_count(found[k], counts, parities, tables, n_groups)
        k += 1
    return (a + b) + (c + d)


@cython.final
cdef class Weigher:
    """One thread's evaluation of S/W on the trie."""

    cdef Search search
    cdef const Field[::1] fields
    cdef const Axis[::1] axes
    cdef const uint64_t[:, ::1] cells
    cdef const double[::1] counts
    cdef const uint8_t[:, ::1] parities
    cdef Py_ssize_t group_size

    # For the current row: the factor of each column and parity, and its own cell's key.
    cdef double[:, ::1] factors, tables
    cdef uint64_t[::1] own_key

    def __init__(self, index, axes):
        self.search = Search(index)
        self.fields, self.axes, self.cells = index.fields, axes, index.records
        self.counts, self.parities, self.group_size = index.counts, index.parities, index.group_size
        self.factors = np.empty((self.fields.shape[0], 2))
        self.tables = np.empty((self.parities.shape[1], TABLE))
        self.own_key = np.empty(self.cells.shape[1] - 1, np.uint64)

    def support(
        self,
        const double[:, :] rows,
        const uint64_t[:, ::1] stencils,
        bint counted,
        bint logarithm,
        double[::1] out,
    ):
        """Write S/W, or its logarithm, for the rows named by these sorted stencil records.

        With `counted` each row is left out, and gets -1 if its cell is empty.
        """
        cdef Py_ssize_t i, row, known = -1, wanted, n_found = 0
        cdef Py_ssize_t n = stencils.shape[0], d = self.fields.shape[0]
        cdef Py_ssize_t payload = stencils.shape[1] - 1
        with nogil:
            for i in range(n):
                if i + ROWS_AHEAD < n:
                    row = stencils[i + ROWS_AHEAD, payload]
                    prefetch(&rows[row, 0])
                    prefetch(&rows[row, d - 1])
                wanted = 0
                if i + 1 < n:
                    wanted = shared_depth(&stencils[i, 0], &stencils[i + 1, 0], &self.fields[0], d)
                if known < d:
                    # A repeat of this stencil skips the search, so look past repeats.
                    n_found = self.search.find(
                        &stencils[i, 0], known, self.next_branch(stencils, i, wanted)
                    )
                row = stencils[i, payload]
                self.place_row(rows, row, &stencils[i, 0])
                out[row] = self.row_support(n_found, counted, logarithm)
                known = wanted

    cdef inline Py_ssize_t next_branch(
        self, const uint64_t[:, ::1] stencils, Py_ssize_t i, Py_ssize_t shared
    ) noexcept nogil:
        """The columns that stencil i shares with the next different one, given the next's."""
        cdef Py_ssize_t d = self.fields.shape[0]
        while shared == d:
            i += 1
            if i + 1 == stencils.shape[0]:
                return 0
            shared = shared_depth(&stencils[i, 0], &stencils[i + 1, 0], &self.fields[0], d)
        return shared

    cdef inline void place_row(
        self, const double[:, :] rows, Py_ssize_t row, const uint64_t* stencil
    ) noexcept nogil:
        cdef Py_ssize_t s
        cdef const Field* field
        cdef Place place
        cdef int64_t upper, parity
        for s in range(self.own_key.shape[0]):
            self.own_key[s] = stencil[s]
        for s in range(self.fields.shape[0]):
            field = &self.fields[s]
            place = locate(rows[row, field.column], &self.axes[field.column])
            upper = place.offset <= 0
            parity = (read_level(stencil, field) + upper) & 1
            self.factors[s, parity] = 1
            self.factors[s, parity ^ 1] = neighbour_weight(place)
            self.own_key[field.word] += <uint64_t>upper << field.shift

    cdef double row_support(self, Py_ssize_t n_found, bint counted, bint logarithm) noexcept nogil:
        cdef Py_ssize_t own = n_found
        cdef double total = 0
        if counted:
            own = self.find_own_cell(n_found)
            if own == n_found:
                return -1
            total = self.counts[self.search.found[own]] - 1
        if n_found > counted:
            self.fill_tables()
            total += self.add_up(0, own) + self.add_up(own + 1, n_found)
        if not logarithm:
            return total
        return log(total) if total > FAINT else self.log_sum(n_found, own)

    cdef Py_ssize_t find_own_cell(self, Py_ssize_t n_found) noexcept nogil:
        """The own cell's position among those found, or n_found."""
        cdef Py_ssize_t middle, w, low = 0, high = n_found, last = self.own_key.shape[0] - 1
        cdef const uint64_t* key
        while low < high:
            middle = (low + high) >> 1
            key = &self.cells[self.search.found[middle], 0]
            w = 0
            while w < last and key[w] == self.own_key[w]:
                w += 1
            if key[w] == self.own_key[w]:
                return middle
            if key[w] < self.own_key[w]:
                low = middle + 1
            else:
                high = middle
        return n_found

    cdef void fill_tables(self) noexcept nogil:
        cdef Py_ssize_t group, s, k, size, first
        cdef double even, odd
        cdef double* table
        for group in range(self.tables.shape[0]):
            table = &self.tables[group, 0]
            table[0] = 1
            size = 1
            first = group * self.group_size
            for s in range(first, min(first + self.group_size, self.fields.shape[0])):
                even, odd = self.factors[s, 0], self.factors[s, 1]
                for k in range(size):
                    table[size + k] = table[k] * odd
                    table[k] *= even
                size *= 2

    cdef double add_up(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        cdef const uint32_t* found = &self.search.found[start]
        cdef const double* counts = &self.counts[0]
        cdef const uint8_t* parities = &self.parities[0, 0]
        cdef const double* tables = &self.tables[0, 0]
        cdef Py_ssize_t n_groups = self.tables.shape[0]
        # A constant number of groups lets the compiler unroll the look-ups.
        if n_groups == 2:
            return weighted_sum(found, stop - start, counts, parities, tables, 2)
        if n_groups == 3:
            return weighted_sum(found, stop - start, counts, parities, tables, 3)
        if n_groups == 4:
            return weighted_sum(found, stop - start, counts, parities, tables, 4)
        return weighted_sum(found, stop - start, counts, parities, tables, n_groups)

    cdef double log_sum(self, Py_ssize_t n_found, Py_ssize_t skipped) noexcept nogil:
        """The same sum in logarithms, for supports too small for float64."""
        cdef Py_ssize_t k, s
        cdef uint32_t cell
        cdef double term, total = -INFINITY
        for k in range(n_found):
            if k == skipped:
                continue
            cell = self.search.found[k]
            term = log(self.counts[cell])
            for s in range(self.fields.shape[0]):
                term += log(self.factors[s, read_level(&self.cells[cell, 0], &self.fields[s]) & 1])
            if term > total:
                total, term = term, total
            if term > -INFINITY:
                total += log1p(exp(term - total))
        return total
