"""How rare a row's levels are, alone and in pairs."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._parallel import cached_property
from ..._types import Codes, Floats, Ints
from .settings import Scoring

_CELLS_AT_A_TIME = 1 << 16


@dataclass(frozen=True)
class Combinations:
    """A table of counts for each category, and one for each pair that lacks some combination.

    A table's first place along a category is for missing values, and the codes follow.
    """

    n_codes: Ints
    n_codes_in_pairs: Ints  # the rarer levels share the last
    pairs: Ints  # shape (p, 2)

    def columns(self) -> list[tuple[int, ...]]:
        return [(c,) for c in range(len(self.n_codes))] + list(map(tuple, self.pairs.tolist()))

    def shape(self, columns: tuple[int, ...]) -> tuple[int, ...]:
        n_codes = self.n_codes_in_pairs if len(columns) > 1 else self.n_codes
        return tuple(1 + int(n_codes[c]) for c in columns)

    def cells(self, codes: Codes) -> Ints:
        """Each row's cell in each table, where they are laid end to end; shape (tables, n)."""
        places = np.add(codes.T, 1, dtype=np.int64)
        if len(self.pairs):
            first, second = np.minimum(
                places[self.pairs], self.n_codes_in_pairs[self.pairs, None]
            ).swapaxes(0, 1)
            places = np.vstack(
                [places, first * (1 + self.n_codes_in_pairs[self.pairs[:, 1:]]) + second]
            )
        return places + self._starts[:-1, None]

    @cached_property
    def _starts(self) -> Ints:
        return np.cumsum([0, *(math.prod(self.shape(columns)) for columns in self.columns())])

    def count(self, codes: Codes) -> Ints:
        """Every table, flattened, end to end."""
        if not len(self.n_codes):
            return np.zeros(0, np.int64)
        counts = np.zeros(self._starts[-1], np.int64)
        step = max(_CELLS_AT_A_TIME, len(counts)) // len(self._starts) + 1
        for start in range(0, len(codes), step):
            cells = self.cells(codes[start : start + step])
            counts += np.bincount(cells.ravel("K"), minlength=len(counts))
        return counts

    def split(self, counts: Ints) -> list[Ints]:
        parts = zip(np.split(counts, self._starts[1:]), self.columns(), strict=False)
        return [part.reshape(self.shape(columns)) for part, columns in parts]


class LevelTerms(NamedTuple):
    """What each cell of each table adds to a row's score, in the order of `Combinations.count`."""

    rarities: Floats  # of the categories alone; they add up
    surprises: Floats  # of every table; the largest counts


def level_terms(
    tables: list[Ints],
    shares: Floats,
    usual_log_support: float,
    settings: Scoring,
    *,
    leave_out: bool,
) -> LevelTerms:
    """``shares`` are those of the members that use each category."""
    rarities, surprises, mean_share = [], [], shares.mean()
    for number, whole in enumerate(tables):
        levels = (slice(1, None),) * whole.ndim
        counts, its_surprises = whole[levels], np.zeros(whole.shape)
        with_the_row = np.maximum(counts + (not leave_out), 1)
        its_surprises[levels] = _surprises(counts, with_the_row, settings)
        if whole.ndim == 1:
            its_surprises *= settings.lone_level_weight
            # Some categories are in no member.
            weight = settings.level_weight * max(shares[number], mean_share)
            given = shares[number], max(weight, settings.least_level_weight), usual_log_support
            found = _rarities(whole, np.maximum(counts, 1), *given, settings)
            if not leave_out:
                # Joining a level never puts a new row above the training rows that have it.
                found = np.minimum(found, _rarities(whole, with_the_row, *given, settings))
            rarities.append(np.append(0, found))
        surprises.append(its_surprises.ravel())
    return LevelTerms(np.concatenate(rarities), np.concatenate(surprises))


def _rarities(
    table: Ints, sizes: Ints, share: float, weight: float, log_support: float, settings: Scoring
) -> Floats:
    """What to add for each level, so that its rarity counts for a bounded amount in all.

    The members have raised the score for it already, so an estimate of that is taken off.
    """
    n_missing, counts = table[0], table[1:]
    total, support = max(counts.sum(), 1), np.expm1(max(log_support, 0))
    rarity = (counts * np.log(np.maximum(counts, 1))).sum() / total - np.log(sizes)
    on_axis, own = rarity.copy(), settings.levels_with_own_cells
    if len(sizes) > own + 1:
        on_axis[own:] = rarity[0] + np.log(sizes[0] / sizes[own:].sum())
        on_axis -= (counts * on_axis).sum() / total
    charged = share * (np.log1p(support) - np.log1p(support * np.exp(-on_axis)))
    # In a column that is mostly empty, to have a level at all is rare.
    due = weight * (rarity + np.log(max(n_missing / total, 1)))
    return np.asarray(np.minimum(due, settings.most_for_a_level) - charged)


def _expected(counts: Ints) -> Floats:
    """The counts if the levels were equally common, or for a pair, independent."""
    total = max(counts.sum(), 1)
    if counts.ndim == 1:
        return np.full(len(counts), total / max(int(np.count_nonzero(counts)), 1))
    return np.outer(counts.sum(axis=1) / total, counts.sum(axis=0))


def _surprises(counts: Ints, with_the_row: Ints, settings: Scoring) -> Floats:
    """How far each count falls short of what is expected, beyond the shortfall of 99% of rows."""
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
