# The trie's first step, of three: build. The others are in trie_search.pxi and trie_weigh.pxi.
#
# Each occupied cell has a key, which packs its place in every column, and the cells are sorted by
# key. Cells that agree in their first k columns are then neighbours, and form one node of the trie
# at depth k. Below the depth at which nodes become small, a column has bitsets instead: each marks
# the cells that one place in that column can reach. `build_index` in trie.py calls these loops.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from .bits cimport BUCKET_CELLS
from .field cimport Field, key_hash, read_symbol, shared_depth
from .trie_weigh cimport TAG_UNIT

CELLS_PER_BUCKET = BUCKET_CELLS


def branch_depths(const uint64_t[:, ::1] records, const Field[::1] fields, uint8_t[::1] out):
    """Write how many of these (at most 255) columns each cell shares with the one before."""
    cdef Py_ssize_t i
    with nogil:
        out[0] = 0
        for i in range(1, records.shape[0]):
            out[i] = shared_depth(&records[i - 1, 0], &records[i, 0], &fields[0], fields.shape[0])


def fill_bitsets(
    const uint64_t[:, ::1] records,
    const Field[::1] fields,
    const int32_t[::1] bitset_of,
    Py_ssize_t start,
    Py_ssize_t stop,
    uint64_t[:, ::1] bitsets,
):
    """Mark cells start..stop in the bitsets of the stencils that admit each, in every column."""
    cdef Py_ssize_t i, s, first
    cdef int64_t symbol, back
    cdef uint64_t bit
    with nogil:
        for first in range(start, stop, 64):
            for s in range(fields.shape[0]):
                for i in range(first, min(first + 64, stop)):
                    symbol = read_symbol(&records[i, 0], &fields[s])
                    bit = <uint64_t>1 << (i & 63)
                    for back in range(min(fields[s].window, symbol + 1)):
                        bitsets[bitset_of[fields[s].first_symbol + symbol - back], i >> 6] |= bit


def fill_tags(const uint64_t[:, ::1] records, const Field[::1] fields, uint16_t[:, ::1] tags):
    """For each group of columns, write the byte of their symbols' tags, in its unit."""
    cdef Py_ssize_t i, s
    cdef const Field* field
    cdef uint8_t byte = 0
    with nogil:
        for i in range(records.shape[0]):
            for s in range(fields.shape[0]):
                field = &fields[s]
                if field.tag_shift == 0:
                    byte = 0
                byte |= (read_symbol(&records[i, 0], field) & field.tag_mask) << field.tag_shift
                tags[i, field.group] = byte * TAG_UNIT


def fill_directory(const uint64_t[:, ::1] records, uint32_t[::1] directory):
    """Enter each cell's number plus one in a hash table whose size is a larger power of two."""
    cdef Py_ssize_t i
    cdef uint64_t slot, last_slot = directory.shape[0] - 1
    with nogil:
        for i in range(records.shape[0]):
            slot = key_hash(&records[i, 0], records.shape[1] - 1) & last_slot
            while directory[slot]:
                slot = (slot + 1) & last_slot
            directory[slot] = i + 1
