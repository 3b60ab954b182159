"""Steps 3 and 4 for categories: which are in members, and the terms for levels and their pairs."""

import math

import numpy as np

from .axes import by_level
from .order import Array, ordered
from .predictors import complete


def count(columns: list[Array], shape: list[int]) -> Array:
    """The rows with each level or pair of levels. Levels past the shape share its last place."""
    table = np.zeros(shape)
    np.add.at(
        table, tuple(np.minimum(complete(*columns).T, np.subtract(shape, 1)).T.astype(int)), 1
    )
    return table


def look_up(table: Array, columns: Array) -> Array:
    """Each row's cell, or 0 for a row with a missing value."""
    cells = np.minimum(np.nan_to_num(columns).T, np.subtract(table.shape, 1)).astype(int)
    return np.where(np.isnan(columns).any(axis=0), 0, table[tuple(cells.T)])


def expected(table: Array) -> Array:
    """If the levels were equally common, or for a pair, independent."""
    if table.ndim == 1:
        return np.full(len(table), max(table.sum(), 1) / (int(np.count_nonzero(table)) or 1))
    return np.asarray(np.outer(table.sum(axis=1) / max(table.sum(), 1), table.sum(axis=0)))


def is_beyond_chance(statistic: float, freedom: int, n: int) -> bool:
    return statistic - freedom > max(8 * math.sqrt(2 * freedom), 0.01 * n)


def explains(levels: Array, plain: Array) -> bool:
    plain = plain - np.nanmean(plain)
    parts, n = [v for v in by_level(plain, levels).values() if len(v)], len(ordered(plain))
    share = sum(len(v) * v.mean() ** 2 for v in parts) / (np.nansum(plain**2) or 1)
    return len(set(ordered(levels))) > 1 and is_beyond_chance(n * share, len(parts), n)


def are_dependent(table: Array) -> bool:
    """By the likelihood ratio."""
    rows, columns = (int(np.count_nonzero(table.sum(axis=axis))) for axis in (1, 0))
    seen = table > 0
    statistic = 2 * table[seen] @ np.log(table[seen] / expected(table)[seen])
    freedom = (rows - 1) * (columns - 1)
    return min(rows, columns) > 1 and is_beyond_chance(statistic, freedom, table.sum())


def choose_pairs(tables: dict[tuple[int, int], Array], most: int) -> list[tuple[int, int]]:
    """Those in which some cell falls furthest short of independence."""
    short = {pair: (expected(table) / (1 + table) ** 2).max() for pair, table in tables.items()}
    return sorted(sorted((p for p in short if short[p] >= 2), key=lambda p: -short[p])[:most])


def combination(table: Array, new: bool) -> Array:
    """How much further each cell falls short than the tail's edge does, less its own rows."""
    n, shortfalls = table.sum(), expected(table) / np.maximum(table, 1)
    in_tail = max(0.009 * n, min(8, n / 12))
    edge = max([1, *(s for s in np.unique(shortfalls) if table[shortfalls >= s].sum() > in_tail)])
    ratios = expected(table) / edge / np.maximum(table + new, 1) ** 2
    return np.asarray(np.maximum(np.log(np.maximum(ratios, 1)) - 2, 0))


def rarity(
    counts: Array, sizes: Array, n_missing: int, share: float, weight: float, support: float
) -> Array:
    """At most 1 for a level of each size, less what its `share` of the members charge for it."""
    total = max(counts.sum(), 1)
    usual = counts @ np.log(np.maximum(counts, 1)) / total
    due = weight * (usual - np.log(sizes) + math.log(max(n_missing / total, 1)))
    in_cell = sizes.copy()
    if len(sizes) > 64:
        in_cell[63:] = sizes[63:].sum()
        usual = counts @ np.log(in_cell) / total
    charged = math.log1p(support) - np.log1p(support * in_cell / math.exp(usual))
    return np.asarray(np.minimum(due, 1) - share * charged)
