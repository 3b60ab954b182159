"""The categories: how rare a row's levels are, and what they say about the other columns."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...._base import Bools, Codes, Floats, Ints
from ...._base.threads import cached_property
from ...columns import MISSING_CODE
from .settings import Scoring, Settings

_CELLS_AT_A_TIME = 1 << 16

NO_GROUP = -1
_NEIGHBOURS = 128  # the categories that a number is tried with, so that time is linear in the width
_PAIRED_NEIGHBOURS = (
    40  # a category is paired only this far along, so that time is linear in the width
)
# Independent categories leave a cell empty with a chance of exp(-expected rows).
_LEAST_SHORTFALL = 2.0
_STANDARD_ERRORS = 8  # many pairs are tried, and a chi-square's tail is long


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
    rarities = []
    surprises = []
    mean_share = shares.mean()
    for number, whole in enumerate(tables):
        levels = (slice(1, None),) * whole.ndim
        counts = whole[levels]
        its_surprises = np.zeros(whole.shape)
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
    n_missing = table[0]
    counts = table[1:]
    total = max(counts.sum(), 1)
    support = np.expm1(max(log_support, 0))
    rarity = (counts * np.log(np.maximum(counts, 1))).sum() / total - np.log(sizes)
    on_axis = rarity.copy()
    own = settings.levels_with_own_cells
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


class _Split(NamedTuple):
    """Some numbers by the levels of a category."""

    category: int
    numbers: slice
    sizes: Ints  # shape (numbers, levels)
    explained: Floats  # by each level, as a share of the number's variance
    n: Ints  # each number's values


def choose_groups(plain: Floats, codes: Codes, settings: Settings) -> Ints:
    """Give each number the category whose levels explain the most of its variance, if enough."""
    best = np.full(len(plain), NO_GROUP)
    most = np.zeros(len(plain))
    for category, numbers, sizes, by_level, n in _splits(plain, codes, range(codes.shape[1])):
        usable = sizes >= settings.least_group_rows
        explained = (by_level * usable).sum(axis=1)
        n_levels = usable.sum(axis=1)
        # Less what that many levels would explain by chance, and three of its standard errors.
        explained -= (1 - explained) * (n_levels + 3 * np.sqrt(2 * n_levels)) / n
        better = explained > np.maximum(settings.least_explained_by_group, most[numbers] + 1e-9)
        best[numbers][better], most[numbers][better] = category, explained[better]
    return best


def are_associated(plain: Floats, codes: Codes, are_known: Bools, settings: Settings) -> Bools:
    """The categories that are known to be, and those that explain some of a number."""
    found = are_known.copy()
    if len(plain) and not found.all():
        for split in _splits(plain, codes, np.flatnonzero(~found).tolist()):
            statistic = split.n * split.explained.sum(axis=1)
            freedom = np.count_nonzero(split.sizes, axis=1)
            found[split.category] = is_beyond_chance(statistic, freedom, split.n, settings).any()
    return found


def _splits(plain: Floats, codes: Codes, categories: Iterable[int]) -> Iterator[_Split]:
    """Split by each category of two levels or more the numbers at a like place in their list."""
    present = ~np.isnan(plain)
    d = len(plain)
    c = codes.shape[1]
    values = np.where(present, plain - np.nanmean(plain, axis=1, keepdims=True), 0)
    total = np.maximum(np.square(values).sum(axis=1), 1e-300)
    n = present.sum(axis=1)
    width = min(math.ceil(_NEIGHBOURS * max(d / c, 1)), d)
    for category in categories:
        order = np.argsort(codes[:, category], kind="stable")
        starts = np.flatnonzero(
            np.diff(codes[order, category], prepend=MISSING_CODE)
        )  # missing values come first
        if len(starts) > 1:
            first = min(max(category * d // c - width // 2, 0), d - width)
            near = slice(first, first + width)
            sizes = np.add.reduceat(present[near].take(order, 1), starts, axis=1, dtype=np.int64)
            sums = np.add.reduceat(values[near].take(order, 1), starts, axis=1)
            means = sums / np.maximum(sizes, 1)
            yield _Split(category, near, sizes, sums * means / total[near, None], n[near])


def is_beyond_chance(statistic: Floats, freedom: Ints, n: Ints, settings: Settings) -> Bools:
    least = np.maximum(_STANDARD_ERRORS * np.sqrt(2 * freedom), settings.least_association * n)
    return np.asarray(statistic - freedom > least)


class Pairs(NamedTuple):
    # The pairs in which some cell falls furthest short of independence, two a category.
    combinations: Combinations
    are_dependent: Bools  # for each category


def compare_pairs(codes: Codes, n_codes: Ints, settings: Settings) -> Pairs:
    c = len(n_codes)
    in_pairs = np.minimum(n_codes, settings.most_levels_in_a_pair)
    places = np.ascontiguousarray(np.minimum(codes + 1, in_pairs).T)  # missing values come first
    are_dependent = np.zeros(c, bool)
    shortfalls = {}
    for a in range(c - 1):
        others = np.arange(a + 1, min(a + 1 + _PAIRED_NEIGHBOURS, c))
        shape = len(others), 1 + in_pairs[a], 1 + in_pairs[others].max()
        cells = (np.arange(shape[0])[:, None] * shape[1] + places[a]) * shape[2] + places[others]
        tables = np.bincount(cells.ravel(), minlength=np.prod(shape)).reshape(shape)[:, 1:, 1:]
        its_shortfalls, depend = _against_independence(tables, settings)
        are_dependent[a] |= depend.any()
        are_dependent[others] |= depend
        for k in np.flatnonzero(its_shortfalls >= _LEAST_SHORTFALL):
            shortfalls[a, others[k]] = its_shortfalls[k]
    chosen = sorted(sorted(shortfalls, key=lambda pair: -shortfalls[pair])[: 2 * c])
    pairs = np.array(chosen, np.int64).reshape(-1, 2)
    return Pairs(Combinations(n_codes, in_pairs, pairs), are_dependent)


def _against_independence(tables: Ints, settings: Settings) -> tuple[Floats, Bools]:
    """Return each table's largest shortfall, and whether it differs by more than chance."""
    rows = tables.sum(axis=2)
    columns = tables.sum(axis=1)
    n = rows.sum(axis=1)
    expected = (rows / np.maximum(n, 1)[:, None])[..., None] * columns[:, None]
    # The likelihood ratio, which two rare levels that meet by chance hardly move.
    which, *_ = seen = np.nonzero(tables)
    terms = tables[seen] * np.log(tables[seen] / expected[seen])
    statistic = 2 * np.bincount(which, terms, len(tables)).astype(np.float64)
    r, c = (np.maximum(np.count_nonzero(each, axis=1) - 1, 0) for each in (rows, columns))
    depend = (r * c > 0) & is_beyond_chance(statistic, r * c, n, settings)
    return (expected / (1 + tables) ** 2).max(axis=(1, 2)), depend
