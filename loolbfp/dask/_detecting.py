"""A Dask collection as the partitions that a detector is fitted on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from dask.base import compute
from dask.delayed import delayed

from .._detector.ensemble.rows import Rows
from .._detector.ensemble.tally import Tally
from .._detector.schema import Schema
from .._input.labels import as_labels, matching_order
from .._input.source import Source
from .._input.table import check_column_count
from .._types import Floats, Ints
from ._partitions import blocks_of, by_rows, constant, in_partition, is_array, summarise
from ._statistics import PartitionedScores


@dataclass(frozen=True)
class CheckedBlocks:
    """The first pass checks them, and returns the first fault, as workers would log one raised."""

    rows: list[Any]  # for each partition, a delayed Rows or error

    def add_up(self, tally: Callable[[Rows, int], Tally]) -> Tally:
        total: Tally | Exception = summarise(self.rows, _on_one_thread, _total, tally)
        if isinstance(total, Exception):
            raise total
        return total

    def check(self) -> None:
        self.add_up(lambda *_: Tally(np.zeros(0), np.zeros(0, np.int64)))

    def map(self, score: Callable[..., Floats]) -> PartitionedScores:
        shared = constant(score)
        return PartitionedScores([delayed(_on_one_thread)(rows, shared) for rows in self.rows])


@dataclass(frozen=True)
class Collection:
    meta: Any  # with no rows: the columns that the collection declares
    blocks: dict[int, Any]  # by number, the partitions that have rows
    first_rows: Ints  # of those, and then the number of rows
    n_columns: int

    @classmethod
    def of(cls, x: Any) -> Self:
        x = by_rows(x)
        blocks = blocks_of(x)
        shapes = compute(*(delayed(np.shape)(block) for block in blocks))
        filled = {number: blocks[number] for number, shape in enumerate(shapes) if shape[0]}
        first_rows = np.cumsum([0, *(shapes[number][0] for number in filled)])
        d = 1 if x.ndim == 1 else shapes[0][1]
        return cls(None if is_array(x) else _meta_of(x), filled, first_rows, d)

    @property
    def shape(self) -> tuple[int, int]:
        return int(self.first_rows[-1]), self.n_columns

    def take(self, positions: Ints) -> Source:
        wanted = np.split(positions, np.searchsorted(positions, self.first_rows[1:-1]))
        places = zip(self.blocks.items(), wanted, self.first_rows, strict=False)
        taken = {k: delayed(_take)(block, own - first) for (k, block), own, first in places}
        (pieces,) = compute(taken)
        if self.meta is None:
            masked = any(isinstance(piece, np.ma.MaskedArray) for piece in pieces.values())
            return Source.of((np.ma if masked else np).concatenate(list(pieces.values())))
        return Source.of(_joined(pieces, self.meta))

    def read(self, schema: Schema, sample: Source) -> tuple[CheckedBlocks, Rows]:
        shared, places = constant(schema), zip(self.blocks.items(), self.first_rows, strict=False)
        blocks = CheckedBlocks(
            [delayed(_rows_or_error)(block, shared, k, int(first)) for (k, block), first in places]
        )
        try:
            return blocks, schema.read(sample)
        except (TypeError, ValueError):
            blocks.check()  # which names the row by its place in the whole
            raise


def training_scorer(schema: Schema, score: Callable[..., Floats]) -> Callable[[Any], Floats]:
    return partial(_score_any_rows, schema, partial(score, n_threads=1, training=True))


def _score_any_rows(schema: Schema, score: Callable[[Rows], Floats], block: Any) -> Floats:
    """As in `on_finite_rows`, rows that the fit never saw must not raise an error."""
    try:
        return score(_read(block, schema))
    except (TypeError, ValueError):
        if isinstance(block, np.ndarray):
            raise
    import pandas as pd

    frame = pd.DataFrame(block, copy=True)
    for s in schema.positions_in(Source.of(block))[0]:
        numbers = pd.to_numeric(frame.iloc[:, s], errors="coerce").astype(float).to_numpy()
        frame.isetitem(s, np.where(np.isinf(numbers), np.nan, numbers))
    return score(_read(frame, schema))


def _meta_of(x: Any) -> Any:
    from dask.dataframe.dispatch import make_meta  # deferred: arrays do not need pandas

    return make_meta(x)


def _take(block: Any, positions: Ints) -> Any:
    return block[positions] if isinstance(block, np.ndarray) else block.iloc[positions]


def _joined(pieces: dict[int, Any], meta: Any) -> Any:
    """One frame, with the declared columns in their order."""
    import pandas as pd

    declared, frames = pd.DataFrame(meta), []
    for number, piece in pieces.items():
        frame = pd.DataFrame(piece).reset_index(drop=True)
        try:
            check_column_count(frame.shape, declared.shape[1])
            order = matching_order(as_labels(frame.columns), as_labels(declared.columns))
        except ValueError as error:
            raise in_partition(number, error) from None
        frames.append(frame.iloc[:, order or slice(None)].set_axis(range(frame.shape[1]), axis=1))
    joined = pd.concat([frame for frame in frames if len(frame)], ignore_index=True)
    # Joining partitions whose levels differ loses the type.
    categorical = [s for s, dtype in enumerate(declared.dtypes) if dtype == "category"]
    joined = joined.astype(dict.fromkeys(categorical, "category"))
    return joined[0] if meta.ndim == 1 else joined.set_axis(declared.columns, axis=1)


def _read(block: Any, schema: Schema, first_row: int = 0) -> Rows:
    return schema.read(Source.of(block, first_row))


def _rows_or_error(block: Any, schema: Schema, number: int, first_row: int) -> Rows | Exception:
    try:
        return _read(block, schema, first_row)
    except (TypeError, ValueError) as error:
        return in_partition(number, error)


def _on_one_thread(rows: Rows | Exception, work: Callable[[Rows, int], Any]) -> Any:
    return rows if isinstance(rows, Exception) else work(rows, 1)


def _total(parts: list[Any]) -> Tally | Exception:
    return next((part for part in parts if isinstance(part, Exception)), None) or Tally.total(parts)
