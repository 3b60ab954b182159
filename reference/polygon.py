"""The estimator (equation 2 of the paper) and the score (equation 1).

With m shifts the polygon blends an averaged shifted histogram. With one, that is the histogram.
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
        self.shape = [math.floor(max(c)) - math.floor(min(c)) + 2 for c in columns]
        if math.prod(self.shape) > MAX_CELLS:
            raise GridTooLargeError(f"the grid would have more than {MAX_CELLS} cells")

    def z(self, x: Point) -> Point:
        return [(x_s - o_s) / w for x_s, o_s, w in zip(x, self.origin, self.delta, strict=True)]

    def position(self, cell: Sequence[int]) -> int:
        """Where a cell is in the list of counts."""
        position = 0
        for k, first, size in zip(cell, self.first, self.shape, strict=True):
            position = position * size + (k - first)
        return position

    def counting_cell(self, x: Point) -> list[int]:
        # floor(z + 1/2), written so that rounding the sum cannot cross an edge.
        return [math.floor(z) + (2 * (z - math.floor(z)) >= 1) for z in self.z(x)]

    def count(self, rows: list[Point]) -> list[int]:
        """The paper's nu: the number of rows in each cell."""
        counts = [0] * math.prod(self.shape)
        for x in rows:
            counts[self.position(self.counting_cell(x))] += 1
        return counts

    def shared_bins(self, cell: Sequence[int], other: Sequence[int]) -> int:
        """Of the prod(m) shifted histograms, how many have both cells in one bin."""
        return math.prod(
            max(0, m - abs(k - c)) for m, k, c in zip(self.m, cell, other, strict=True)
        )

    def in_all_histograms(self, counts: list[int], cell: Sequence[int]) -> int:
        """The counts of the bins that hold this cell, added up over the shifted histograms."""
        near = (
            range(max(k - m + 1, first), min(k + m, first + size))
            for k, m, first, size in zip(cell, self.m, self.first, self.shape, strict=True)
        )
        found = ((other, counts[self.position(other)]) for other in itertools.product(*near))
        return sum(count * self.shared_bins(cell, other) for other, count in found if count)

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

    def density(self, rows: list[Point], x: Point) -> Number:
        """Count these rows afresh and evaluate their frequency polygon at x."""
        counts = self.count(rows)
        blend = sum(w * self.in_all_histograms(counts, cell) for cell, w in self.corners(x))
        return blend / (math.prod(self.m) * len(rows) * math.prod(self.b))

    def own_weight(self, x: Point) -> Number:
        """What a row at x adds to the blend at x."""
        own = self.counting_cell(x)
        return sum(w * self.shared_bins(cell, own) for cell, w in self.corners(x)) / math.prod(
            self.m
        )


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
