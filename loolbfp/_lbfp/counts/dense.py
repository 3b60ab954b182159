"""Counts in one flat array, for grids small enough to need no sort and no search."""

import math
from typing import Self

import numpy as np

from ..._kernel import dispatch
from ..._kernel.lbfp.portable import MOST_DENSE_COLUMNS
from ..._kernel.lbfp.structs import EXTENT
from ..._parallel import for_chunks, rows_per_chunk, sum_over_chunks
from ..._types import Floats, Ints, Structs
from .cells import CellList, RowCells
from .support import Request, Support

MAX_CELLS = 1 << 24
ALWAYS_AFFORDABLE_CELLS = 1 << 16


def fits_dense(first: Ints, last: Ints, n_rows: int) -> bool:
    choice = dispatch.current().dense
    if len(first) > MOST_DENSE_COLUMNS or choice is False:
        return False
    size = math.prod(b - a + 1 for a, b in zip(first.tolist(), last.tolist(), strict=True))
    affordable = max(ALWAYS_AFFORDABLE_CELLS, n_rows * len(first) // 2)
    return size <= MAX_CELLS and (choice is True or size <= affordable)


def _extents(first: Ints, last: Ints) -> Structs:
    extents = np.empty(len(first), EXTENT)
    sizes = last - first + 1
    extents["first_cell"], extents["size"] = first, sizes
    extents["stride"] = sizes.prod() // sizes.cumprod()
    return extents


class DenseCounts:
    def __init__(self, extents: Structs, counts: Floats) -> None:
        self._extents = extents
        self._counts = counts  # whole numbers, exact up to 2^53; then a 0 for the kernel to overrun

    @classmethod
    def of_rows(cls, source: RowCells, n_threads: int) -> Self:
        rows, axes = source.rows, source.axes
        extents = _extents(source.first, source.last)
        size = int(extents["size"].prod())
        count_dense = dispatch.lbfp_loops.count_dense
        total = sum_over_chunks(
            lambda part: rows[part],
            lambda counts, chunk: count_dense(chunk, axes, extents, counts),
            lambda: np.zeros(size + 1, np.int64),
            len(rows),
            rows_per_chunk(len(axes)),
            n_threads,
            most_copies=rows.size // size,  # so that together they are no larger than the data
        )
        return cls(extents, total.astype(np.float64))

    @classmethod
    def of_cells(cls, source: CellList) -> Self:
        extents = _extents(source.first, source.last)
        flat = (source.cells(slice(None)) - source.first) @ extents["stride"]
        counts = np.bincount(flat, source.counts, int(extents["size"].prod()) + 1)
        return cls(extents, counts.astype(np.float64, copy=False))

    @property
    def n_cells(self) -> int:
        return len(self._counts) - 1

    def listed(self) -> tuple[Ints, Ints]:
        """The occupied cells, shape (m, d), and their counts."""
        flat = np.flatnonzero(self._counts)
        cells = np.column_stack(np.unravel_index(flat, self._extents["size"]))
        return cells + self._extents["first_cell"], self._counts[flat].astype(np.int64)

    def support(self, rows: Floats, axes: Structs, request: Request) -> Support:
        support, (leave_out, n_threads, progress, finish) = Support.blank(len(rows)), request

        def evaluate(part: slice) -> None:
            out, uncounted = support.ratio[part], support.uncounted[part]
            dispatch.lbfp_loops.dense_support(
                rows[part], axes, self._extents, self._counts, out, uncounted, leave_out=leave_out
            )
            if finish:
                finish(out)

        for_chunks(evaluate, len(rows), rows_per_chunk(len(axes)), n_threads, progress)
        return support

    def log_support(self, rows: Floats, axes: Structs, request: Request) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self.support(rows, axes, request).ratio)
