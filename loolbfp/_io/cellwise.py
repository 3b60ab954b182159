"""Runs one computation over the cells of many columns, at a cost that follows the cells."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl
from numpy.typing import NDArray

CELL = pl.col("cell")
_CELLS_PER_BATCH = 1 << 18


@dataclass(frozen=True)
class Computed:
    """One column's share of what was computed for its batch."""

    batch: dict[str, pl.Series]
    arrays: dict[str, NDArray[Any]]  # the parts that were asked for as arrays, shared in the batch
    rows: range

    def series(self, part: str = "cell") -> pl.Series:
        return self.batch[part].slice(self.rows.start, len(self.rows))

    def array(self, part: str) -> NDArray[Any]:
        if part not in self.arrays:
            self.arrays[part] = self.batch[part].to_numpy()
        return self.arrays[part][self.rows.start : self.rows.stop]


def cellwise(
    columns: Sequence[pl.Series], compute: Callable[[pl.LazyFrame], pl.LazyFrame]
) -> Iterator[Computed]:
    """For each of the equally long columns, what ``compute`` makes of it as the column `CELL`.

    Short columns go through end to end, since every call into Polars has a fixed cost. They also
    go without their names, which Polars takes for patterns if they look like ``^b$`` or ``*``.
    """
    if not columns:
        return
    height = len(columns[0])
    step = max(1, _CELLS_PER_BATCH // max(height, 1))
    batches = [columns[start : start + step] for start in range(0, len(columns), step)]
    n_at_once = pl.thread_pool_size()
    for first in range(0, len(batches), n_at_once):
        group = batches[first : first + n_at_once]
        stacks = [pl.concat(batch, rechunk=True).to_frame("cell").lazy() for batch in group]
        for batch, result in zip(group, pl.collect_all(map(compute, stacks)), strict=True):
            parts = {part.name: part for part in result}
            arrays: dict[str, NDArray[Any]] = {}
            for i in range(len(batch)):
                yield Computed(parts, arrays, range(i * height, (i + 1) * height))


def matches(columns: Sequence[pl.Series], patterns: dict[str, str]) -> Iterator[Computed]:
    """Under each pattern's name, the cells that hold it. A null holds none."""
    tests = {name: CELL.str.contains(pattern) for name, pattern in patterns.items()}
    return cellwise(columns, lambda cells: cells.select(**tests).fill_null(value=False))
