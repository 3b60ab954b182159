"""A Dask collection as the table that a detector is fitted on."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from dask.base import compute, persist
from dask.delayed import delayed

from .._detector.ensemble.ensemble import Ensemble, Tally
from .._detector.ensemble.rows import Rows
from .._detector.fitted import rows_of
from .._detector.recipe import Adjust, Sample
from .._input.notes import ProblemCells, added_up, warn_of
from .._input.raw_table import Counts, RawTable
from .._input.schema import Schema, TypedTable
from .._types import Floats, Ints
from ._order_statistics import values_at_ranks
from ._partitions import DeclaredColumns, Partitions, constant, is_array


class PartitionedScores:
    """The training scores, which stay on the workers while a threshold is chosen from them."""

    def __init__(self, blocks: Sequence[Any]) -> None:
        self._scores = Partitions(persist(*blocks))
        self._n = self.count_above(-np.inf)

    def __len__(self) -> int:
        return self._n

    def at_ranks(self, ranks: Ints) -> Floats:
        largest = np.array([np.finfo(np.float64).max])
        return values_at_ranks(self._scores, np.atleast_2d, -largest, largest, ranks.tolist())[:, 0]

    def count_above(self, value: float) -> int:
        return sum(filter(None, self._scores.gather(partial(_count_above, value))))


class _Tallied(NamedTuple):
    tally: Tally
    n: int
    problems: list[ProblemCells]  # their rows count from the first of these n


@dataclass(frozen=True)
class PartitionedTable:
    partitions: Partitions
    meta: Any  # a frame or series with no rows, and the declared types; None for an array
    first_rows: Ints  # of each partition, and then the number of rows
    shape: tuple[int, int]
    # The schema and the detector often want the same sample, which takes a pass over the data.
    _taken: dict[bytes, RawTable] = field(default_factory=dict)

    @classmethod
    def of(cls, x: Any) -> Self:
        partitions = Partitions.of(x)
        shapes = [shape or (0,) for shape in partitions.gather(np.shape)]
        first_rows = np.cumsum([0, *(shape[0] for shape in shapes)])
        d = max(shape[1] if shape[1:] else 0 for shape in shapes) if x.ndim == 2 else 1
        return cls(
            partitions, None if is_array(x) else _meta_of(x), first_rows, (int(first_rows[-1]), d)
        )

    def take(self, rows: Ints) -> RawTable:
        if (key := rows.tobytes()) not in self._taken:
            self._taken[key] = self._gather(rows)
        return self._taken[key]

    def _gather(self, positions: Ints) -> RawTable:
        wanted = np.split(positions, np.searchsorted(positions, self.first_rows[1:-1]))
        places = zip(self.partitions.blocks, wanted, self.first_rows, strict=False)
        columns = constant(self.partitions.columns)
        pieces = compute(
            *(
                delayed(_take)(columns, block, own - first)
                for block, own, first in places
                if len(own)
            )
        )
        if self.meta is None:
            masked = any(isinstance(piece, np.ma.MaskedArray) for piece in pieces)
            return RawTable.of((np.ma if masked else np).concatenate(pieces))
        return RawTable.of(_joined(pieces, self.meta))

    def count_values(self, most: dict[int, float], n_threads: int) -> dict[int, Counts | None]:
        if not most:
            return {}
        return self.partitions.summarise(partial(_count, most), partial(_add_counts, most))


@dataclass(frozen=True)
class PartitionedRows:
    """The table as a schema reads it."""

    table: PartitionedTable
    schema: Schema

    @property
    def n(self) -> int:
        return self.table.shape[0]

    @property
    def _typed(self) -> Partitions:
        return self.table.partitions.read_by(partial(read_block, self.schema))

    def take(self, positions: Ints) -> Rows:
        try:
            return rows_of(self.schema.apply(self.table.take(positions)))
        except (TypeError, ValueError):
            self._typed.gather(bool)  # which names the row by its place in the whole
            raise

    def add_up(self, tally: Callable[..., Tally]) -> Tally:
        total, _, problems = self._typed.summarise(partial(_tally, tally), _add_tallies)
        warn_of([*self.schema.notes, *problems])
        return total

    def score(self, ensemble: Ensemble, sample: Sample, adjust: Adjust) -> PartitionedScores:
        ensemble.adjustment = adjust(ensemble.score(sample.rows, 1, training=True))
        score = partial(ensemble.score, training=True)
        return PartitionedScores(self._typed.map(partial(_scores_without_nan, score)))


def read_block(schema: Schema, block: Any, first_row: int = 0) -> TypedTable:
    rows_of(table := schema.apply(RawTable.of(block, first_row)))  # so that any error is raised now
    return table


def _meta_of(x: Any) -> Any:
    from dask.dataframe.dispatch import make_meta  # deferred: arrays do not need pandas

    return make_meta(x)


def _take(columns: DeclaredColumns, block: Any, positions: Ints) -> Any:
    return columns.aligned(
        block[positions] if isinstance(block, np.ndarray) else block.iloc[positions]
    )


def _joined(pieces: Sequence[Any], meta: Any) -> Any:
    import pandas as pd

    declared = pd.DataFrame(meta)
    frames = [pd.DataFrame(piece).set_axis(range(declared.shape[1]), axis=1) for piece in pieces]
    # Joining partitions whose levels differ loses the type.
    categorical = [s for s, dtype in enumerate(declared.dtypes) if dtype == "category"]
    joined = pd.concat(frames, ignore_index=True).astype(dict.fromkeys(categorical, "category"))
    return joined[0] if meta.ndim == 1 else joined.set_axis(declared.columns, axis=1)


def _count(most: dict[int, float], block: Any) -> dict[int, Counts | None]:
    return RawTable.of(block).count_values(most)


def _add_counts(
    most: dict[int, float], parts: list[dict[int, Counts | None]]
) -> dict[int, Counts | None]:
    totals: dict[int, Counts | None] = {}
    for column in most:
        total, each = Counter[str](), [part[column] for part in parts]
        for counts in each:
            total.update(counts)
        totals[column] = None if None in each or len(total) > most[column] else total
    return totals


def _tally(tally: Callable[..., Tally], table: TypedTable) -> _Tallied:
    return _Tallied(tally(rows_of(table), n_threads=1), table.n, table.problems)


def _add_tallies(parts: list[_Tallied]) -> _Tallied:
    n, problems = 0, []
    for part in parts:
        problems += [replace(each, first_row=n + each.first_row) for each in part.problems]
        n += part.n
    return _Tallied(Tally.total([part.tally for part in parts]), n, added_up(problems))


def _scores_without_nan(score: Callable[..., Floats], table: TypedTable) -> Floats:
    scores = score(rows_of(table), 1)
    return scores[~np.isnan(scores)]


def _count_above(value: float, scores: Floats) -> int:
    return int(np.count_nonzero(scores > value))
