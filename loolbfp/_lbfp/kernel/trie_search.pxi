# The trie's second step, of three: search for the occupied cells that weigh on a row.
#
# A row reaches two adjacent cells in each column, so 2^d cells in all. They are its *stencil*, and
# nearly all of them are empty. Descending the trie follows only the branches that exist, and ends
# at runs of cells, which are taken in *buckets* of equal size. Intersecting a bucket with one
# bitset for each of the remaining columns leaves just the cells of the stencil.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from .bits cimport BUCKET_CELLS, BUCKET_WORDS, Found, intersect, lowest_bit
from .field cimport Field, lower_bound, read_symbol

import numpy as np

from . import aligned_zeros

cdef enum:
    MAX_STAGES = 32  # intersections remembered for the next stencil
    COLUMNS_PER_PASS = 16


@cython.final
cdef class Search:
    """One thread's search state. It keeps the work that consecutive stencils share."""

    cdef const Field[::1] fields
    cdef const uint64_t[:, ::1] cells
    cdef const int64_t[::1] depth_start, node_symbol, first_child
    cdef const int32_t[::1] bitset_of
    cdef const uint8_t[::1] bitset_is_shared
    cdef const uint64_t[:, ::1] bitsets
    cdef Py_ssize_t trie_depth, last_stage
    cdef bint any_shared_bitset

    # The nodes that the stencil admits, for each depth of the trie.
    cdef int64_t[::1] live_nodes, n_live_nodes
    # Stage k: the buckets, and cells in them, that k more columns admit. The last is the result.
    cdef uint32_t[:, ::1] buckets
    cdef uint64_t[:, ::1] masks
    cdef Py_ssize_t n_buckets[MAX_STAGES + 2]

    def __init__(self, index):
        trie, bitsets = index.trie, index.bitsets
        self.fields = index.fields
        self.cells = index.records
        self.depth_start = trie.depth_start
        self.node_symbol = trie.node_symbol
        self.first_child = trie.first_child
        self.bitsets = bitsets.words
        self.bitset_of = bitsets.bitset_of
        self.bitset_is_shared = bitsets.is_shared
        self.any_shared_bitset = bitsets.is_shared.any()
        self.trie_depth = self.depth_start.shape[0] - 2
        self.last_stage = min(self.fields.shape[0] - self.trie_depth, <Py_ssize_t>MAX_STAGES) + 1

        n_buckets = self.cells.shape[0] // BUCKET_CELLS + 1
        self.live_nodes = np.empty(self.node_symbol.shape[0], np.int64)
        self.n_live_nodes = np.empty(self.trie_depth + 1, np.int64)
        self.live_nodes[0] = 0
        self.n_live_nodes[0] = 1
        self.buckets = np.empty((self.last_stage + 1, n_buckets), np.uint32)
        self.masks = aligned_zeros((self.last_stage + 1, n_buckets * BUCKET_WORDS), np.uint64)
        if self.trie_depth == 0:
            self.open_buckets()  # the root is the only leaf, whatever the stencil

    cdef Found find(
        self, const uint64_t* stencil, Py_ssize_t known, Py_ssize_t wanted
    ) noexcept nogil:
        """The stencil's cells, valid until the next call.

        The stencil agrees with the previous one in its first `known` columns, and with the next
        in its first `wanted`. Where there is no such stencil, that is 0 columns.
        """
        cdef Py_ssize_t depth, stage, n_columns, d = self.fields.shape[0]
        if known < self.trie_depth:
            for depth in range(known, self.trie_depth):
                self.descend(depth, read_symbol(stencil, &self.fields[depth]))
            self.open_buckets()

        stage = min(max(known - self.trie_depth, 0), self.last_stage - 1)
        depth = self.trie_depth + stage
        while depth < wanted and stage < self.last_stage - 1:
            self.narrow(stage, stage + 1, stencil, depth, 1)
            stage += 1
            depth += 1
        while stage != self.last_stage or (depth < d and self.n_buckets[stage]):
            n_columns = min(d - depth, <Py_ssize_t>COLUMNS_PER_PASS)
            self.narrow(stage, self.last_stage, stencil, depth, n_columns)
            stage = self.last_stage
            depth += n_columns
        if self.any_shared_bitset:
            self.drop_impostors(stencil)
        return Found(self.n_buckets[stage], &self.buckets[stage, 0], &self.masks[stage, 0])

    cdef void descend(self, Py_ssize_t depth, int64_t symbol) noexcept nogil:
        """From the live nodes at this depth, keep the children in the window from `symbol`."""
        cdef Py_ssize_t k, node, child, stop, count = 0, base = self.depth_start[depth + 1]
        for k in range(self.n_live_nodes[depth]):
            node = self.live_nodes[self.depth_start[depth] + k]
            child, stop = self.first_child[node], self.first_child[node + 1]
            child += lower_bound(&self.node_symbol[child], stop - child, symbol)
            while child < stop and self.node_symbol[child] < symbol + self.fields[depth].window:
                self.live_nodes[base + count] = child
                count += 1
                child += 1
        self.n_live_nodes[depth + 1] = count

    cdef void open_buckets(self) noexcept nogil:
        """Start stage 0 with every cell under the live leaves."""
        cdef Py_ssize_t k, node, cell, stop, run, bucket, count = 0
        for k in range(self.n_live_nodes[self.trie_depth]):
            node = self.live_nodes[self.depth_start[self.trie_depth] + k]
            cell, stop = self.first_child[node], self.first_child[node + 1]
            while cell < stop:
                bucket = cell // BUCKET_CELLS
                if count == 0 or self.buckets[0, count - 1] != bucket:
                    self.buckets[0, count] = bucket
                    memset(&self.masks[0, count * BUCKET_WORDS], 0, BUCKET_CELLS // 8)
                    count += 1
                run = min(stop - cell, 64 - (cell & 63))
                self.masks[0, (count - 1) * BUCKET_WORDS + (cell >> 6) % BUCKET_WORDS] |= (
                    ~<uint64_t>0 >> (64 - run) << (cell & 63)
                )
                cell += run
        self.n_buckets[0] = count

    cdef inline int32_t bitset_for(self, const uint64_t* stencil, Py_ssize_t depth) noexcept nogil:
        cdef const Field* field = &self.fields[depth]
        return self.bitset_of[field.first_symbol + read_symbol(stencil, field)]

    cdef void narrow(
        self,
        Py_ssize_t source,
        Py_ssize_t target,
        const uint64_t* stencil,
        Py_ssize_t depth,
        Py_ssize_t n_columns,
    ) noexcept nogil:
        """Intersect a stage with the bitsets of some columns, dropping buckets left empty."""
        cdef const uint64_t* sets[COLUMNS_PER_PASS]
        cdef const uint32_t* buckets = &self.buckets[source, 0]
        cdef const uint64_t* masks = &self.masks[source, 0]
        cdef uint32_t* kept_buckets = &self.buckets[target, 0]
        cdef uint64_t* kept_masks = &self.masks[target, 0]
        cdef Py_ssize_t k, bucket, kept = 0
        for k in range(n_columns):
            sets[k] = &self.bitsets[self.bitset_for(stencil, depth + k), 0]
        for k in range(self.n_buckets[source]):
            bucket = buckets[k]
            kept_buckets[kept] = bucket
            kept += intersect(
                kept_masks + kept * BUCKET_WORDS, masks + k * BUCKET_WORDS,
                sets, n_columns, bucket * BUCKET_WORDS,
            )
        self.n_buckets[target] = kept

    cdef void drop_impostors(self, const uint64_t* stencil) noexcept nogil:
        """Rare stencils share a bitset, so check their cells against the keys."""
        cdef Py_ssize_t depth, k, first, stage = self.last_stage
        cdef const Field* field
        cdef uint64_t word, step, kept
        cdef int bit
        for depth in range(self.trie_depth, self.fields.shape[0]):
            if not self.bitset_is_shared[self.bitset_for(stencil, depth)]:
                continue
            field = &self.fields[depth]
            for k in range(self.n_buckets[stage] * BUCKET_WORDS):
                first = self.buckets[stage, k // BUCKET_WORDS] * BUCKET_CELLS
                first += k % BUCKET_WORDS * 64
                word, kept = self.masks[stage, k], 0
                while word:
                    bit = lowest_bit(word)
                    word &= word - 1
                    step = read_symbol(&self.cells[first + bit, 0], field)
                    step -= read_symbol(stencil, field)
                    kept |= <uint64_t>(step < <uint64_t>field.window) << bit
                self.masks[stage, k] = kept
