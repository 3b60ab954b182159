"""The sparse trie, which counts and searches only the cells that are occupied.

It has three steps, and each is explained in the kernel's file of its name:

1. trie_build.pxi sorts the cells by key, and indexes them with a trie and bitsets.
2. trie_search.pxi finds the occupied cells among the 2^d of a row's stencil.
3. trie_weigh.pxi adds up their counts, each times its weight.

A key packs a *symbol* for each column. A column's symbols number its occupied coordinates and the
coordinate below each, ascending. So a stencil that touches an occupied coordinate starts at some
symbol p, and admits symbols p and p + 1. With m shifts it admits 2m symbols, from the first that it
reaches, and some may weigh nothing. One extra symbol stands for every other coordinate.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base import Bytes, Floats, Ints, Structs, Words
from .._base.threads import for_chunks, for_chunks_with_state, rows_per_chunk, sum_over_chunks
from .cells import Cells, Request, Support, cells_of
from .kernel import FIELD, aligned_zeros, dispatch
from .kernel import common as kernel
from .kernel.common import add_up_equal_keys
from .kernel.portable import TrieScorer

MAX_CELLS = (1 << 32) - 1024  # the search lists cells as 32-bit numbers
# Table look-ups in a chunk if every cell in reach were occupied: a fraction of a second.
_LOOKUPS_PER_CHUNK = 1 << 29

MAX_TRIE_DEPTH = 24
_VALUES_WITH_MORE_BITSETS = 1 << 24
_WORDS_PER_BUCKET = kernel.CELLS_PER_BUCKET // 64

_RECORDS_PER_SORT = 1 << 17


class TrieCounts:
    """The counts of the occupied cells. Making one is the first step, and `support` the others."""

    def __init__(self, source: Cells, n_threads: int) -> None:
        self._key_format, admitted = choose_key_format(source, n_threads)
        records = self._key_format.sorted_records(
            lambda part: (source.cells(part), source.counts[part]), len(source.counts), n_threads
        )
        n_cells = add_up_equal_keys(records)
        if n_cells > MAX_CELLS:
            raise ValueError(f"{n_cells} cells are occupied, over {MAX_CELLS}; use wider bins")
        records = records[:n_cells].copy()
        self._index = build_index(records, self._key_format, admitted, n_threads)

    def listed(self) -> tuple[Ints, Ints]:
        """The occupied cells, shape (m, d), and their counts."""
        records = self._index.records
        return self._key_format.cells(records), records[:, -1].astype(np.int64)

    def support(self, rows: Floats, axes: Structs, request: Request) -> Support:
        """Return S/W of each row, which the `TrieScorer` of trie_score.pxi works out."""
        support = Support.blank(len(rows))
        leave_out, n_threads, _, finish = request
        self._score_in_chunks(
            lambda scorer, s: scorer.support(s, *support, leave_out=leave_out), rows, axes, request
        )
        if finish:
            for_chunks(lambda part: finish(support.ratio[part]), len(rows), 1 << 16, n_threads)
        return support

    def log_support(self, rows: Floats, axes: Structs, request: Request) -> Floats:
        """log(S/W), even where S/W underflows."""
        logs = np.empty(len(rows))
        leave_out = request.leave_out
        self._score_in_chunks(
            lambda scorer, s: scorer.log_support(s, logs, leave_out=leave_out), rows, axes, request
        )
        return logs

    def _score_in_chunks(
        self,
        evaluate: Callable[[TrieScorer, Words], None],
        rows: Floats,
        axes: Structs,
        request: Request,
    ) -> None:
        def stencils_of(part: slice) -> tuple[Ints, Ints]:
            return cells_of(rows[part], axes, stencils=True), np.arange(part.start, part.stop)

        # Sorted by stencil, consecutive rows share most of their search.
        stencils = self._key_format.sorted_records(
            stencils_of, len(rows), request.n_threads, stencils=True
        )
        for_chunks_with_state(
            lambda scorer, part: evaluate(scorer, stencils[part]),
            lambda: dispatch.lbfp_loops.TrieScorer(self._index, rows, axes),
            len(rows),
            self._rows_per_chunk(),
            request.n_threads,
            request.progress,
        )

    def _rows_per_chunk(self) -> int:
        n_cells, n_groups = self._index.tags.shape
        in_reach = min(n_cells, math.prod(self._index.fields["window"].tolist()))
        lookups = (in_reach + n_cells // 64 + 256) * n_groups
        return int(np.clip(_LOOKUPS_PER_CHUNK // lookups, 1, 4096))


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
    """Index the sorted cells: a trie on the first columns, and bitsets on the rest."""
    fields = keys.fields
    m = len(records)
    d = len(fields)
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
    m = len(records)
    leaf_cells = dispatch.current().leaf_cells
    shared = np.empty(m, np.uint8)
    kernel.branch_depths(records, fields[:MAX_TRIE_DEPTH], shared)

    starts = np.array([0, m])  # the first cell of each node at this depth
    depth_start = [0, 2]
    symbols = [np.zeros(2, np.int64)]
    children = []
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
    paths = dispatch.current()
    n_shared = dispatch.current().shared_bitsets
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


@dataclass(frozen=True)
class KeyFormat:
    fields: Structs  # one a column, in the trie's order
    coordinates: Ints  # of every symbol, column after column

    def sorted_records(
        self,
        chunk: Callable[[slice], tuple[Ints, Ints]],
        total: int,
        n_threads: int,
        *,
        stencils: bool = False,
    ) -> Words:
        """Pack the (cells, payloads) that ``chunk`` gives, and sort them by key."""
        records = np.empty((total, self.fields["word"][-1] + 2), np.uint64)
        for_chunks(
            lambda part: kernel.pack(
                *chunk(part), self.fields, self.coordinates, records[part], stencils=stencils
            ),
            total,
            rows_per_chunk(len(self.fields)),
            n_threads,
        )
        _sort(records, n_threads)
        return records

    def cells(self, records: Words) -> Ints:
        cells = np.empty((len(records), len(self.fields)), np.int64)
        kernel.unpack(records, self.fields, self.coordinates, cells)
        return cells


def choose_key_format(source: Cells, n_threads: int) -> tuple[KeyFormat, Ints]:
    """The symbols of these cells, and how many rows the stencil at each symbol admits."""
    by_column = _coordinates(source, n_threads)
    coordinates = np.concatenate(by_column)
    sizes = np.array([len(column) for column in by_column])
    fields = np.zeros(len(sizes), FIELD)
    fields["column"], fields["window"] = range(len(sizes)), 2 * source.shifts
    fields["first_symbol"], fields["n_symbols"] = sizes.cumsum() - sizes, sizes - 1

    at_symbol = sum_over_chunks(
        lambda part: (source.cells(part), source.counts[part]),
        lambda totals, chunk: kernel.count_symbols(*chunk, fields, coordinates, totals),
        lambda: np.zeros(len(coordinates), np.int64),
        len(source.counts),
        rows_per_chunk(len(fields)),
        n_threads,
        most_copies=n_threads,
    )
    # These sums may wrap around, and their differences are still right.
    before = np.append(0, at_symbol.cumsum())
    symbols = np.arange(len(coordinates))
    stops = np.minimum(symbols + fields["window"].repeat(sizes), sizes.cumsum().repeat(sizes))
    admitted = before[stops] - before[:-1]

    # Columns whose stencils admit the fewest rows go first: they prune the most.
    pairs = np.add.reduceat(np.square(admitted, dtype=np.float64), fields["first_symbol"])
    fields = fields[np.argsort(pairs / source.shifts, kind="stable")]
    _lay_out_bits(fields)
    _lay_out_tags(fields)
    return KeyFormat(fields, coordinates), admitted


def _coordinates(source: Cells, n_threads: int) -> list[Ints]:
    limit = dispatch.current().max_direct_span
    spans = zip(source.first.tolist(), source.last.tolist(), strict=True)
    by_column = {s: np.arange(a - 1, b + 2) for s, (a, b) in enumerate(spans) if b - a < limit}
    wide = [s for s in range(len(source.first)) if s not in by_column]

    def list_occupied(part: slice) -> None:
        for s in wide[part]:
            occupied = _distinct(source.column(s))
            by_column[s] = _distinct(np.concatenate([occupied - 1, occupied, occupied[-1:] + 1]))

    for_chunks(list_occupied, len(wide), rows_per_chunk(len(source.counts)), n_threads)
    return [by_column[s] for s in range(len(source.first))]


def _distinct(values: Ints) -> Ints:
    # np.unique hashes integers, which is several times slower than this and holds the GIL.
    ordered = np.sort(values)
    return ordered.compress(np.append(True, ordered[1:] != ordered[:-1]))


def _lay_out_bits(fields: Structs) -> None:
    places = []
    word = 0
    free = 64
    for n_symbols in fields["n_symbols"].tolist():
        # Room for the extra symbol plus one, which adding 1 to a stencil's symbol can reach.
        bits = (n_symbols + 1).bit_length()
        if bits > free:
            word = word + 1
            free = 64
        free -= bits
        places.append((word, free, (1 << bits) - 1))
    fields["word"], fields["shift"], fields["mask"] = zip(*places, strict=True)


def _lay_out_tags(fields: Structs) -> None:
    """Pack the tags in the fewest bytes, evenly filled so that their tables are small."""
    widths = [(window - 1).bit_length() for window in fields["window"].tolist()]

    def packed(room: int) -> list[tuple[int, int, int]]:
        places = []
        group = 0
        used = 0
        for bits in widths:
            if used + bits > room:
                group = group + 1
                used = 0
            places.append((group, used, (1 << bits) - 1))
            used += bits
        return places

    least = max(*widths, -(-sum(widths) // (packed(8)[-1][0] + 1)))
    places = min(map(packed, range(least, 9)), key=lambda each: each[-1][0])
    fields["group"], fields["tag_shift"], fields["tag_mask"] = zip(*places, strict=True)


def _sort(records: Words, n_threads: int) -> None:
    """Split into short runs, then sort those; every step is brief and most are parallel."""
    spare = np.empty_like(records)
    runs = [slice(0, len(records))] if len(records) else []

    def advance(run: slice) -> None:
        if run.stop - run.start <= _RECORDS_PER_SORT:
            kernel.radix_sort(records[run], spare[run])
            return
        ends = [0, *kernel.radix_split(records[run], spare[run])]
        runs.extend(slice(run.start + a, run.start + b) for a, b in pairwise(ends) if b - a > 1)

    def advance_all(pending: list[slice]) -> None:
        for_chunks(lambda part: advance(pending[part.start]), len(pending), 1, n_threads)

    while runs:
        pending = runs.copy()
        runs.clear()
        advance_all(pending)
