"""What the trie and the dense grid have in common: what they count, are asked, and give back."""

from collections.abc import Callable
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from .._base import Bools, Floats, Ints, Progress, Structs
from .grid import Grid
from .kernel import AXIS
from .kernel.common import UNCOUNTABLE_CELL, set_axes
from .kernel.dispatch import lbfp_loops

# Given each stretch of S/W once it is final, on any thread and if possible while it is in cache.
Finish: TypeAlias = Callable[[Floats], object] | None


def axes_of(grid: Grid) -> Structs:
    """The grid as the kernel reads it."""
    axes = np.empty(len(grid.origin), AXIS)
    set_axes(grid.bin_width, grid.origin, grid.shifts, axes)
    return axes


def cells_of(rows: Floats, axes: Structs, *, stencils: bool = False) -> Ints:
    cells = np.empty((len(rows), len(axes)), np.int64)
    lbfp_loops.find_cells(rows, axes, cells, stencils=stencils)
    return cells


class RowCells:
    """The cells of rows, worked out a chunk at a time so that they are never all held."""

    def __init__(self, rows: Floats, low: Floats, high: Floats, axes: Structs) -> None:
        self.rows = rows
        self.axes = axes
        self.shifts = axes["shifts"]
        ends = cells_of(np.array([low, high]), axes)
        self.first = ends[0]
        self.last = ends[1]
        if UNCOUNTABLE_CELL in map(abs, ends.ravel().tolist()):
            raise ValueError(
                f"column {abs(ends).max(axis=0).argmax()} has a value over 1e500 bin widths from "
                "zero, too far for so many shifts; use at most 3, or a larger bin_width"
            )

    @property
    def counts(self) -> Ints:
        return np.broadcast_to(np.int64(1), len(self.rows))

    def cells(self, part: slice) -> Ints:
        return cells_of(self.rows[part], self.axes)

    def column(self, column: int) -> Ints:
        return cells_of(self.rows, self.axes[column : column + 1])[:, 0]


class CellList:
    def __init__(self, cells: Ints, counts: Ints, shifts: Ints) -> None:
        self._cells = np.ascontiguousarray(cells)
        self.counts = counts
        self.shifts = shifts
        self.first = cells.min(axis=0)
        self.last = cells.max(axis=0)

    def cells(self, part: slice) -> Ints:
        return self._cells[part]

    def column(self, column: int) -> Ints:
        return self._cells[:, column]


Cells: TypeAlias = RowCells | CellList


class Request(NamedTuple):
    leave_out: bool
    n_threads: int
    progress: Progress = None
    finish: Finish = None


class Support(NamedTuple):
    ratio: Floats  # S/W
    uncounted: Bools  # the row was to be left out, but its cell is empty

    @classmethod
    def blank(cls, n_rows: int) -> Self:
        return cls(np.empty(n_rows), np.zeros(n_rows, np.bool_))
