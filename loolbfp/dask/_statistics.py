"""The statistics that fitting needs, from partitions."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from dask.base import persist
from dask.delayed import delayed

from .._input.table import Table
from .._lbfp.spread import Spread, scaled_sums, sd_from_sums, unit_exponent
from .._types import Floats, Ints
from ._order_statistics import values_at_ranks
from ._partitions import Partitions, add_up, summarise


def measure_partitions(partitions: Partitions, ranks: Iterable[int]) -> Spread:
    tables, n, low, high = partitions.tables, partitions.n, partitions.low, partitions.high
    exponent = unit_exponent(low, high)
    mean = summarise(tables, _sums, add_up, exponent)[0] / n
    sd = sd_from_sums(summarise(tables, _sums, add_up, exponent, mean), n, exponent)
    sd[low == high] = 0
    wanted = sorted(set(ranks))
    values = values_at_ranks(tables, _columns, low, high, wanted)
    return Spread(n, sd, dict(zip(wanted, values, strict=True)))


class PartitionedScores:
    """The training scores, which stay on the workers while a threshold is chosen from them."""

    def __init__(self, blocks: Sequence[Any]) -> None:
        self._blocks = persist(*(delayed(_without_nan)(block) for block in blocks))
        self._n = self.count_above(-np.inf)

    def __len__(self) -> int:
        return self._n

    def at_ranks(self, ranks: Ints) -> Floats:
        largest = np.array([np.finfo(np.float64).max])
        return values_at_ranks(self._blocks, np.atleast_2d, -largest, largest, ranks.tolist())[:, 0]

    def count_above(self, value: float) -> int:
        return int(summarise(self._blocks, _count_above, add_up, value))


def _sums(table: Table, exponent: Ints, about: Floats | None = None) -> Floats:
    return scaled_sums(np.ascontiguousarray(table.rows.T), exponent, about)


def _columns(table: Table) -> Floats:
    return table.rows.T


def _without_nan(scores: Floats) -> Floats:
    return scores[~np.isnan(scores)]


def _count_above(block: Any, value: float) -> Floats:
    return np.array(np.count_nonzero(np.asarray(block) > value), dtype=np.float64)
