"""The statistics that fitting needs, from partitions."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._spread import Spread, scaled_sums, sd_from_sums, unit_exponent
from .._table import Table
from .._types import Floats, Ints
from ._partitions import Partitions, add_up, summarise
from ._ranks import values_at_ranks


def measure_partitions(partitions: Partitions, ranks: Iterable[int]) -> Spread:
    tables, n, low, high = partitions.tables, partitions.n, partitions.low, partitions.high
    exponent = unit_exponent(low, high)
    mean = summarise(tables, _sums, add_up, exponent)[0] / n
    sd = sd_from_sums(summarise(tables, _sums, add_up, exponent, mean), n, exponent)
    sd[low == high] = 0
    wanted = sorted(set(ranks))
    values = values_at_ranks(tables, _columns, low, high, wanted)
    return Spread(n, sd, dict(zip(wanted, values, strict=True)))


class PartitionedValues:
    """One number a row, in delayed blocks; what a threshold is chosen from."""

    def __init__(self, blocks: Sequence[Any], n: int) -> None:
        self._blocks, self._n = blocks, n

    def __len__(self) -> int:
        return self._n

    def at_ranks(self, ranks: list[int]) -> list[float]:
        largest = np.array([np.finfo(np.float64).max])
        values = values_at_ranks(self._blocks, _one_column, -largest, largest, ranks)
        return [float(value) for value in values[:, 0]]

    def count_above(self, value: float) -> int:
        return int(summarise(self._blocks, _count_above, add_up, value))


def _sums(table: Table, exponent: Ints, about: Floats | None = None) -> Floats:
    return scaled_sums(np.ascontiguousarray(table.rows.T), exponent, about)


def _columns(table: Table) -> Floats:
    return table.rows.T


def _one_column(block: Any) -> Floats:
    return np.asarray(block, dtype=np.float64)[None, :]


def _count_above(block: Any, value: float) -> Floats:
    return np.array(np.count_nonzero(np.asarray(block) > value), dtype=np.float64)
