"""Notes on what repeats and should not: a key, or whole rows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._base import Floats, Ints, Words
from ..columns.column import Column
from ..columns.inference import IDS, SKIPPED
from ..columns.kinds import names_an_id
from ..columns.notes import Audience, Note
from ..display import listed
from .rule import Table, n_values_in, rarity, rows_have

_LEAST_RARITY = 3.0  # of the rows that repeat a key
_TOLD_APART_BY_ONE = 0.9
_TOLD_APART_BY_THE_REST = 0.99
_LEAST_BLOCK = 10
_BLOCKS_NAMED = 3
_ROWS_IN_CACHE = 1 << 15


@dataclass(frozen=True)
class RepeatedKey(Note):
    column: str
    rows: list[int]
    first_cell: str

    def sentence(self, audience: Audience) -> str:
        return (
            f"{self.column} is nearly a key, but {rows_have(len(self.rows))} an earlier value, "
            f"such as {self.first_cell} in {audience.place(self.rows[0])}"
        )


@dataclass(frozen=True)
class CopiedRows(Note):
    n: int
    blocks: list[tuple[int, int, int]]  # a first row, that of its original, and a length

    def sentence(self, audience: Audience) -> str:
        each = [
            f"{audience.span(row, row + size - 1)} {'copies' if size == 1 else 'copy'} "
            + audience.span(original, original + size - 1)
            for row, original, size in self.blocks[:_BLOCKS_NAMED]
        ]
        sizes = [size for *_, size in self.blocks]
        more = sum(sizes[_BLOCKS_NAMED:])
        rest = f", and {more:,} more" if more else ""
        are = "is a copy" if sum(sizes) == 1 else "are copies"
        return f"{sum(sizes):,} of {self.n:,} rows {are}: {listed(each)}{rest}"


def learn(table: Table) -> Iterator[Note]:
    columns = list(table.values())
    copies = np.zeros(0, np.int64)
    # No row is a copy if some column has a different text in each.
    if len(columns) > 1 and not any(map(_all_differ, columns)):
        originals = _first_like(fingerprints(columns))
        copies = np.flatnonzero(originals != np.arange(len(originals)))
        if len(copies):
            yield from _note_on_copies(columns, copies, originals[copies])
    for column in columns:
        if _is_a_key(column) and not _all_differ(column):
            are_repeats = _first_like(column.values) != np.arange(column.n)
            are_repeats[copies] = False
            rows = np.flatnonzero(are_repeats).tolist()
            if rows and rarity(column.n, len(rows)) > _LEAST_RARITY:
                yield RepeatedKey(column.name, rows, column.cell(rows[0]))


def _all_differ(column: Column) -> bool:
    return column.is_a_regular_key or (column.is_text and len(column.cells.texts) == column.n)


def _is_a_key(column: Column) -> bool:
    return column.role == SKIPPED + IDS or (
        column.role.startswith(SKIPPED + IDS) and names_an_id(column.label)
    )


def _first_like(values: Floats | Words) -> Ints:
    """Return for each row the first with the same value. A missing value is like no other."""
    first = np.arange(len(values))
    ordered = np.sort(values)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(repeated):
        # Left to choose its method, NumPy 2.0 overflows on large hashes.
        rows = np.flatnonzero(np.isin(values, repeated, kind="sort"))
        _, firsts, places = np.unique(values[rows], return_index=True, return_inverse=True)
        first[rows] = rows[firsts[places]]
    return first


def fingerprints(columns: list[Column]) -> Words:
    """A 64-bit hash of each row."""
    parts: list[Floats | Ints] = [column.values for column in columns]
    parts += [c.irregular.places for c in columns if c.holds_numbers and c.irregular]
    hashes = np.zeros(columns[0].n, np.uint64)
    for start in range(0, len(hashes), _ROWS_IN_CACHE):
        some = hashes[start : start + _ROWS_IN_CACHE]
        for values in parts:
            # This makes every NaN the same, and -0 the same as 0.
            some ^= np.fmin(values[start : start + len(some)] + 0.0, np.inf).view(np.uint64)
            some ^= some >> np.uint64(32)
            some *= np.uint64(0x9E3779B97F4A7C15)
            some ^= some >> np.uint64(29)
    return hashes


def _note_on_copies(columns: list[Column], copies: Ints, originals: Ints) -> Iterator[Note]:
    # Blank rows are alike without being copied.
    are_filled = np.any([~np.isnan(column.values[copies]) for column in columns], axis=0)
    copies = copies[are_filled]
    originals = originals[are_filled]
    starts = np.flatnonzero(
        (np.diff(copies, prepend=-2) != 1) | (np.diff(originals, prepend=-2) != 1)
    )
    sizes = np.diff(starts, append=len(copies))
    if len(copies) and (sizes.max() >= _LEAST_BLOCK or _are_told_apart(columns)):
        blocks = np.stack([copies[starts], originals[starts], sizes], axis=1)
        longest_first = blocks[np.argsort(-sizes, kind="stable")].tolist()
        yield CopiedRows(columns[0].n, list(map(tuple, longest_first)))


def _are_told_apart(columns: list[Column]) -> bool:
    """Whether rows differ so much that chance would make no copies, as it does of a few answers.

    They do if the most varied column alone tells nearly all of them apart, or the rest do without.
    """
    n_distinct = n_values_in(fingerprints(columns))
    # Rows that are nearly all copies are a few combinations, each made many times.
    if len(columns) < 3 or 3 * n_distinct < columns[0].n:
        return False
    n_values = {column: n_values_in(column.values) for column in columns}
    most_varied = max(columns, key=lambda column: (n_values[column], column.name))
    if n_values[most_varied] >= _TOLD_APART_BY_ONE * n_distinct:
        return True
    rest = [column for column in columns if column is not most_varied]
    return n_values_in(fingerprints(rest)) >= _TOLD_APART_BY_THE_REST * n_distinct
