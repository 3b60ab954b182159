"""Cell counts on a grid, held densely or in a trie.

The choice, and every detail of the layout, depends only on the cells and their counts. So equal
counts give bit-identical scores, whether they were fitted, merged or loaded.
"""

from typing import TypeAlias

import numpy as np

from ..._types import Floats, Ints, Structs
from .cells import CellList, RowCells
from .dense import DenseCounts, extents_if_dense
from .trie import TrieCounts

__all__ = ["Counts", "DenseCounts", "count_cells", "count_rows"]

Counts: TypeAlias = DenseCounts | TrieCounts


def count_rows(rows: Floats, low: Floats, high: Floats, axes: Structs, n_threads: int) -> Counts:
    """Count rows whose columns span ``low`` to ``high``."""
    source = RowCells(rows, low, high, axes)
    if extents := extents_if_dense(source, len(rows)):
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
