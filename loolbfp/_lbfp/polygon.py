"""The frequency polygon on checked rows: their support S/W, and from it their score and density.

Its counts are held densely or in a trie. That choice, and every detail of the layout, depends only
on the cells and their counts. So equal counts give bit-identical scores, whether they were fitted,
merged or loaded.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from .._base import Floats, Ints, Progress, Structs, public
from .._base.storage import Arrays, Contents, require
from .._base.threads import for_chunks, rows_per_chunk
from .cells import CellList, Finish, Request, RowCells, axes_of
from .dense import DenseCounts, extents_if_dense
from .grid import MOST_SHIFTS, SMALLEST_WIDTH, Grid
from .kernel.common import find_offsets, own_weights
from .kernel.dispatch import lbfp_loops
from .trie import TrieCounts
from .validation import Matrix

Counts: TypeAlias = DenseCounts | TrieCounts

MAX_ROWS = 1 << 53  # counts are weighed as float64, which is exact up to here
_MAX_CELL = 2**63 - 2**53  # no value falls further out, and neighbours of these cannot overflow
_FAINT_SUPPORT = 1e-280  # below this, S/W may have lost terms to underflow

_MANY_TIES_SHARE = 0.25
_MANY_TIES_ROWS = 10
_ADVICE = "Use loolbfp.detect, fewer columns, or a larger bin_width."

_LOG_2 = math.log(2)


def count_rows(rows: Floats, low: Floats, high: Floats, axes: Structs, n_threads: int) -> Counts:
    """Count rows whose columns span ``low`` to ``high``."""
    source = RowCells(rows, low, high, axes)
    extents = extents_if_dense(source, len(rows))
    if extents:
        return DenseCounts.of_rows(source, *extents, n_threads)
    return TrieCounts(source, n_threads)


def count_cells(
    cells: Ints, counts: Ints, shifts: Ints, n_threads: int, *, most_dense_cells: float = np.inf
) -> Counts:
    """Add up listed cells, in any order and with repeats."""
    source = CellList(cells, counts, shifts)
    extents = extents_if_dense(source, int(counts.sum()))
    if extents and (source.last - source.first + 1).prod() <= most_dense_cells:
        return DenseCounts.of_cells(source, *extents)
    return TrieCounts(source, n_threads)


class Histogram(NamedTuple):
    """A grid's occupied cells, shape (m, d), and their counts: a polygon with no search index."""

    grid: Grid
    cells: Ints
    counts: Ints

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The cells of histograms that share a grid, with repeats."""
        if sum(int(part.counts.sum()) for part in parts) > MAX_ROWS:
            raise ValueError(f"a model counts at most 2^53 = {MAX_ROWS} rows")
        grids, cells, counts = zip(*parts, strict=True)
        return cls(grids[0], np.concatenate(cells), np.concatenate(counts))

    def to_arrays(self, prefix: str = "") -> Arrays:
        order = np.lexsort(self.cells.T[::-1])  # so that a file shows nothing of the kernel
        shifts = {f"{prefix}shifts": self.grid.shifts} if self.grid.shifts.max() > 1 else {}
        return shifts | {
            f"{prefix}bin_width": self.grid.bin_width,
            f"{prefix}origin": self.grid.origin,
            f"{prefix}cells": self.cells[order],
            f"{prefix}counts": self.counts[order],
        }

    @classmethod
    def from_arrays(cls, saved: Contents, d: int | None = None, prefix: str = "") -> Self:
        """Everything is checked here, before the kernel sees it."""
        width = saved.floats(f"{prefix}bin_width", d)
        origin = saved.floats(f"{prefix}origin", len(width))
        counts = saved.integers(f"{prefix}counts", None)
        cells = saved.integers(f"{prefix}cells", len(counts), len(width))
        require(cells.size > 0, "it counts nothing")
        shifts = np.ones(len(width), np.int64)
        if f"{prefix}shifts" in saved.arrays:
            shifts = saved.integers(f"{prefix}shifts", len(width), within=(1, MOST_SHIFTS))
        require((width >= SMALLEST_WIDTH * shifts).all(), "a bin width is not positive")
        require(counts.min() > 0, "a count is not positive")
        # The float sum rules out overflow in the exact one.
        too_many = counts.sum(dtype=np.float64) > 2 * MAX_ROWS or counts.sum() > MAX_ROWS
        require(not too_many, "it counts over 2^53 rows")
        require(cells.min() >= -_MAX_CELL and cells.max() <= _MAX_CELL, "a cell is out of range")
        return cls(Grid(width, origin, shifts), cells, counts)


class Polygon:
    """Counts on a grid. ``leave_out`` says that the rows given are among those counted."""

    def __init__(self, grid: Grid, axes: Structs, counts: Counts, n_samples: int) -> None:
        self.grid = grid
        self._axes = axes
        self.counts = counts
        self.n_samples = n_samples

    @classmethod
    def of_table(cls, table: Matrix, grid: Grid, *, n_threads: int) -> Self:
        axes = axes_of(grid)
        counts = count_rows(table.rows, table.low, table.high, axes, n_threads)
        return cls(grid, axes, counts, len(table.rows))

    @classmethod
    def of_histogram(
        cls, histogram: Histogram, *, n_threads: int, most_dense_cells: float = np.inf
    ) -> Self:
        grid, cells, counts = histogram
        stored = count_cells(
            cells, counts, grid.shifts, n_threads, most_dense_cells=most_dense_cells
        )
        return cls(grid, axes_of(grid), stored, int(counts.sum()))

    @property
    def n_dense_cells(self) -> int:
        return self.counts.n_cells if isinstance(self.counts, DenseCounts) else 0

    @property
    def n_columns(self) -> int:
        return len(self._axes)

    def histogram(self) -> Histogram:
        return Histogram(self.grid, *self.counts.listed())

    def support(
        self,
        rows: Floats,
        *,
        leave_out: bool,
        n_threads: int,
        progress: Progress = None,
        finish: Finish = None,
    ) -> Floats:
        """Return each row's S/W, from the trie or the array, or what ``finish`` makes of it."""
        if leave_out and self.n_samples < 2:
            raise ValueError("the model has only one row; leaving one out needs at least 2")
        request = Request(leave_out, n_threads, progress, finish)
        support = self.counts.support(rows, self._axes, request)
        if leave_out and np.count_nonzero(support.uncounted):
            raise ValueError(
                f"row {support.uncounted.argmax()} lies in a cell that was never counted, so it "
                "cannot be left out; use score_new for rows that the model was not fitted on"
            )
        return support.ratio

    def support_if_counted(self, rows: Floats) -> Floats:
        """S/W with each row left out, on one thread; NaN for a row whose cell is empty."""
        support = self.counts.support(rows, self._axes, Request(leave_out=True, n_threads=1))
        return np.where(support.uncounted, np.nan, support.ratio)

    def own_weight(self, rows: Floats, *, n_threads: int) -> Scaled:
        """Return W, the weight of each row's own cell."""
        return own_weight(rows, self._axes, n_threads)

    def density(
        self, rows: Floats, support: Floats, weight: Scaled, *, leave_out: bool, n_threads: int
    ) -> Scaled:
        """The density from S/W, which is summed again in logarithms if it may have underflowed."""
        faint = np.flatnonzero(support < _FAINT_SUPPORT)
        scaled = Scaled.of(support)
        if len(faint):
            logs = self.counts.log_support(rows[faint], self._axes, Request(leave_out, n_threads))
            scaled.mantissa[faint], scaled.exponent[faint] = Scaled.of_log(logs)
        return density(scaled, weight, self.grid, self.n_samples - leave_out)

    def standard_error(self, rows: Floats, density: Scaled, *, n_threads: int) -> Floats:
        """Return the standard error of the density at these rows."""
        spread = density.times(variance_factor(rows, self._axes, n_threads))
        return over_n_volume(spread, self.grid, self.n_samples).root().value()

    def __reduce__(self) -> tuple[object, ...]:
        # For sending to workers: the cells are smaller than the index that is built from them.
        return _rebuilt, (self.histogram(),)


def _rebuilt(histogram: Histogram) -> Polygon:
    return Polygon.of_histogram(histogram, n_threads=1)


@public
class IsolatedRowsWarning(UserWarning):
    """So many rows have no neighbour that the score cannot rank them."""


def influence(support: Floats, n: int) -> Floats:
    """D = (n / (1 + S/W) - 1) / (n - 1), for a sample of n rows that includes the scored one."""
    scores = np.array(support, np.float64)
    lbfp_loops.turn_into_scores(scores, n)
    return scores


def warn_of_ties(tied: int, n: int, advice: str = _ADVICE) -> None:
    """Warn the caller's caller if many of the n rows are isolated."""
    if tied >= max(_MANY_TIES_ROWS, _MANY_TIES_SHARE * n):
        warnings.warn(
            f"{tied} of {n} rows ({tied / n:.0%}) are isolated and tie at D = 1, "
            f"so the score cannot rank them. {advice}",
            IsolatedRowsWarning,
            stacklevel=3,
        )


class Scaled(NamedTuple):
    """The numbers mantissa * 2^exponent. On wide data, V and W are beyond the range of floats."""

    mantissa: Floats
    exponent: Ints

    @classmethod
    def of(cls, values: Floats) -> Self:
        mantissa, exponent = np.frexp(values)
        return cls(mantissa, exponent.astype(np.int64))

    @classmethod
    def of_log(cls, logs: Floats) -> Self:
        exponent = np.where(logs > -np.inf, logs / _LOG_2, 0).astype(np.int64)
        return cls(np.exp(logs - exponent * _LOG_2), exponent)

    def times(self, other: Scaled) -> Scaled:
        return Scaled(self.mantissa * other.mantissa, self.exponent + other.exponent)

    def root(self) -> Scaled:
        return Scaled(np.sqrt(np.ldexp(self.mantissa, self.exponent % 2)), self.exponent // 2)

    def value(self) -> Floats:
        with np.errstate(over="ignore", under="ignore"):
            return np.ldexp(self.mantissa, self.exponent)

    def log(self) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(self.mantissa) + self.exponent * _LOG_2)


def own_weight(rows: Floats, axes: Structs, n_threads: int) -> Scaled:
    """Return W, the weight of each row's own cell."""
    weight = Scaled(np.empty(len(rows)), np.empty(len(rows), np.int64))

    def weigh(part: slice) -> None:
        own_weights(rows[part], axes, weight.mantissa[part], weight.exponent[part])

    for_chunks(weigh, len(rows), rows_per_chunk(len(axes)), n_threads)
    return weight


def variance_factor(rows: Floats, axes: Structs, n_threads: int) -> Scaled:
    """The sum of the squared weights in each row's stencil, over the number of shifted grids."""
    logs = np.empty(len(rows))
    m = axes["shifts"]

    def weigh(part: slice) -> None:
        offsets = np.empty(rows[part].shape)
        find_offsets(rows[part], axes, offsets)
        u = np.abs(offsets)
        logs[part] = np.log((2 * m**2 + 1 - 6 * u * (1 - u)) / (3 * m**2)).sum(axis=1)

    for_chunks(weigh, len(rows), rows_per_chunk(len(axes)), n_threads)
    return Scaled.of_log(logs)


def density(support: Scaled, weight: Scaled, grid: Grid, n: int) -> Scaled:
    """Return (S/W) * W / (n V), where V is the volume of a cell."""
    return over_n_volume(support.times(weight), grid, n)


def over_n_volume(values: Scaled, grid: Grid, n: int) -> Scaled:
    divisor, power = math.frexp(n)
    for width in grid.bin_width.tolist():
        mantissa, exponent = math.frexp(width)
        divisor, carry = math.frexp(divisor * mantissa)
        power += exponent + carry
    return Scaled(values.mantissa / divisor, values.exponent - power)
