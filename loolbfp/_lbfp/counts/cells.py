"""The two things that can be counted, rows and listed cells, behind one interface."""

from typing import TypeAlias

import numpy as np

from ..._kernel.dispatch import lbfp_loops
from ..._kernel.lbfp.common import UNCOUNTABLE_CELL, set_anchors
from ..._kernel.lbfp.structs import AXIS
from ..._types import Floats, Ints, Structs
from ..grid import Grid


def axes_of(grid: Grid) -> Structs:
    """The grid as the kernel reads it."""
    axes = np.zeros(len(grid.origin), AXIS)
    axes["width"], axes["anchor"] = grid.bin_width / grid.shifts, grid.origin
    axes["column"], axes["shifts"] = range(len(axes)), grid.shifts
    set_anchors(axes)
    return axes


def cells_of(rows: Floats, axes: Structs, *, stencils: bool = False) -> Ints:
    cells = np.empty((len(rows), len(axes)), np.int64)
    lbfp_loops.find_cells(rows, axes, cells, stencils=stencils)
    return cells


class RowCells:
    """The cells of rows, worked out a chunk at a time so that they are never all held."""

    def __init__(self, rows: Floats, low: Floats, high: Floats, axes: Structs) -> None:
        self.rows, self.axes, self.shifts = rows, axes, axes["shifts"]
        self.counts: Ints = np.broadcast_to(np.int64(1), len(rows))
        self.first, self.last = cells_of(np.array([low, high]), axes)
        if (furthest := np.maximum(-self.first, self.last).tolist()).count(UNCOUNTABLE_CELL):
            raise ValueError(
                f"column {furthest.index(UNCOUNTABLE_CELL)} has a value over 1e500 bin widths from "
                "zero, too far for so many shifts; use at most 3, or a larger bin_width"
            )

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
