"""Where one cell nearly always contains another, as CT0013 does CT, a row where not is wrong."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Self

import numpy as np

from .._input.column import Column
from .._input.spelling import trimmed
from .._types import Ints
from .rule import Breach, Rule, Table, breaches_at, neighbours_of, rarity, some_rows

_GLANCES = 6, 40  # the first few rows rule out nearly every pair
_MOST_PARTS, _MOST_PARTS_TRIED = 2, 4  # for a column, so that time is linear in the width
_LEAST_LENGTH, _LEAST_RARITY = 2, 4.5


@dataclass(frozen=True)
class Contains(Rule):
    kind = "dependency"
    part: str

    def __str__(self) -> str:
        return f"{self.column} contains {self.part}"

    @property
    def others(self) -> list[str]:
        return [self.part]

    def broken(self, table: Table) -> Iterator[Breach]:
        whole, part = table[self.column], table[self.part]
        # A name may well be shortened, or its code be older than the other cell.
        return breaches_at(_outcomes(whole, part, np.arange(whole.n)) == 0, is_sure=False)

    def without_cells(self, table: Table) -> Self:
        return self

    def evidence(self, table: Table, breach: Breach) -> str:
        cell = table[self.part].cell(breach.row)
        return f"it lacks {self.part}, {cell}, which it contains in {self.kept_in}"


def learn(table: Table) -> Iterator[Rule]:
    columns = [column for column in table.values() if not column.is_date]
    wholes = [k for k, column in enumerate(columns) if column.is_text or column.is_a_regular_key]
    if not wholes or rarity(columns[0].n, 0) <= _LEAST_RARITY:
        return
    few, more = (some_rows(columns[0].n, size) for size in _GLANCES)
    first_cells = [[text and trimmed(text) for text in c.texts_at(few)] for c in columns]
    for k in wholes:
        parts = [
            columns[s]
            for s in neighbours_of(k, len(columns))
            if _is_often_inside(first_cells[s], first_cells[k])
        ]
        parts = sorted(parts, key=lambda part: part.name)[:_MOST_PARTS_TRIED]
        rules = (_contains(columns[k], part, more) for part in parts)
        yield from islice(filter(None, rules), _MOST_PARTS)


def _is_often_inside(parts: list[str], wholes: list[str]) -> bool:
    """Equal cells do not count, since two columns may mostly agree with no rule between them."""
    are_inside = [a in b and a != b for a, b in zip(parts, wholes, strict=True) if a and b]
    return 2 * sum(are_inside) >= len(are_inside) > 0


def _outcomes(whole: Column, part: Column, rows: Ints, rows_of_part: Ints | None = None) -> Ints:
    """For each row 1 if it contains the part, 0 if not, and -1 if a cell is missing or short."""
    parts = map(str.strip, part.texts_at(rows if rows_of_part is None else rows_of_part))
    pairs = zip(parts, whole.texts_at(rows), strict=True)
    return np.array([a in b if b and len(a) >= _LEAST_LENGTH else -1 for a, b in pairs], np.int64)


def _contains(whole: Column, part: Column, some: Ints) -> Contains | None:
    own, by_chance = _outcomes(whole, part, some), _outcomes(whole, part, some, np.roll(some, 1))
    if 4 * np.sum(own == 0) > np.sum(own == 1) or not np.any(by_chance == 0):
        return None
    outcomes = _outcomes(whole, part, np.arange(whole.n))
    n_holding, n_broken = int(np.sum(outcomes == 1)), int(np.sum(outcomes == 0))
    # With few values, the part could be there by chance.
    counts = part.cells.counts
    if rarity(n_holding, n_broken) <= _LEAST_RARITY or 2 * counts.max() > counts.sum():
        return None
    return Contains(whole.name, n_holding + n_broken, n_broken, part.name)
