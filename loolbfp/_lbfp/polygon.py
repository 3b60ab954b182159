"""The frequency polygon as the rest of the package uses it: on checked rows, with no names."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from .._input.matrix import Matrix
from .._store.container import Arrays, Contents, require
from .._types import Floats, Ints, Progress, Structs
from .counts import Counts, DenseCounts, count_cells, count_rows
from .counts.cells import axes_of
from .counts.support import Finish, Request
from .density import Scaled, density, over_n_volume, own_weight, variance_factor
from .grid import MOST_SHIFTS, SMALLEST_WIDTH, Grid

MAX_ROWS = 1 << 53  # counts are weighed as float64, which is exact up to here
_MAX_CELL = 2**63 - 2**53  # no value falls further out, and neighbours of these cannot overflow
_FAINT_SUPPORT = 1e-280  # below this, S/W may have lost terms to underflow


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
        self.grid, self._axes, self.counts, self.n_samples = grid, axes, counts, n_samples

    @classmethod
    def of_table(cls, table: Matrix, grid: Grid, *, n_threads: int) -> Self:
        counts = count_rows(table.rows, table.low, table.high, axes := axes_of(grid), n_threads)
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
        """S/W of each row, or what ``finish`` turns that into."""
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
        """W of each row."""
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
        """Of the density at these rows."""
        spread = density.times(variance_factor(rows, self._axes, n_threads))
        return over_n_volume(spread, self.grid, self.n_samples).root().value()

    def __reduce__(self) -> tuple[object, ...]:
        # For sending to workers: the cells are smaller than the index that is built from them.
        return _rebuilt, (self.histogram(),)


def _rebuilt(histogram: Histogram) -> Polygon:
    return Polygon.of_histogram(histogram, n_threads=1)
