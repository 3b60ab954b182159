# Finds S/W for each row, by putting the trie's steps together.
#
# The rows come sorted by stencil, so that neighbours share most of their search. For each batch of
# rows, `fill_batch` works out their factors, searches for their cells (trie_search.pxi) and takes
# each row out of its own cell. `Batch.add_up` then weighs the cells (trie_weigh.pxi).

cimport cython
from libc.math cimport fabs, log
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from .bits cimport Found, prefetch
from .field cimport Field, key_hash, read_symbol, shared_depth
from .place cimport Axis, Place, is_remote, locate, locate_many, reach, weigh_two_symbols
from .trie_weigh cimport LANES

import numpy as np

include "trie_weigh.pxi"
include "trie_search.pxi"


cdef inline uint64_t weigh_symbols(
    Place place, const Axis* axis, const Field* field, const int64_t* coordinates, int64_t first,
    double* factors,
) noexcept nogil:
    """Write the factor of each symbol that the stencil admits; return the own cell's symbol.

    Coordinates can have holes, so the last of those symbols may be out of reach, and weigh 0.
    """
    cdef int64_t symbol, step, own = field.n_symbols
    cdef int64_t last = place.cell + (0 if is_remote(place.cell, axis) else axis.shifts)
    cdef double factor, per_own = 1 / (axis.shifts - fabs(place.offset))
    for symbol in range(first, min(first + field.window, field.n_symbols)):
        factor = 0
        if coordinates[symbol] == place.cell:
            own, factor = symbol, 1
        elif coordinates[symbol] <= last and last > place.cell:
            step = coordinates[symbol] - place.cell
            factor = (axis.shifts - step) + place.offset if step > 0 else (
                (axis.shifts + step) - place.offset
            )
            factor = max(factor, 0) * per_own
        factors[(symbol & field.tag_mask) * LANES] = factor
    return own


@cython.final
cdef class TrieScorer:
    """Finds the support of rows in an index that `build_index` made. Each thread has its own."""

    cdef Search search
    cdef Batch batch
    cdef const double[:, :] rows
    cdef const Axis[::1] axes
    cdef const Field[::1] fields
    cdef const int64_t[::1] coordinates
    cdef bint has_shifts
    cdef const uint64_t[:, ::1] cells
    cdef const uint32_t[::1] directory
    cdef uint64_t[:, ::1] own_keys  # one a lane
    cdef const uint64_t[:, ::1] stencils  # a key, then the row's number
    cdef Found found  # for the stencil searched last
    cdef Py_ssize_t known  # the leading columns in which the next stencil agrees with that one
    cdef bint uncounted[LANES]  # the lane's row was to be left out, but its cell is empty

    def __init__(self, index, rows, axes):
        self.search = Search(index)
        self.batch = Batch(index)
        self.rows = rows
        self.axes = axes
        self.fields = index.fields
        self.cells = index.records
        self.directory = index.directory
        self.coordinates = index.coordinates
        self.has_shifts = (axes["shifts"] > 1).any()
        self.own_keys = np.empty((LANES, self.cells.shape[1] - 1), np.uint64)

    def support(
        self,
        const uint64_t[:, ::1] stencils,
        double[::1] out,
        uint8_t[::1] uncounted,
        *,
        bint leave_out,
    ):
        """Write S/W. With `leave_out`, also mark the rows whose own cell has no count to lose."""
        cdef double sums[LANES]
        cdef Py_ssize_t lane, n_lanes, first = 0
        self.stencils = stencils
        self.known = 0
        with nogil:
            while first < stencils.shape[0]:
                n_lanes = self.fill_batch(first, leave_out, sums)
                self.batch.add_up(sums)
                for lane in range(n_lanes):
                    out[self.row_at(first + lane)] = sums[lane]
                    if self.uncounted[lane]:
                        uncounted[self.row_at(first + lane)] = True
                first += n_lanes

    def log_support(self, const uint64_t[:, ::1] stencils, double[::1] out, *, bint leave_out):
        """Write log(S/W), even where S/W underflows."""
        cdef double logs[LANES]
        cdef Py_ssize_t lane, n_lanes, first = 0
        self.stencils = stencils
        self.known = 0
        with nogil:
            while first < stencils.shape[0]:
                n_lanes = self.fill_batch(first, leave_out, logs)
                for lane in range(n_lanes):
                    logs[lane] = log(logs[lane])
                self.batch.add_up_logs(logs)
                for lane in range(n_lanes):
                    out[self.row_at(first + lane)] = logs[lane]
                first += n_lanes

    cdef Py_ssize_t fill_batch(
        self, Py_ssize_t first, bint leave_out, double* withheld
    ) noexcept nogil:
        """Give the batch the cells of the stencils from `first` on; return how many it took.

        With `leave_out` a row's own cell stays out of the batch, and the count of the other rows
        in it goes to `withheld`.
        """
        cdef Py_ssize_t own[LANES]
        cdef Py_ssize_t lane, n_lanes = min(<Py_ssize_t>LANES, self.stencils.shape[0] - first)
        if self.has_shifts:
            for lane in range(LANES):
                self.place_shifted_row(first + min(lane, n_lanes - 1), lane)
        else:
            self.place_rows(first, n_lanes)
        for lane in range(n_lanes):
            self.prefetch_row(self.row_at(first + LANES + lane))
            if self.search_stencil(first + lane) or lane == 0:
                self.batch.touch(self.found)
            self.batch.admit(lane, self.found)
        # Last, since the directory is being fetched meanwhile.
        for lane in range(LANES):
            withheld[lane] = own[lane] = 0
            self.uncounted[lane] = leave_out and not self.find_own_cell(lane, &own[lane])
        for lane in range(n_lanes):
            if leave_out and not self.uncounted[lane]:
                self.batch.withdraw(lane, own[lane])
                withheld[lane] = self.batch.counts[own[lane]] - 1
        return n_lanes

    cdef inline bint search_stencil(self, Py_ssize_t i) noexcept nogil:
        """Make `found` the cells of stencil i; return whether it differs from the one before."""
        cdef Py_ssize_t wanted, shared = self.shared_with_next(i)
        cdef bint differs = self.known < self.fields.shape[0]
        if differs:
            wanted = self.next_branch(i, shared)
            self.found = self.search.find(&self.stencils[i, 0], self.known, wanted)
        self.known = shared
        return differs

    cdef inline void prefetch_row(self, Py_ssize_t row) noexcept nogil:
        cdef Py_ssize_t s = 0, last = self.rows.shape[1] - 1
        while s < last:
            prefetch(&self.rows[row, s])
            s += 8 if self.rows.strides[1] == sizeof(double) else 1  # a cache line
        prefetch(&self.rows[row, last])

    cdef inline Py_ssize_t row_at(self, Py_ssize_t i) noexcept nogil:
        """The row of stencil i, or of the last one if i is past the end."""
        return self.stencils[min(i, self.stencils.shape[0] - 1), self.stencils.shape[1] - 1]

    cdef inline Py_ssize_t shared_with_next(self, Py_ssize_t i) noexcept nogil:
        if i + 1 == self.stencils.shape[0]:
            return 0
        return shared_depth(
            &self.stencils[i, 0], &self.stencils[i + 1, 0], &self.fields[0], self.fields.shape[0]
        )

    cdef inline Py_ssize_t next_branch(self, Py_ssize_t i, Py_ssize_t shared) noexcept nogil:
        """The columns that stencil i shares with the next different one, which is searched next."""
        while shared == self.fields.shape[0]:
            i += 1
            shared = self.shared_with_next(i)
        return shared

    cdef void place_rows(self, Py_ssize_t first, Py_ssize_t n_lanes) noexcept nogil:
        """Set each lane's factors and the key of its own cell."""
        cdef Py_ssize_t row[LANES]
        cdef uint64_t own_key[LANES]
        cdef double values[LANES]
        cdef double cell[LANES]
        cdef double offset[LANES]
        cdef Py_ssize_t w, lane, s = 0
        cdef Field field
        cdef const Axis* axis
        for lane in range(LANES):
            row[lane] = self.row_at(first + lane)
        for w in range(self.own_keys.shape[1]):
            for lane in range(LANES):
                own_key[lane] = self.stencils[first + min(lane, n_lanes - 1), w]
            while s < self.fields.shape[0] and self.fields[s].word == w:
                field = self.fields[s]
                axis = &self.axes[field.column]
                for lane in range(LANES):
                    values[lane] = self.rows[row[lane], field.column]
                if not locate_many(values, 1, LANES, axis, 0, cell, offset):
                    for lane in range(LANES):
                        offset[lane] = reach(locate(values[lane], axis), axis)
                weigh_two_symbols(offset, LANES, own_key, field.shift, &self.batch.factors[s, 0, 0])
                s += 1
            for lane in range(LANES):
                self.own_keys[lane, w] = own_key[lane]
        for lane in range(LANES):
            prefetch(&self.directory[self.first_slot(lane)])

    cdef void place_shifted_row(self, Py_ssize_t i, Py_ssize_t lane) noexcept nogil:
        """As `place_rows`, for stencils of any width."""
        cdef Py_ssize_t s, row = self.row_at(i)
        cdef const Field* field
        for s in range(self.own_keys.shape[1]):
            self.own_keys[lane, s] = 0
        for s in range(self.fields.shape[0]):
            field = &self.fields[s]
            self.own_keys[lane, field.word] |= weigh_symbols(
                locate(self.rows[row, field.column], &self.axes[field.column]),
                &self.axes[field.column],
                field,
                &self.coordinates[field.first_symbol],
                read_symbol(&self.stencils[i, 0], field),
                &self.batch.factors[s, 0, lane],
            ) << field.shift
        prefetch(&self.directory[self.first_slot(lane)])

    cdef inline uint64_t first_slot(self, Py_ssize_t lane) noexcept nogil:
        cdef uint64_t last_slot = self.directory.shape[0] - 1
        return key_hash(&self.own_keys[lane, 0], self.own_keys.shape[1]) & last_slot

    cdef bint find_own_cell(self, Py_ssize_t lane, Py_ssize_t* number) noexcept nogil:
        """Whether the lane's own cell is occupied; if so, write its number."""
        cdef Py_ssize_t w, cell, n_words = self.own_keys.shape[1]
        cdef uint64_t difference, last_slot = self.directory.shape[0] - 1
        cdef uint64_t slot = self.first_slot(lane)
        while self.directory[slot]:
            cell = self.directory[slot] - 1
            difference = 0
            for w in range(n_words):
                difference |= self.cells[cell, w] ^ self.own_keys[lane, w]
            if not difference:
                number[0] = cell
                return True
            slot = (slot + 1) & last_slot
        return False
