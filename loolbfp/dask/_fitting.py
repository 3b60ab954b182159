"""Fits the paper's polygon, or a detector, on partitions. Sums and counts add up, so it is exact.

Order statistics are exact too. Each wanted rank has a bracket of values that holds it. A pass
splits the bracket into bins, adds up each bin's count, least and greatest value, and shrinks the
bracket to the bin with that rank. Each bracket is usually a single value after 2 to 4 passes.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from dask.base import compute, persist
from dask.delayed import delayed

from .._base import Floats, Ints, Words
from .._lbfp.grid import Grid, GridOptions, choose_grid, scaled_sums, sd_from_sums, units_of
from .._lbfp.polygon import Histogram, Polygon
from .._lbfp.validation import Matrix, as_matrix, check_row_count
from .._tables.columns import Schema, TypedTable
from .._tables.columns.notes import ProblemCells, added_up, warn_of
from .._tables.columns.raw_table import Counts, RawTable
from .._tables.detect.ensemble import Ensemble, Tally
from .._tables.detect.ensemble.settings import Rows
from .._tables.detect.fitted import Adjust, Sample, rows_of
from ._partitions import DeclaredColumns, Partitions, constant, is_array

_MOST_BINS, _LEAST_BINS = 1 << 17, 16  # over all the columns; and in a bracket
_SIGN = np.uint64(1 << 63)


def fit_polygon(partitions: Partitions, options: GridOptions, min_rows: int) -> Polygon:
    tables = partitions.read_by(_as_table)
    extents = list(filter(None, tables.gather(_extent)))
    n = sum(size for size, _ in extents)
    check_row_count(n, min_rows)
    ranges = np.array([ends for _, ends in extents])
    low = ranges[:, 0].min(axis=0)
    high = ranges[:, 1].max(axis=0)
    grid = choose_grid(
        options, partitions.columns.labels, n, low, partial(_measure, tables, n, low, high)
    )
    return Polygon.of_histogram(tables.summarise(partial(_count, grid), _merge), n_threads=1)


def _measure(
    tables: Partitions, n: int, low: Floats, high: Floats, ranks: list[int]
) -> tuple[Floats, Floats]:
    unit = units_of(low, high)
    add_up = partial(np.sum, axis=0)
    mean = tables.summarise(partial(_sums, unit, np.zeros(len(unit))), add_up)[0] / n
    sd = sd_from_sums(tables.summarise(partial(_sums, unit, mean), add_up), n, low, high)
    wanted = sorted(set(ranks))
    values = np.asarray(values_at_ranks(tables, _columns, low, high, wanted))
    return sd, values[np.searchsorted(wanted, ranks)]


def _as_table(block: object, first_row: int) -> Matrix:
    return as_matrix(block, 1, first_row=first_row)


def _extent(table: Matrix) -> tuple[int, tuple[Floats, Floats]]:
    return len(table.rows), (table.low, table.high)


def _sums(unit: Floats, about: Floats, table: Matrix) -> Floats:
    return scaled_sums(table.rows, unit, about)


def _columns(table: Matrix) -> Floats:
    return table.rows.T


def _count(grid: Grid, table: Matrix) -> Histogram:
    return Polygon.of_table(table, grid, n_threads=1).histogram()


def _merge(parts: list[Histogram]) -> Histogram:
    return Polygon.of_histogram(Histogram.joined(parts), n_threads=1).histogram()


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
        key = rows.tobytes()
        if key not in self._taken:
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
        return self.partitions.summarise(partial(_count_levels, most), partial(_add_counts, most))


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
    table = schema.apply(RawTable.of(block, first_row))
    rows_of(table)  # so that any error is raised now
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


def _count_levels(most: dict[int, float], block: Any) -> dict[int, Counts | None]:
    return RawTable.of(block).count_values(most)


def _add_counts(
    most: dict[int, float], parts: list[dict[int, Counts | None]]
) -> dict[int, Counts | None]:
    totals: dict[int, Counts | None] = {}
    for column in most:
        total = Counter[str]()
        each = [part[column] for part in parts]
        for counts in each:
            total.update(counts)
        totals[column] = None if None in each or len(total) > most[column] else total
    return totals


def _tally(tally: Callable[..., Tally], table: TypedTable) -> _Tallied:
    return _Tallied(tally(rows_of(table), n_threads=1), table.n, table.problems)


def _add_tallies(parts: list[_Tallied]) -> _Tallied:
    n = 0
    problems = []
    for part in parts:
        problems += [replace(each, first_row=n + each.first_row) for each in part.problems]
        n += part.n
    return _Tallied(Tally.total([part.tally for part in parts]), n, added_up(problems))


def _scores_without_nan(score: Callable[..., Floats], table: TypedTable) -> Floats:
    scores = score(rows_of(table), 1)
    return scores[~np.isnan(scores)]


def _count_above(value: float, scores: Floats) -> int:
    return int(np.count_nonzero(scores > value))


class _Bins(NamedTuple):
    """The occupied bins of one column, ascending. With those between brackets, they hold it all."""

    number: Ints
    size: Ints
    least: Words
    greatest: Words


def values_at_ranks(
    partitions: Partitions,
    columns_of: Callable[[Any], Floats],
    low: Floats,
    high: Floats,
    ranks: Sequence[int],
) -> Floats:
    """Return values of shape (ranks, columns). ``columns_of(block)`` has a row for each column."""
    lower, upper = (np.repeat(_keys(ends)[:, None], len(ranks), axis=1) for ends in (low, high))
    while (lower < upper).any():
        by_column = partitions.summarise(partial(_fill_bins, columns_of, lower, upper), _merge_bins)
        chosen = [np.searchsorted(bins.size.cumsum(), ranks, side="right") for bins in by_column]
        try:
            ends = [(b.least[k], b.greatest[k]) for b, k in zip(by_column, chosen, strict=True)]
        except IndexError:
            raise ValueError("the data changed between two reads") from None
        lower, upper = np.array(ends).swapaxes(0, 1)
    return _values(lower).T


def _keys(values: Floats) -> Words:
    """Whole numbers in the same order as the floats; their range is finite, so passes are few."""
    bits = (values + 0.0).view(np.uint64)  # adding zero turns -0.0 into 0.0
    return np.where(bits & _SIGN, ~bits, bits | _SIGN)


def _values(keys: Words) -> Floats:
    return np.where(keys & _SIGN, keys ^ _SIGN, ~keys).view(np.float64)


def _edges(lower: Words, upper: Words, most_bins: int) -> Words:
    """Return one column's bin edges, ascending. Any two of its brackets are the same or apart."""
    start, first_of_each = np.unique(lower, return_index=True)
    size = (upper[first_of_each] - start + 1)[:, None]
    n_bins = max(most_bins // len(start), _LEAST_BINS)
    steps = np.arange(n_bins + 1, dtype=np.uint64) * (size // np.uint64(n_bins) + 1)
    return np.ravel(start[:, None] + np.minimum(steps, size))


def _fill_bins(
    columns_of: Callable[[Any], Floats], lower: Words, upper: Words, block: Any
) -> list[_Bins]:
    by_column = []
    for column, low, high in zip(columns_of(block), lower, upper, strict=True):
        keys = _keys(np.sort(column))
        edges = _edges(low, high, _MOST_BINS // len(lower))
        bounds = np.r_[0, np.searchsorted(keys, edges), len(keys)]
        number = np.flatnonzero(np.diff(bounds))
        start = bounds[number]
        stop = bounds[number + 1]
        by_column.append(_Bins(number, stop - start, keys[start], keys[stop - 1]))
    return by_column


def _merge_bins(parts: list[list[_Bins]]) -> list[_Bins]:
    by_column = []
    for bins in zip(*parts, strict=True):
        number, size, least, greatest = map(np.concatenate, zip(*bins, strict=True))
        order = np.argsort(number, kind="stable")
        first = np.flatnonzero(np.diff(number[order], prepend=-1))
        by_column.append(
            _Bins(
                number[order[first]],
                np.add.reduceat(size[order], first),
                np.minimum.reduceat(least[order], first),
                np.maximum.reduceat(greatest[order], first),
            )
        )
    return by_column
