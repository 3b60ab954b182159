"""What the categories say about the numbers: groups, and which are worth a member's axis."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..._types import Bools, Codes, Floats, Ints
from .rows import GAP
from .settings import Settings

NO_GROUP = -1
_NEIGHBOURS = 128  # the categories that a number is tried with, so that time is linear in the width
_SMALL_LEVEL = 0.1  # of the rows
_LEAST_SHIFT = 1.0  # of a small level's mean on a plain axis, for that number to be grouped
_STANDARD_ERRORS = 8  # many pairs are tried, and a chi-square's tail is long


class _Split(NamedTuple):
    """Some numbers by the levels of a category."""

    category: int
    numbers: slice
    sizes: Ints  # shape (numbers, levels)
    means: Floats  # less the number's own
    explained: Floats  # by each level, as a share of the number's variance
    n: Ints  # each number's values


def choose_groups(plain: Floats, codes: Codes, settings: Settings) -> Ints:
    """For each number, the category whose levels explain the most of its variance, if enough."""
    best, most = np.full(len(plain), NO_GROUP), np.zeros(len(plain))
    for category, numbers, sizes, means, by_level, n in _splits(
        plain, codes, range(codes.shape[1])
    ):
        usable = sizes >= settings.least_group_rows
        explained, n_levels = (by_level * usable).sum(axis=1), usable.sum(axis=1)
        # Less what that many levels would explain by chance, and three of its standard errors.
        explained -= (1 - explained) * (n_levels + 3 * np.sqrt(2 * n_levels)) / n
        # A small level far from the rest would be left out of the core, and so be flagged whole.
        shifted = usable & (sizes < _SMALL_LEVEL * n[:, None])
        shifted &= np.abs(means) > np.maximum(_LEAST_SHIFT, 4 / np.sqrt(np.maximum(sizes, 1)))
        is_distant = np.linalg.norm(means * shifted, axis=0) > settings.distant_group
        matters = (explained > settings.least_explained_by_group) | (shifted & is_distant).any(
            axis=1
        )
        better = matters & (explained > most[numbers] + 1e-9)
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
        starts = np.flatnonzero(np.diff(codes[order, category], prepend=GAP))  # gaps come first
        if len(starts) > 1:
            first = min(max(category * d // c - width // 2, 0), d - width)
            near = slice(first, first + width)
            sizes = np.add.reduceat(present[near].take(order, 1), starts, axis=1, dtype=np.int64)
            sums = np.add.reduceat(values[near].take(order, 1), starts, axis=1)
            means = sums / np.maximum(sizes, 1)
            yield _Split(category, near, sizes, means, sums * means / total[near, None], n[near])


def is_beyond_chance(statistic: Floats, freedom: Ints, n: Ints, settings: Settings) -> Bools:
    least = np.maximum(_STANDARD_ERRORS * np.sqrt(2 * freedom), settings.least_association * n)
    return np.asarray(statistic - freedom > least)
