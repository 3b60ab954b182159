"""The two things that can be counted, rows and listed cells, behind one interface."""

from typing import TypeAlias

import numpy as np

from ..._kernel.dispatch import lbfp_loops
from ..._kernel.lbfp.common import UNCOUNTABLE_CELL, set_axes
from ..._kernel.lbfp.structs import AXIS
from ..._types import Floats, Ints, Structs
from ..grid import Grid


def axes_of(grid: Grid) -> Structs:
    """The grid as the kernel reads it."""
    set_axes(grid.bin_width, grid.origin, grid.shifts, axes := np.empty(len(grid.origin), AXIS))
    return axes


def cells_of(rows: Floats, axes: Structs, *, stencils: bool = False) -> Ints:
    cells = np.empty((len(rows), len(axes)), np.int64)
    lbfp_loops.find_cells(rows, axes, cells, stencils=stencils)
    return cells


class RowCells:
    """The cells of rows, worked out a chunk at a time so that they are never all held."""

    def __init__(self, rows: Floats, low: Floats, high: Floats, axes: Structs) -> None:
        self.rows, self.axes, self.shifts = rows, axes, axes["shifts"]
        ends = cells_of(np.array([low, high]), axes)
        self.first, self.last = ends[0], ends[1]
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
        self._cells, self.counts, self.shifts = np.ascontiguousarray(cells), counts, shifts
        self.first, self.last = cells.min(axis=0), cells.max(axis=0)

    def cells(self, part: slice) -> Ints:
        return self._cells[part]

    def column(self, column: int) -> Ints:
        return self._cells[:, column]


Cells: TypeAlias = RowCells | CellList
