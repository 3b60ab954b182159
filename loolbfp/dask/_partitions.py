"""A Dask collection as checked blocks of rows, and the two ways to run code over them."""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeVar

import dask.array
import numpy as np
from dask.base import compute, is_dask_collection
from dask.delayed import delayed

from .._input.labels import as_labels
from .._input.table import Table, as_query, as_table, check_row_count
from .._types import Floats, Labels

Summary = TypeVar("Summary")
_FAN_IN = 8


class _Survey(NamedTuple):
    n: int
    is_valid: bool
    ranges: tuple[Floats, Floats] | None = None


@dataclass(frozen=True)
class Columns:
    """The columns that the collection declares. A partition may hold them in another order."""

    count: int
    labels: Labels

    @classmethod
    def of(cls, x: Any) -> Self:
        if is_array(x):
            return cls(x.shape[1], None)
        return cls(1, None) if x.ndim == 1 else cls(len(x.columns), as_labels(x.columns))

    def table(self, block: Any, first_row: int = 0) -> Table:
        if np.isnan(self.count):  # an array of unknown width
            return as_table(block, 1, first_row=first_row)
        return as_query(block, self.count, self.labels, 1, first_row=first_row)


@dataclass(frozen=True)
class Partitions:
    tables: list[Any]  # a delayed Table for each partition that has rows
    n: int
    low: Floats
    high: Floats
    labels: Labels

    @classmethod
    def of(cls, x: Any, min_rows: int) -> Self:
        """Check every value, in one pass."""
        x = by_rows(x)
        columns = Columns.of(x)
        read = constant(columns.table)
        blocks = blocks_of(x)
        surveys = compute(*(delayed(_survey)(block, read) for block in blocks))
        n, tables, filled = 0, [], []
        for number, (block, survey) in enumerate(zip(blocks, surveys, strict=True)):
            if not survey.is_valid:
                # Only now is it known which row of the whole this partition starts at.
                raise in_partition(number, delayed(_fault)(block, read, n).compute())
            if survey.n:
                tables.append(delayed(columns.table)(block))
                filled.append(survey)
            n += survey.n
        check_row_count(n, min_rows)
        ranges = np.array([survey.ranges for survey in filled])
        return cls(tables, n, ranges[:, 0].min(axis=0), ranges[:, 1].max(axis=0), columns.labels)


def summarise(
    blocks: Sequence[Any],
    summary: Callable[..., Summary],
    combine: Callable[[list[Summary]], Summary],
    *arguments: Any,
) -> Summary:
    """Compute ``summary(block, *arguments)`` for each block, and combine those in a tree."""
    constants = [constant(argument) for argument in arguments]
    level = [delayed(summary)(block, *constants) for block in blocks]
    while len(level) > 1:
        level = [delayed(combine)(level[i : i + _FAN_IN]) for i in range(0, len(level), _FAN_IN)]
    result: Summary = level[0].compute()
    return result


def add_up(arrays: list[Floats]) -> Floats:
    return np.asarray(np.sum(arrays, axis=0))


def is_array(x: Any) -> bool:
    return isinstance(x, dask.array.Array)


def blocks_of(x: Any) -> list[Any]:
    return list(x.to_delayed().flat if is_array(x) else x.to_delayed())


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


def _survey(block: Any, read: Callable[[Any], Table]) -> _Survey:
    if len(block) == 0:
        return _Survey(0, is_valid=True)
    try:
        table = read(block)
    except (TypeError, ValueError):
        return _Survey(len(block), is_valid=False)
    return _Survey(len(block), is_valid=True, ranges=(table.low, table.high))


def _fault(block: Any, read: Callable[[Any, int], Table], first_row: int) -> Exception:
    try:
        read(block, first_row)
    except (TypeError, ValueError) as error:
        return error
    return ValueError("the data changed between two reads")


def in_partition(number: int, error: Exception) -> Exception:
    kind = TypeError if isinstance(error, TypeError) else ValueError
    return kind(f"in partition {number}: {error}")
