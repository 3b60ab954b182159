"""Numbers each column's coordinates compactly, and packs a cell's numbers into a sortable key.

A column's *symbols* are its occupied coordinates and the coordinate below each, ascending. So a
stencil that touches an occupied coordinate starts at some symbol p, and admits symbols p and p + 1.
With m shifts it admits 2m symbols, from the first that it reaches, and some may weigh nothing.
One extra symbol at the end of each column stands for every other coordinate.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..._kernel import dispatch
from ..._kernel.lbfp import common as kernel
from ..._kernel.lbfp.structs import FIELD
from ..._parallel import for_chunks, rows_per_chunk, sum_over_chunks
from ..._types import Ints, Structs, Words
from .cells import Cells

_RECORDS_PER_SORT = 1 << 17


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
    before, symbols = np.append(0, at_symbol.cumsum()), np.arange(len(coordinates))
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
    places, word, free = [], 0, 64
    for n_symbols in fields["n_symbols"].tolist():
        # Room for the extra symbol plus one, which adding 1 to a stencil's symbol can reach.
        bits = (n_symbols + 1).bit_length()
        if bits > free:
            word, free = word + 1, 64
        free -= bits
        places.append((word, free, (1 << bits) - 1))
    fields["word"], fields["shift"], fields["mask"] = zip(*places, strict=True)


def _lay_out_tags(fields: Structs) -> None:
    """In the fewest bytes, evenly filled so that their tables are small."""
    widths = [(window - 1).bit_length() for window in fields["window"].tolist()]

    def packed(room: int) -> list[tuple[int, int, int]]:
        places, group, used = [], 0, 0
        for bits in widths:
            if used + bits > room:
                group, used = group + 1, 0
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
