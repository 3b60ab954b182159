"""Counts in one flat array, for grids small enough to need no sort and no search."""

import math
from typing import Self, TypeAlias

import numpy as np

from .._base import Codes, Floats, Ints, Structs
from .._base.threads import for_chunks, for_chunks_with_state, rows_per_chunk, sum_over_chunks
from .cells import CellList, Cells, Request, RowCells, Support
from .kernel import EXTENT, dispatch
from .kernel.common import order_by_label
from .kernel.portable import MOST_DENSE_COLUMNS
from .validation import Groups

MAX_CELLS = 1 << 24
ALWAYS_AFFORDABLE_CELLS = 1 << 16
_CELLS_WITH_SHIFTS = 1 << 22
_VISITS_PER_CELL = 8
_ROWS_IN_CACHE = 2048

# How each column lies in the array, and the number of cells.
Extents: TypeAlias = tuple[Structs, int]


def extents_if_dense(source: Cells, n_rows: int) -> Extents | None:
    """Return the extents of a dense array for the cells, or None if they belong in a trie."""
    choice = dispatch.current().dense
    d = len(source.first)
    shifts = source.shifts.tolist()
    if d > MOST_DENSE_COLUMNS or choice is False:
        return None
    has_shifts = max(shifts) > 1
    affordable = n_rows * d // 2
    first = source.first.tolist()
    last = source.last.tolist()
    axes = []
    size = 1
    for s in reversed(range(d)):
        # With shifts, the array ends where the window sums fall to 0.
        margin = shifts[s] * has_shifts
        length = last[s] - first[s] + 1 + 2 * margin
        axes.append((first[s] - margin, length, size))
        size *= length
    if has_shifts:
        # Window sums must be exact, and remote cells that are numbered in a row are no neighbours.
        furthest = max(max(-start, start + length - 1) for start, length, _ in axes)
        if max(n_rows * math.prod(shifts), furthest) > 1 << 53:
            return None
        # A search would visit up to this many cells, so a larger array pays.
        visits = n_rows * min(n_rows, math.prod(shifts) << d)
        affordable = min(visits // _VISITS_PER_CELL, max(2 * affordable, _CELLS_WITH_SHIFTS))
    if size > MAX_CELLS or not (choice or size <= max(ALWAYS_AFFORDABLE_CELLS, affordable)):
        return None
    return np.array(axes[::-1], EXTENT), size


def _window_sums(counts: Floats, extents: Structs, shifts: Ints) -> Floats:
    sums = counts[:-1].copy()
    for (_, size, stride), m in zip(extents.tolist(), shifts.tolist(), strict=True):
        if m > 1:
            dispatch.lbfp_loops.sum_windows(sums.reshape(-1, size, stride), m)
    return sums


class DenseCounts:
    def __init__(self, extents: Structs, counts: Floats, shifts: Ints) -> None:
        self._extents = extents
        self._counts = counts  # whole numbers, exact up to 2^53; then a 0 for the kernel to overrun
        self._sums = _window_sums(counts, extents, shifts) if max(shifts.tolist()) > 1 else None

    @classmethod
    def of_rows(cls, source: RowCells, extents: Structs, size: int, n_threads: int) -> Self:
        rows = source.rows
        axes = source.axes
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
        return cls(extents, total.astype(np.float64), source.shifts)

    @classmethod
    def of_cells(cls, source: CellList, extents: Structs, size: int) -> Self:
        flat = (source.cells(slice(None)) - extents["first_cell"]) @ extents["stride"]
        counts = np.bincount(flat, source.counts, size + 1)
        return cls(extents, counts.astype(np.float64, copy=False), source.shifts)

    @property
    def n_cells(self) -> int:
        return len(self._counts) - 1

    def listed(self) -> tuple[Ints, Ints]:
        """The occupied cells, shape (m, d), and their counts."""
        flat = np.flatnonzero(self._counts)
        cells = np.column_stack(np.unravel_index(flat, self._extents["size"]))
        return cells + self._extents["first_cell"], self._counts[flat].astype(np.int64)

    def support(self, rows: Floats, axes: Structs, request: Request) -> Support:
        support = Support.blank(len(rows))
        leave_out, n_threads, progress, finish = request
        loops = dispatch.lbfp_loops
        grid = (axes, self._extents, self._counts)
        sums = self._sums

        def evaluate(part: slice) -> None:
            out = support.ratio[part]
            uncounted = support.uncounted[part]
            if sums is None:
                loops.dense_support(rows[part], *grid, out, uncounted, leave_out=leave_out)
            else:
                loops.shifted_support(rows[part], *grid, sums, out, uncounted, leave_out=leave_out)
            if finish:
                finish(out)

        for_chunks(evaluate, len(rows), rows_per_chunk(len(axes)), n_threads, progress)
        return support

    def support_within(self, rows: Floats, axes: Structs, groups: Groups, n_threads: int) -> Floats:
        """Return each row's support among the others of its group. The grid must have no shifts."""
        n = len(rows)
        n_groups = len(groups.sizes)
        starts = np.append(0, groups.sizes.cumsum())
        order = np.empty(n, np.uint32)
        within = np.empty(n)
        order_by_label(groups.labels, starts[:-1].astype(np.uint32), order)
        room = max(int(groups.sizes.max()), min(_ROWS_IN_CACHE, n))
        n_copies = min(max(ALWAYS_AFFORDABLE_CELLS // len(self._counts), 1), n_groups)

        def new_space() -> tuple[Floats, Floats, Codes, Codes]:
            copies = np.zeros((n_copies, len(self._counts)))
            gathered = np.empty((len(axes), room))
            return copies, gathered.T, np.empty(room, np.int32), np.empty(room, np.int32)

        def evaluate(space: tuple[Floats, Floats, Codes, Codes], part: slice) -> None:
            its_starts = starts[part.start : part.stop + 1]
            dispatch.lbfp_loops.dense_support_within(
                rows, axes, self._extents, order, its_starts, *space, within
            )

        chunk = max(n_groups * rows_per_chunk(len(axes)) // n, 1)
        for_chunks_with_state(evaluate, new_space, n_groups, chunk, n_threads)
        return within

    def log_support(self, rows: Floats, axes: Structs, request: Request) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self.support(rows, axes, request).ratio)
