# Evaluates S/W on the trie for rows sorted by stencil, a batch at a time.

cimport cython
from libc.math cimport log
from libc.stdint cimport int64_t, uint32_t, uint64_t

from .bits cimport LANES, prefetch
from .field cimport Field, key_hash, read_level, shared_depth
from .place cimport Axis, locate, locate_many, looks_down, neighbour_weight, reach

import numpy as np


@cython.final
cdef class Walker:
    """One thread's evaluation state."""

    cdef Search search
    cdef Batch batch
    cdef const double[:, :] rows
    cdef const Axis[::1] axes
    cdef const Field[::1] fields
    cdef const uint64_t[:, ::1] cells
    cdef const uint32_t[::1] directory
    cdef uint64_t[:, ::1] own_keys  # one a lane
    cdef const uint64_t[:, ::1] stencils  # a key, then the row's number

    def __init__(self, index, rows, axes):
        self.search, self.batch = Search(index), Batch(index)
        self.rows, self.axes = rows, axes
        self.fields, self.cells, self.directory = index.fields, index.records, index.directory
        self.own_keys = np.empty((LANES, self.cells.shape[1] - 1), np.uint64)

    def support(self, const uint64_t[:, ::1] stencils, bint counted, bint logs, double[::1] out):
        """Write S/W, or with `logs` its logarithm, for the rows of these sorted stencils.

        With `counted` each row is left out, and gets -1 if its cell is empty.
        """
        cdef double sums[LANES]
        cdef double special[LANES]
        cdef Py_ssize_t own[LANES]
        cdef Py_ssize_t lane, n_lanes, first = 0, known = -1, shared, wanted
        cdef Found found
        self.stencils = stencils
        with nogil:
            while first < stencils.shape[0]:
                n_lanes = min(<Py_ssize_t>LANES, stencils.shape[0] - first)
                self.place_rows(first, n_lanes)
                for lane in range(LANES):
                    sums[lane] = special[lane] = 0
                    own[lane] = self.own_cell(lane) if counted else 0
                for lane in range(n_lanes):
                    shared = self.shared_with_next(first + lane)
                    if known < self.fields.shape[0]:
                        wanted = self.next_branch(first + lane, shared)
                        found = self.search.find(&stencils[first + lane, 0], known, wanted)
                    known = shared
                    self.batch.admit(lane, found)
                    if counted:
                        if own[lane] < 0:
                            special[lane] = -1
                            continue
                        self.batch.withdraw(lane, own[lane])
                        sums[lane] = self.batch.counts[own[lane]] - 1
                    if logs:
                        special[lane] = self.batch.log_sum(lane, found, log(sums[lane]))
                self.batch.add_up(sums)
                for lane in range(n_lanes):
                    out[self.row_at(first + lane)] = (
                        special[lane] if logs or special[lane] else sums[lane]
                    )
                first += n_lanes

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
        cdef Py_ssize_t ahead[LANES]
        cdef const uint64_t* stencil[LANES]
        cdef double values[LANES]
        cdef double cell[LANES]
        cdef double offset[LANES]
        cdef double weight[LANES]
        cdef Py_ssize_t s, lane, parity
        cdef Field field
        cdef int64_t upper
        for lane in range(LANES):
            row[lane], ahead[lane] = self.row_at(first + lane), self.row_at(first + LANES + lane)
            stencil[lane] = &self.stencils[first + min(lane, n_lanes - 1), 0]
            for s in range(self.own_keys.shape[1]):
                self.own_keys[lane, s] = stencil[lane][s]
        for s in range(self.fields.shape[0]):
            field = self.fields[s]
            for lane in range(LANES):
                values[lane] = self.rows[row[lane], field.column]
                prefetch(&self.rows[ahead[lane], field.column])
            if not locate_many(values, 1, LANES, &self.axes[field.column], cell, offset):
                for lane in range(LANES):
                    offset[lane] = reach(locate(values[lane], &self.axes[field.column]))
            for lane in range(LANES):
                weight[lane] = neighbour_weight(offset[lane])
            for lane in range(LANES):
                upper = looks_down(offset[lane])
                parity = (read_level(stencil[lane], &field) + upper) & 1
                self.batch.factors[s, parity, lane] = 1
                self.batch.factors[s, parity ^ 1, lane] = weight[lane]
                self.own_keys[lane, field.word] += <uint64_t>upper << field.shift
        for lane in range(LANES):
            prefetch(&self.directory[self.first_slot(lane)])

    cdef inline uint64_t first_slot(self, Py_ssize_t lane) noexcept nogil:
        cdef uint64_t last_slot = self.directory.shape[0] - 1
        return key_hash(&self.own_keys[lane, 0], self.own_keys.shape[1]) & last_slot

    cdef Py_ssize_t own_cell(self, Py_ssize_t lane) noexcept nogil:
        """The number of the lane's own cell, or -1 if it is empty."""
        cdef Py_ssize_t w, cell, n_words = self.own_keys.shape[1]
        cdef uint64_t difference, last_slot = self.directory.shape[0] - 1
        cdef uint64_t slot = self.first_slot(lane)
        while self.directory[slot]:
            cell = self.directory[slot] - 1
            difference = 0
            for w in range(n_words):
                difference |= self.cells[cell, w] ^ self.own_keys[lane, w]
            if not difference:
                return cell
            slot = (slot + 1) & last_slot
        return -1
