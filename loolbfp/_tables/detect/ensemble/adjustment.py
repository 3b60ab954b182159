"""The last step of the score: gross values go above the threshold, and clusters below it.

A *gross* value is many times as large as every ordinary one. The ordinary values are those below a
wide gap, and not those below a quantile, so gross values do not hide one another. A *cluster* is
rows that have a cell in common and are unusual together, such as a small country's.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...._base import Bools, Floats, Ints
from ...columns import MISSING_CODE
from ..kernel import ensemble_loops
from ..kernel.common import find_largest_ordinary
from .settings import Rows, Segments, Settings

# These are not round numbers, so that no two values of a table are exactly a gap apart.
_GAP = math.exp(2)
_GAP_FOR_MANY = math.exp(4)
# As shares of the rows. A tenth of a long table can be more than a tenth of its sample.
_FEW = 0.03
_MOST = 0.125
_LEAST_ROWS = 4  # Among fewer values, such a gap often comes by chance.


class Cluster(NamedTuple):
    cell: Cell  # which all its rows have
    discount: float  # off their scores
    medians: Floats  # of its numbers; 0 for a column in which it has no value
    limits: Floats  # as in `Adjustment`, but high enough for those medians


@dataclass(frozen=True)
class Adjustment:
    fence: float  # the threshold of "auto"
    limits: Floats  # for each number, the absolute value above which a cell is gross
    clusters: list[Cluster]

    def apply(self, rows: Rows, scores: Floats) -> None:
        """Turns the sums of the terms into scores, in place."""
        self.discount(rows, scores)
        beyond = ensemble_loops.rows_beyond(rows.numbers, self.limits)
        if beyond:
            at = np.array(beyond)
            largest = self.excess(rows.part(at)).max(axis=1)
            lifted = np.maximum(scores[at], self.fence) + largest
            scores[at] = np.where(largest > 0, lifted, scores[at])

    def are_gross(self, rows: Rows) -> Bools:
        """Whether each row has a gross value."""
        found = np.zeros(rows.n, bool)
        beyond = ensemble_loops.rows_beyond(rows.numbers, self.limits)
        if beyond:
            found[beyond] = self.excess(rows.part(np.array(beyond))).any(axis=1)
        return found

    def discount(self, rows: Rows, scores: Floats) -> None:
        """Lower scores in place. A row gets its clusters' largest discount, and none below 0."""
        if self.clusters:
            discounts = np.zeros(rows.n)
            for cluster in self.clusters:
                np.maximum(discounts, cluster.discount * cluster.cell.is_in(rows), out=discounts)
            scores -= np.minimum(discounts, np.maximum(scores, 0))

    def excess(self, rows: Rows) -> Floats:
        """Return the `excess`, shape (n, d). What is usual in a cluster is ordinary there."""
        found = excess(rows.numbers, self.limits)
        for cluster in self.clusters:
            at = cluster.cell.is_in(rows)
            found[at] = np.minimum(found[at], excess(rows.numbers[at], cluster.limits))
        return found


def largest_ordinary(columns: Segments, n_rows: int) -> Floats:
    """Each column's largest absolute value that is not gross; 0 for a column of zeros."""
    few = max(int(_FEW * n_rows), 1)
    most = max(int(_MOST * n_rows), 1 if n_rows >= _LEAST_ROWS else 0)
    return find_largest_ordinary(columns, few, most, _GAP, _GAP_FOR_MANY)


def limits_of(ordinary: Floats) -> Floats:
    """The absolute values above which cells are gross."""
    with np.errstate(over="ignore"):
        return np.where(ordinary > 0, _GAP * ordinary, np.inf)


def excess(numbers: Floats, limits: Floats) -> Floats:
    """The log of how many times each cell exceeds its limit; 0 for a cell that is not gross."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.fmax(np.log(np.abs(numbers)) - np.log(limits), 0))


class Cell(NamedTuple):
    column: int  # counting the numbers first, and then the categories
    value: float  # a number, or a level's code

    def is_in(self, rows: Rows) -> Bools:
        return np.asarray(_column(rows, self.column) == self.value)


def find_clusters(sample: Rows, unusual: Bools, n_codes: Ints, settings: Settings) -> list[Cell]:
    """The cells whose rows are nearly all unusual, from the commonest.

    A country's name, its code and its currency mark the same rows. Only the first is kept.
    """
    found = []
    left = unusual.copy()
    for _, cell in sorted(_candidates(sample, unusual, n_codes, settings), key=lambda x: -x[0]):
        rows = cell.is_in(sample)
        if np.count_nonzero(left & rows) >= settings.cluster_purity * settings.least_cluster_rows:
            found.append(cell)
            left &= ~rows
    return found


def _candidates(
    sample: Rows, unusual: Bools, n_codes: Ints, settings: Settings
) -> Iterator[tuple[int, Cell]]:
    d = sample.numbers.shape[1]
    purity = settings.cluster_purity
    # A few rows with the same number may share an error, such as 999999. It takes many more to
    # show that the number is a code.
    for_a_number = max(settings.least_rows_of_a_code, settings.least_share_of_a_code * sample.n)
    at = np.flatnonzero(unusual)
    for column in range(0 if len(at) >= purity * for_a_number else d, d + len(n_codes)):
        least = for_a_number if column < d else settings.least_cluster_rows
        cells = _column(sample, column)
        values, counts = np.unique(cells[at], return_counts=True)
        # The last code stands for many levels at once.
        not_levels = () if column < d else (MISSING_CODE, n_codes[column - d] - 1)
        for k in np.flatnonzero(counts >= purity * least):
            size = int(np.count_nonzero(cells == values[k]))
            if size >= least and counts[k] >= purity * size and values[k] not in not_levels:
                yield size, Cell(column, float(values[k]))


def _column(rows: Rows, column: int) -> Floats:
    d = rows.numbers.shape[1]
    return np.asarray(rows.numbers[:, column] if column < d else rows.codes[:, column - d])
