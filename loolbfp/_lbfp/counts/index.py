"""The search structure over sorted cells: a trie on the first columns, bitsets on the rest."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._kernel import dispatch
from ..._kernel.lbfp import common as kernel
from ..._kernel.lbfp.memory import aligned_zeros
from ..._parallel import for_chunks, rows_per_chunk
from ..._types import Bytes, Floats, Ints, Structs, Words
from .keys import KeyFormat

MAX_TRIE_DEPTH = 24
_VALUES_WITH_MORE_BITSETS = 1 << 24
_WORDS_PER_BUCKET = kernel.CELLS_PER_BUCKET // 64


class Trie(NamedTuple):
    """Nodes depth after depth from the root, each depth closed by a sentinel."""

    depth_start: Ints
    node_symbol: Ints
    first_child: Ints  # for a leaf, its first cell


class Bitsets(NamedTuple):
    bitset_of: NDArray[np.int32]  # for the stencil at each symbol; bitset 0 is empty
    is_shared: Bytes
    words: Words  # one row a bitset, one bit a cell


class Index(NamedTuple):
    fields: Structs
    coordinates: Ints
    records: Words
    counts: Floats
    trie: Trie
    bitsets: Bitsets
    tags: NDArray[np.uint16]
    directory: NDArray[np.uint32]  # finds a cell from its key


def build_index(records: Words, keys: KeyFormat, admitted: Ints, n_threads: int) -> Index:
    fields = keys.fields
    m, d = len(records), len(fields)
    trie = _build_trie(records, fields)
    bucket_fields = fields[len(trie.depth_start) - 2 :]
    bitset_of, is_shared = _assign_bitsets(bucket_fields, admitted, m * d)
    n_buckets = -(-m // kernel.CELLS_PER_BUCKET)
    words = aligned_zeros((len(is_shared), n_buckets * _WORDS_PER_BUCKET), np.uint64)
    tags = np.empty((m, fields["group"][-1] + 1), np.uint16)

    def fill(part: slice) -> None:
        kernel.fill_bitsets(records, bucket_fields, bitset_of, part.start, part.stop, words)
        kernel.fill_tags(records[part], fields, tags[part])

    # Whole buckets, so that no two threads write to one word.
    chunk = (rows_per_chunk(d) // kernel.CELLS_PER_BUCKET + 1) * kernel.CELLS_PER_BUCKET
    for_chunks(fill, m, chunk, n_threads)
    counts = records[:, -1].astype(np.float64)
    bitsets = Bitsets(bitset_of, is_shared, words)
    directory = np.zeros(2 << m.bit_length(), np.uint32)
    kernel.fill_directory(records, directory)
    return Index(fields, keys.coordinates, records, counts, trie, bitsets, tags, directory)


def _build_trie(records: Words, fields: Structs) -> Trie:
    m, leaf_cells = len(records), dispatch.current().leaf_cells
    shared = np.empty(m, np.uint8)
    kernel.branch_depths(records, fields[:MAX_TRIE_DEPTH], shared)

    starts = np.array([0, m])  # the first cell of each node at this depth
    depth_start, symbols, children = [0, 2], [np.zeros(2, np.int64)], []
    for depth, field in enumerate(fields[:MAX_TRIE_DEPTH]):
        typical_leaf = np.square(np.diff(starts), dtype=np.float64).sum() / m
        # Heavy tails make many tiny nodes beside a few large ones, so the nodes are capped too.
        if typical_leaf <= leaf_cells or depth_start[-1] > m + 4096:
            break
        firsts = np.flatnonzero(shared <= depth)
        symbol = records[firsts, field["word"]] >> np.uint64(field["shift"]) & field["mask"]
        symbols.append(np.append(symbol.astype(np.int64), 0))
        children.append(depth_start[-1] + np.searchsorted(firsts, starts))
        starts = np.append(firsts, m)
        depth_start.append(depth_start[-1] + len(starts))
    return Trie(np.array(depth_start), np.concatenate(symbols), np.concatenate([*children, starts]))


def _assign_bitsets(
    fields: Structs, admitted: Ints, n_values: int
) -> tuple[NDArray[np.int32], Bytes]:
    paths, n_shared = dispatch.current(), dispatch.current().shared_bitsets
    bitset_of = np.zeros(len(admitted), np.int32)
    is_shared = [False]
    for first, n_symbols, window in fields[["first_symbol", "n_symbols", "window"]].tolist():
        # Shifts multiply the stencils, and as far as memory allows, the bitsets.
        n_own = paths.own_bitsets * min(window // 2, 2 + _VALUES_WITH_MORE_BITSETS // n_values)
        stencils = first + np.flatnonzero(admitted[first : first + n_symbols])
        if len(stencils) > n_own + n_shared:
            bitset_of[stencils] = len(is_shared) + stencils % n_shared
            is_shared += [True] * n_shared
            stencils = stencils[np.argsort(-admitted[stencils], kind="stable")[:n_own]]
        bitset_of[stencils] = len(is_shared) + np.arange(len(stencils))
        is_shared += [False] * len(stencils)
    return bitset_of, np.array(is_shared, np.uint8)
