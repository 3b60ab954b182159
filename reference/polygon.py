"""The estimator (equation 2 of the paper) and the score (equation 1).

With m shifts a column, the polygon blends the average of prod(m) histograms, whose bins are as wide
as ever but start at different places. With one shift, that is the histogram itself.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from .grid import Number, Point, as_rows, grid_for

MAX_CELLS = 5_000_000


class GridTooLargeError(ValueError):
    """The dense grid over the data has too many cells to hold."""


class Row(NamedTuple):
    score: Number
    density: Number
    loo_density: Number
    self_weight: Number


class DenseGrid:
    """Every counting cell around some points. Cell k is centred on origin + k * b / m."""

    def __init__(self, points: list[Point], b: Point, origin: Point, m: list[int]) -> None:
        self.b, self.origin, self.m = b, origin, m
        self.delta = [b_s / m_s for b_s, m_s in zip(b, m, strict=True)]
        columns = list(zip(*(self.z(x) for x in points), strict=True))
        if any(abs(z) == math.inf for column in columns for z in column):
            raise GridTooLargeError("the grid would have more cells than a float can count")
        self.first = [math.floor(min(column)) for column in columns]
        n_cells = [math.floor(max(c)) - math.floor(min(c)) + 2 for c in columns]
        self.n_bins = [(n + m_s - 2) // m_s + 1 for n, m_s in zip(n_cells, m, strict=True)]
        if math.prod(n_cells) > MAX_CELLS:
            raise GridTooLargeError(f"the grid would have more than {MAX_CELLS} cells")

    def z(self, x: Point) -> Point:
        return [(x_s - o_s) / w for x_s, o_s, w in zip(x, self.origin, self.delta, strict=True)]

    def counting_cell(self, x: Point) -> list[int]:
        # floor(z + 1/2), written so that rounding the sum cannot cross an edge.
        return [math.floor(z) + (2 * (z - math.floor(z)) >= 1) for z in self.z(x)]

    def shifted_histogram(self, cells: list[list[int]], shift: Sequence[int]) -> list[int]:
        """Count the rows in bins of m cells a side, whose edges are moved down by ``shift`` cells.

        With one shift a bin is a cell, and these counts are the paper's nu.
        """
        counts = [0] * math.prod(self.n_bins)
        for cell in cells:
            counts[self.bin_of(cell, shift)] += 1
        return counts

    def bin_of(self, cell: Sequence[int], shift: Sequence[int]) -> int:
        """Return where the bin that holds this cell is in a shifted histogram's list of counts."""
        position = 0
        for s, k in enumerate(cell):
            position = position * self.n_bins[s] + (k - self.first[s] + shift[s]) // self.m[s]
        return position

    def corners(self, x: Point) -> Iterator[tuple[list[int], Number]]:
        """The 2^d cells k + j around x, each with its weight c_j(x)."""
        z = self.z(x)
        k = [math.floor(z_s) for z_s in z]
        u = [z_s - k_s for z_s, k_s in zip(z, k, strict=True)]
        # Not from u, whose rounding would swamp a tiny 1 - u.
        one_minus_u = [(k_s + 1) - z_s for z_s, k_s in zip(z, k, strict=True)]
        for j in itertools.product((0, 1), repeat=len(x)):
            cell = [k_s + j_s for k_s, j_s in zip(k, j, strict=True)]
            yield cell, math.prod(u[s] if j_s else one_minus_u[s] for s, j_s in enumerate(j))

    def blend(self, rows: list[Point], x: Point) -> Number:
        """Build every shifted histogram afresh, average them, and blend the average around x."""
        cells = [self.counting_cell(row) for row in rows]
        corners = list(self.corners(x))
        totals = [0] * len(corners)
        for shift in itertools.product(*map(range, self.m)):
            histogram = self.shifted_histogram(cells, shift)
            for j, (corner, _) in enumerate(corners):
                totals[j] += histogram[self.bin_of(corner, shift)]
        blend = sum(weight * total for (_, weight), total in zip(corners, totals, strict=True))
        return blend / math.prod(self.m)

    def density(self, rows: list[Point], x: Point) -> Number:
        """Return the frequency polygon of these rows at x."""
        return self.blend(rows, x) / (len(rows) * math.prod(self.b))

    def own_weight(self, x: Point) -> Number:
        """Return what a row at x adds to the blend at x."""
        return self.blend([x], x)


def leave_one_out(
    X: Iterable[Any], bin_width: Any = None, origin: Any = None, shifts: Any = 1
) -> list[Row]:
    """For each row, delete it, count again on the same grid, and compare the two densities."""
    rows = as_rows(X)
    if len(rows) < 2:
        raise ValueError("leaving a row out needs at least 2 rows")
    grid = DenseGrid(rows, *grid_for(rows, bin_width, origin, shifts))
    results = []
    for i, x in enumerate(rows):
        with_row = grid.density(rows, x)
        without_row = grid.density(rows[:i] + rows[i + 1 :], x)
        results.append(Row(1 - without_row / with_row, with_row, without_row, grid.own_weight(x)))
    return results


def score(
    X: Iterable[Any],
    bin_width: Any = None,
    origin: Any = None,
    shifts: Any = 1,
    groups: Iterable[Any] | None = None,
) -> list[Number]:
    """D for each row. With groups, every row that has its label is deleted with it."""
    if groups is None:
        return [row.score for row in leave_one_out(X, bin_width, origin, shifts)]
    rows, labels = as_rows(X), list(groups)
    if len(labels) != len(rows) or len(set(labels)) < 2:
        raise ValueError("groups needs a label for each row, and at least 2 different ones")
    grid, scores = DenseGrid(rows, *grid_for(rows, bin_width, origin, shifts)), []
    for x, label in zip(rows, labels, strict=True):
        others = [y for y, its_label in zip(rows, labels, strict=True) if its_label != label]
        scores.append(1 - grid.density(others, x) / grid.density(rows, x))
    return scores


def density(
    X: Iterable[Any], Q: Iterable[Any], bin_width: Any = None, origin: Any = None, shifts: Any = 1
) -> list[Number]:
    """The density of the rows X at each point of Q."""
    rows, points = as_rows(X), as_rows(Q)
    grid = DenseGrid(rows + points, *grid_for(rows, bin_width, origin, shifts))
    return [grid.density(rows, x) for x in points]
