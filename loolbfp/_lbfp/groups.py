"""The score when a row's whole group is deleted.

Let T be the weighted count of all n rows at x, and G that of the m rows of its group. Deleting the
group, on the same grid, gives D = (n G / T - m) / (n - m). With m = 1 that is Proposition 1.
"""

import numpy as np

from .._base import Floats, Progress
from .._base.threads import for_chunks, rows_per_chunk
from .cells import axes_of
from .dense import DenseCounts
from .grid import Grid
from .kernel.common import turn_into_group_scores
from .polygon import Polygon
from .validation import Groups, Matrix


def group_scores(
    table: Matrix, polygon: Polygon, groups: Groups, n_threads: int, progress: Progress
) -> tuple[Floats, int]:
    """Return the scores, and how many are exactly 1. The polygon is that of all the rows."""
    labels, sizes = groups
    n = len(table.rows)
    isolated = []
    support = polygon.support(table.rows, leave_out=True, n_threads=n_threads, progress=progress)
    grid = polygon.grid
    counts = polygon.counts
    if isinstance(counts, DenseCounts) and grid.shifts.max() == 1 and n < 2**32:
        within = counts.support_within(table.rows, axes_of(grid), groups, n_threads)
    else:
        within = _by_another_column(table, grid, groups, n_threads)

    def finish(part: slice) -> None:
        isolated.append(turn_into_group_scores(support[part], within[part], labels[part], sizes, n))

    rows = np.flatnonzero(labels == sizes.argmax()) if 2 * sizes.max() > n else np.zeros(0, int)
    of_majority = support[rows]
    for_chunks(finish, n, rows_per_chunk(2), n_threads)
    if len(rows):
        # Here n G / T - m would lose its digits to rounding, so the few other rows are counted.
        others = Matrix(np.delete(table.rows, rows, axis=0), table.low, table.high, None)
        rest = Polygon.of_table(others, grid, n_threads=n_threads)
        left = rest.support(table.rows[rows], leave_out=False, n_threads=n_threads)
        support[rows] = 1 - (left / rest.n_samples) / ((1 + of_majority) / n)
    return support, sum(isolated)


def _by_another_column(table: Matrix, grid: Grid, groups: Groups, n_threads: int) -> Floats:
    """Each row's S/W among the others of its group.

    With the group's number as one more column, of width 1, no row reaches another group's cells.
    """
    numbers = np.cumsum(groups.sizes > 0) - 1.0
    rows = np.column_stack([numbers[groups.labels], table.rows])
    wider = Matrix(rows, np.append(0.0, table.low), np.append(numbers[-1], table.high), None)
    its_grid = Grid(
        np.append(1, grid.bin_width), np.append(0, grid.origin), np.append(1, grid.shifts)
    )
    polygon = Polygon.of_table(wider, its_grid, n_threads=n_threads)
    return polygon.support(rows, leave_out=True, n_threads=n_threads)
