"""How rare a row's levels are, alone and in pairs."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ..._types import Codes, Floats, Ints
from .settings import Scoring

_NEIGHBOURS = 40  # a category is paired only this far along, so that time is linear in the width
# Independent categories leave a cell empty with a chance of exp(-expected rows).
_LEAST_SHORTFALL = 8.0


@dataclass(frozen=True)
class Combinations:
    """A table of counts for each category, and one for each pair that has a combination missing.

    A table's first place along a category is for gaps, and the codes follow.
    """

    n_codes: Ints
    n_codes_in_pairs: Ints  # the rarer levels share the last
    pairs: Ints  # shape (p, 2)

    @classmethod
    def without_pairs(cls, n_codes: Ints, most_levels_in_a_pair: int) -> Self:
        return cls(n_codes, np.minimum(n_codes, most_levels_in_a_pair), np.zeros((0, 2), np.int64))

    def columns(self) -> list[tuple[int, ...]]:
        return [(c,) for c in range(len(self.n_codes))] + list(map(tuple, self.pairs.tolist()))

    def shape(self, columns: tuple[int, ...]) -> tuple[int, ...]:
        n_codes = self.n_codes_in_pairs if len(columns) > 1 else self.n_codes
        return tuple(1 + int(n_codes[c]) for c in columns)

    def cells(self, codes: Codes, columns: tuple[int, ...]) -> Ints:
        """Each row's cell in the flattened table."""
        if len(columns) == 1:
            return np.add(codes[:, columns[0]], 1, dtype=np.int64)
        cells = np.zeros(len(codes), np.int64)
        for c, size in zip(columns, self.shape(columns), strict=True):
            cells = cells * size + np.minimum(codes[:, c] + 1, size - 1)
        return cells

    def table(self, codes: Codes, columns: tuple[int, ...]) -> Ints:
        shape = self.shape(columns)
        return np.bincount(self.cells(codes, columns), minlength=np.prod(shape)).reshape(shape)

    def count(self, codes: Codes) -> Ints:
        """Every table, flattened, end to end."""
        tables = [self.table(codes, columns).ravel() for columns in self.columns()]
        return np.concatenate([np.zeros(0, np.int64), *tables])

    def split(self, counts: Ints) -> list[Ints]:
        shapes = [self.shape(columns) for columns in self.columns()]
        ends = np.cumsum([0, *map(np.prod, shapes)])
        return [
            counts[a:b].reshape(shape) for a, b, shape in zip(ends, ends[1:], shapes, strict=False)
        ]


class LevelTerms(NamedTuple):
    """What each cell of each table adds to a row's score; flattened."""

    rarities: list[Floats]  # of the categories alone; they add up
    surprises: list[Floats]  # of every table; the largest counts


def neighbouring_pairs(c: int) -> list[tuple[int, int]]:
    return [(a, b) for a in range(c) for b in range(a + 1, min(a + 1 + _NEIGHBOURS, c))]


def choose_pairs(codes: Codes, singles: Combinations) -> Combinations:
    """The pairs in which some cell falls furthest short of independence, two a category."""
    n_codes, shortfalls = singles.n_codes, {}
    for pair in neighbouring_pairs(len(n_codes)):
        table = singles.table(codes, pair)[1:, 1:]
        shortfall = (_expected(table) / (1 + table) ** 2).max()
        if shortfall >= _LEAST_SHORTFALL / 4:
            shortfalls[pair] = shortfall
    chosen = sorted(shortfalls, key=lambda pair: -shortfalls[pair])[: 2 * len(n_codes)]
    return replace(singles, pairs=np.array(sorted(chosen), np.int64).reshape(-1, 2))


def level_terms(
    tables: list[Ints],
    shares: Floats,
    usual_log_support: float,
    settings: Scoring,
    *,
    leave_out: bool,
) -> LevelTerms:
    """``shares`` are those of the members that use each category."""
    terms = LevelTerms([], [])
    for number, whole in enumerate(tables):
        levels = (slice(1, None),) * whole.ndim
        counts = whole[levels]
        with_the_row = np.maximum(counts + (not leave_out), 1)
        terms.surprises.append(np.zeros(whole.size))
        terms.surprises[-1].reshape(whole.shape)[levels] = _surprises(
            counts, with_the_row, settings
        )
        if whole.ndim == 1:
            terms.surprises[-1] *= settings.lone_level_weight
            # Some categories are in no member.
            weight = settings.level_weight * max(shares[number], shares.mean())
            weights = shares[number], max(weight, settings.least_level_weight)
            rarities = (
                _rarities(whole, each, *weights, usual_log_support, settings)
                for each in (with_the_row, np.maximum(counts, 1))
            )
            # Joining a level never puts a new row above the training rows that have it.
            terms.rarities.append(np.append(0, np.minimum(*rarities)))
    return terms


def _rarities(
    table: Ints, sizes: Ints, share: float, weight: float, log_support: float, settings: Scoring
) -> Floats:
    """What the members have charged for a level of each size is replaced by a bounded amount."""
    n_gaps, counts = table[0], table[1:]
    total, support = max(counts.sum(), 1), np.expm1(max(log_support, 0))
    rarity = (counts * np.log(np.maximum(counts, 1))).sum() / total - np.log(sizes)
    on_axis, own = rarity.copy(), settings.levels_with_own_cells
    if len(sizes) > own + 1:
        on_axis[own:] = rarity[0] + np.log(sizes[0] / sizes[own:].sum())
        on_axis -= (counts * on_axis).sum() / total
    charged = share * (np.log1p(support) - np.log1p(support * np.exp(-on_axis)))
    # In a column that is mostly empty, to have a level at all is rare.
    due = weight * (rarity + np.log(max(n_gaps / total, 1)))
    return np.asarray(np.minimum(due, settings.most_for_a_level) - charged)


def _expected(counts: Ints) -> Floats:
    """The counts if the levels were equally common, or for a pair, independent."""
    total = max(counts.sum(), 1)
    if counts.ndim == 1:
        return np.full(len(counts), total / max(int(np.count_nonzero(counts)), 1))
    return np.outer(counts.sum(axis=1) / total, counts.sum(axis=0))


def _surprises(counts: Ints, with_the_row: Ints, settings: Scoring) -> Floats:
    """How much further a cell falls short than the tail's edge does, less its own rows."""
    expected = _expected(counts)
    shortfalls = (expected / np.maximum(counts, 1)).ravel()
    order = np.argsort(-shortfalls)
    in_tail = max(
        settings.tail_share * counts.sum(),
        min(settings.tail_rows, counts.sum() / settings.rows_per_tail_row),
    )
    at_edge = np.searchsorted(counts.ravel()[order].cumsum(), in_tail, side="right")
    edge = max(shortfalls[order[min(at_edge, len(order) - 1)]], 1)
    ratio = np.maximum(expected / edge / np.square(with_the_row, dtype=np.float64), 1)
    return np.maximum(np.log(ratio) - settings.combination_offset, 0)
