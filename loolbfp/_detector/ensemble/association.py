"""Finds the categories that say something about another column."""

import numpy as np

from ..._types import Bools, Codes, Floats, Ints
from .levels import Combinations, neighbouring_pairs
from .rows import GAP
from .settings import Settings

_STANDARD_ERRORS = 8  # many pairs are tried, and a chi-square's tail is long


def are_associated(plain: Floats, codes: Codes, n_codes: Ints, settings: Settings) -> Bools:
    """For each category, whether it explains some of a number, shape (d, n), or of a category."""
    found, singles = np.zeros(len(n_codes), bool), Combinations(n_codes, np.zeros((0, 2), np.int64))
    for a, b in neighbouring_pairs(len(n_codes)):
        if not (found[a] and found[b]):
            found[[a, b]] |= _are_dependent(singles.table(codes, (a, b))[1:, 1:], settings)
    if len(plain) and not found.all():
        present = ~np.isnan(plain)
        values = np.where(present, plain - np.nanmean(plain, axis=1, keepdims=True), 0)
        for c in np.flatnonzero(~found):
            found[c] = _explains_a_number(codes[:, c], values, present, settings)
    return found


def _are_dependent(table: Ints, settings: Settings) -> bool:
    table = table[table.any(axis=1)][:, table.any(axis=0)]
    if min(table.shape) < 2:
        return False
    n, (r, c) = table.sum(), table.shape
    expected = np.outer(table.sum(axis=1) / n, table.sum(axis=0))
    # The likelihood ratio, which two rare levels that meet by chance hardly move.
    statistic = 2 * (table * np.log(np.maximum(table, 1) / expected)).sum()
    return bool(_is_beyond_chance(statistic, (r - 1) * (c - 1), n, settings))


def _explains_a_number(codes: Codes, values: Floats, present: Bools, settings: Settings) -> bool:
    order = np.argsort(codes, kind="stable")
    starts = np.flatnonzero(np.diff(codes[order], prepend=GAP))  # the gaps come first
    if len(starts) < 2:
        return False
    sizes = np.add.reduceat(present[:, order], starts, axis=1, dtype=np.int64)
    sums = np.add.reduceat(values[:, order], starts, axis=1)
    n = present.sum(axis=1)
    between = (np.square(sums) / np.maximum(sizes, 1)).sum(axis=1)
    statistic = n * between / np.maximum(np.square(values).sum(axis=1), 1e-300)
    return bool(_is_beyond_chance(statistic, np.count_nonzero(sizes, axis=1), n, settings).any())


def _is_beyond_chance(statistic: Floats, freedom: Ints | int, n: Ints, settings: Settings) -> Bools:
    least = np.maximum(_STANDARD_ERRORS * np.sqrt(2 * freedom), settings.least_association * n)
    return np.asarray(statistic - freedom > least)
