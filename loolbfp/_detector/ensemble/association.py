"""What each category says about the other columns: the numbers, and the other categories."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..._input.schema import MISSING_CODE
from ..._types import Bools, Codes, Floats, Ints
from .levels import Combinations
from .settings import Settings

NO_GROUP = -1
_NEIGHBOURS = 128  # the categories that a number is tried with, so that time is linear in the width
_PAIRED_NEIGHBOURS = (
    40  # a category is paired only this far along, so that time is linear in the width
)
# Independent categories leave a cell empty with a chance of exp(-expected rows).
_LEAST_SHORTFALL = 2.0
_STANDARD_ERRORS = 8  # many pairs are tried, and a chi-square's tail is long


class _Split(NamedTuple):
    """Some numbers by the levels of a category."""

    category: int
    numbers: slice
    sizes: Ints  # shape (numbers, levels)
    explained: Floats  # by each level, as a share of the number's variance
    n: Ints  # each number's values


def choose_groups(plain: Floats, codes: Codes, settings: Settings) -> Ints:
    """For each number, the category whose levels explain the most of its variance, if enough."""
    best, most = np.full(len(plain), NO_GROUP), np.zeros(len(plain))
    for category, numbers, sizes, by_level, n in _splits(plain, codes, range(codes.shape[1])):
        usable = sizes >= settings.least_group_rows
        explained, n_levels = (by_level * usable).sum(axis=1), usable.sum(axis=1)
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
    """For those that have two levels or more, each with the numbers at a like place in theirs."""
    present, d, c = ~np.isnan(plain), len(plain), codes.shape[1]
    values = np.where(present, plain - np.nanmean(plain, axis=1, keepdims=True), 0)
    total, n = np.maximum(np.square(values).sum(axis=1), 1e-300), present.sum(axis=1)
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
    c, in_pairs = len(n_codes), np.minimum(n_codes, settings.most_levels_in_a_pair)
    places = np.ascontiguousarray(np.minimum(codes + 1, in_pairs).T)  # missing values come first
    are_dependent, shortfalls = np.zeros(c, bool), {}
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
    """For each table, its largest shortfall, and whether it differs by more than chance."""
    rows, columns = tables.sum(axis=2), tables.sum(axis=1)
    n = rows.sum(axis=1)
    expected = (rows / np.maximum(n, 1)[:, None])[..., None] * columns[:, None]
    # The likelihood ratio, which two rare levels that meet by chance hardly move.
    which, *_ = seen = np.nonzero(tables)
    terms = tables[seen] * np.log(tables[seen] / expected[seen])
    statistic = 2 * np.bincount(which, terms, len(tables)).astype(np.float64)
    r, c = (np.maximum(np.count_nonzero(each, axis=1) - 1, 0) for each in (rows, columns))
    depend = (r * c > 0) & is_beyond_chance(statistic, r * c, n, settings)
    return (expected / (1 + tables) ** 2).max(axis=(1, 2)), depend
