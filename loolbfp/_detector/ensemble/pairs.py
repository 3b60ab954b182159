"""Compares each category with its neighbours: which depend on one, and which pairs to count."""

from typing import NamedTuple

import numpy as np

from ..._types import Bools, Codes, Floats, Ints
from .association import is_beyond_chance
from .levels import Combinations
from .settings import Settings

_NEIGHBOURS = 40  # a category is paired only this far along, so that time is linear in the width
# Independent categories leave a cell empty with a chance of exp(-expected rows).
_LEAST_SHORTFALL = 2.0


class Pairs(NamedTuple):
    # The pairs in which some cell falls furthest short of independence, two a category.
    combinations: Combinations
    are_dependent: Bools  # for each category


def compare_pairs(codes: Codes, n_codes: Ints, settings: Settings) -> Pairs:
    c, in_pairs = len(n_codes), np.minimum(n_codes, settings.most_levels_in_a_pair)
    places = np.ascontiguousarray(np.minimum(codes + 1, in_pairs).T)  # gaps come first
    are_dependent, shortfalls = np.zeros(c, bool), {}
    for a in range(c - 1):
        others = np.arange(a + 1, min(a + 1 + _NEIGHBOURS, c))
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
