"""The last step of the score: gross values go above the threshold, and clusters below it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._kernel.dispatch import ensemble_loops
from ..._types import Bools, Floats
from .clusters import Cell
from .gross import excess
from .rows import Rows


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
        if beyond := ensemble_loops.rows_beyond(rows.numbers, self.limits):
            largest = self.excess(rows.part(at := np.array(beyond))).max(axis=1)
            lifted = np.maximum(scores[at], self.fence) + largest
            scores[at] = np.where(largest > 0, lifted, scores[at])

    def are_gross(self, rows: Rows) -> Bools:
        """Whether each row has a gross value."""
        found = np.zeros(rows.n, bool)
        if beyond := ensemble_loops.rows_beyond(rows.numbers, self.limits):
            found[beyond] = self.excess(rows.part(np.array(beyond))).any(axis=1)
        return found

    def discount(self, rows: Rows, scores: Floats) -> None:
        """In place. A row gets the largest discount of its clusters, and none below 0."""
        if self.clusters:
            discounts = np.zeros(rows.n)
            for cluster in self.clusters:
                np.maximum(discounts, cluster.discount * cluster.cell.is_in(rows), out=discounts)
            scores -= np.minimum(discounts, np.maximum(scores, 0))

    def excess(self, rows: Rows) -> Floats:
        """As `gross.excess`; shape (n, d). What is usual in a cluster is ordinary in its rows."""
        found = excess(rows.numbers, self.limits)
        for cluster in self.clusters:
            at = cluster.cell.is_in(rows)
            found[at] = np.minimum(found[at], excess(rows.numbers[at], cluster.limits))
        return found
