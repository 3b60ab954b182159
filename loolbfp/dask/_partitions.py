"""A Dask collection as partitions of whole rows, the passes over them, and their lazy results.

Results must be plain functions of the collection's partitions. Of a persisted series Dask no longer
knows where it came from, and lines it up by the index, which may repeat. And its optimiser turns
``frame[series.rename(...)]`` into a selection from the series.

To select rows Dask may also move the scoring ahead of a filter or a merge, onto rows that it drops
afterwards. The fit never saw those, so a word or an infinity in them must not raise an error.
"""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self, TypeAlias, TypeVar

import dask.array
import numpy as np
from dask.base import compute, is_dask_collection
from dask.delayed import delayed
from numpy.typing import NDArray

from .._base import Floats, Labels
from .._base.frames import as_labels, matching_order
from .._lbfp.validation import check_column_count

Summary = TypeVar("Summary")
# Checks and converts a partition. Its errors number the rows from the second argument.
Read: TypeAlias = Callable[[Any, int], Any]
_FAN_IN = 8

Scorer: TypeAlias = Callable[[Any], Floats]


@dataclass(frozen=True)
class DeclaredColumns:
    count: int | None = None  # None if unknown
    labels: Labels = None

    @classmethod
    def of(cls, x: Any) -> Self:
        if x.ndim == 1:
            return cls()
        if is_array(x):
            return cls(None if np.isnan(x.shape[1]) else x.shape[1])
        return cls(len(x.columns), as_labels(x.columns))

    def aligned(self, block: Any) -> Any:
        """The partition with these columns in their order, which it need not have."""
        if self.count is not None:
            check_column_count(np.shape(block), self.count)
        order = self.labels and matching_order(as_labels(block.columns), self.labels)
        return block.iloc[:, order] if order else block


@dataclass(frozen=True)
class _Unreadable:
    """A result in place of an error, which a worker would log. It cannot know its first row."""

    number: int


@dataclass(frozen=True)
class Partitions:
    """Every pass reads each partition that has rows, and raises the first error among them."""

    blocks: Sequence[Any]
    columns: DeclaredColumns = DeclaredColumns()
    read: Read | None = None

    @classmethod
    def of(cls, x: Any) -> Self:
        x = by_rows(x)
        return cls(
            list(x.to_delayed().flat if is_array(x) else x.to_delayed()), DeclaredColumns.of(x)
        )

    def read_by(self, read: Read) -> Self:
        return replace(self, read=read)

    def map(self, work: Callable[[Any], object]) -> list[Any]:
        """A delayed result for each partition; None for an empty one."""
        task = constant(partial(_attempt, self.columns, self.read, work))
        return [delayed(_call)(task, block, number) for number, block in enumerate(self.blocks)]

    def gather(self, work: Callable[[Any], Summary]) -> list[Summary | None]:
        return [self._raise_if_unreadable(result) for result in compute(*self.map(work))]

    def summarise(
        self, work: Callable[[Any], Summary], combine: Callable[[list[Summary]], Summary]
    ) -> Summary:
        """Combine the partitions' results in a tree. At least one must have rows."""
        results = self.map(work)
        task = constant(partial(_combine, combine))
        while len(results) > 1:
            groups = (results[i : i + _FAN_IN] for i in range(0, len(results), _FAN_IN))
            results = [delayed(_call)(task, group) for group in groups]
        total: Summary = self._raise_if_unreadable(results[0].compute())
        return total

    def _raise_if_unreadable(self, result: Any) -> Any:
        if not isinstance(result, _Unreadable):
            return result
        *before, block = self.blocks[: result.number + 1]
        first_row = delayed(sum)([delayed(len)(each) for each in before])
        task = constant(partial(_read_or_error, self.columns, self.read))
        error = delayed(_call)(task, block, first_row).compute()
        cause = error if isinstance(error, Exception) else "the data changed between two reads"
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"in partition {result.number}: {cause}")


def is_array(x: Any) -> bool:
    return isinstance(x, dask.array.Array)


def by_rows(x: Any) -> Any:
    """The collection with whole rows in each partition."""
    if is_array(x):
        if x.ndim not in (1, 2):
            raise ValueError(f"expected a 1-D or 2-D table of rows and columns, got {x.ndim}-D")
        return x[:, None] if x.ndim == 1 else x.rechunk({1: -1}) if x.numblocks[1] > 1 else x
    if not (is_dask_collection(x) and hasattr(x, "index")):
        raise TypeError(
            f"expected a Dask array or data frame, not {type(x).__name__}; "
            "for data in memory use loolbfp.fit, loolbfp.score or loolbfp.detect"
        )
    return x


def constant(value: object) -> Any:
    """One node of the graph, sent to each worker once and never hashed or looked into."""
    return delayed(value, name=f"constant-{uuid.uuid4().hex}", traverse=False)


def _call(task: Callable[..., object], *arguments: object) -> object:
    return task(*arguments)


def _read_or_error(columns: DeclaredColumns, read: Read | None, block: Any, first_row: int) -> Any:
    try:
        aligned = columns.aligned(block)
        return read(aligned, first_row) if read else aligned
    except (TypeError, ValueError) as error:
        return error


def _attempt(
    columns: DeclaredColumns,
    read: Read | None,
    work: Callable[[Any], object],
    block: Any,
    number: int,
) -> object:
    if block is None or len(block) == 0:
        return None
    rows = _read_or_error(columns, read, block, 0)
    return _Unreadable(number) if isinstance(rows, Exception) else work(rows)


def _combine(combine: Callable[[list[Any]], object], results: list[Any]) -> object:
    results = [result for result in results if result is not None]
    unreadable = [result for result in results if isinstance(result, _Unreadable)]
    return unreadable[0] if unreadable else combine(results) if results else None


def lazy_scores(x: Any, score: Scorer) -> Any:
    return _map(x, score, "score", float)


def lazy_labels(x: Any, score: Scorer, threshold: float) -> Any:
    return _map(x, partial(_is_above, score, threshold), "is_outlier", bool)


def lazy_annotated(x: Any, annotate: Callable[[Any], Any]) -> Any:
    """``annotate`` adds a score, a label and two columns of text to a partition."""
    from dask.dataframe.dispatch import make_meta  # deferred: arrays do not need pandas

    from ._expression import map_partitions

    if is_array(by_rows(x)):
        raise TypeError("columns can be added to a data frame, not to a Dask array")
    work = partial(_with_fixed_types, DeclaredColumns.of(x), annotate)
    return map_partitions(x, _on_block, constant(work), meta=work(make_meta(x)))


def _with_fixed_types(columns: DeclaredColumns, annotate: Callable[[Any], Any], block: Any) -> Any:
    """Every partition must have the same types, though only some have a row with no score."""
    result = annotate(columns.aligned(block))
    for s, dtype in zip((-3, -2, -1), ("boolean", "string", "string"), strict=True):
        result.isetitem(s, result.iloc[:, s].astype(dtype))
    return result


def _map(x: Any, work: Callable[[Any], NDArray[Any]], name: str, dtype: type) -> Any:
    x, shared = by_rows(x), constant(partial(_aligned, DeclaredColumns.of(x), work))
    if is_array(x):
        return x.map_blocks(_on_block, shared, drop_axis=1, dtype=dtype, meta=np.empty(0, dtype))
    from ._expression import map_partitions  # deferred: arrays do not need pandas

    return map_partitions(x, _on_frame, shared, name, dtype, meta=(name, dtype))


def _aligned(columns: DeclaredColumns, work: Callable[[Any], Any], block: Any) -> Any:
    return work(columns.aligned(block))


def _is_above(score: Scorer, threshold: float, block: Any) -> NDArray[Any]:
    return score(block) > threshold


def _on_block(block: Any, work: Callable[[Any], NDArray[Any]]) -> NDArray[Any]:
    return work(block)


def _on_frame(frame: Any, work: Callable[[Any], NDArray[Any]], name: str, dtype: type) -> Any:
    import pandas as pd

    return pd.Series(work(frame) if len(frame) else [], frame.index, dtype, name)
