"""Places rows on the ensemble's axes, by what was fitted on the sample."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..._kernel.dispatch import ByInstructionSet, ensemble_loops
from ..._parallel import cached_property
from ..._types import Bools, Floats, Ints
from .axes import Axes
from .floors import Floors
from .levels import Combinations
from .members import KINDS, RANKED, Members
from .predictors import Predictors
from .rows import Rows
from .scales import Scales
from .skew import LogScales
from .tails import Tails

if TYPE_CHECKING:
    from ..._kernel.ensemble.portable import Placer


class Placed(NamedTuple):
    """Rows on their way through the ensemble. Each array has a column for each row."""

    standard: Floats  # shape (d, n)
    residuals: Floats  # shape (d, n); written only for columns with predictors
    places: Floats  # shape (3 d + c, n); written at least for the axes that members use
    # How far a row is past the core's edge, in lengths from the median row to that edge.
    beyond_core: Floats

    @property
    def in_core(self) -> Bools:
        return self.beyond_core <= 0

    @property
    def plain(self) -> Floats:
        return self.places[: len(self.standard)]


@dataclass(frozen=True)
class Layout:
    scales: Scales
    log_scales: LogScales
    axes: Axes
    predictors: Predictors
    value_tails: Tails
    floors: Floors
    residual_tails: Tails
    members: Members
    levels_on_axes: Ints  # for each category; its rarer levels share the last
    combinations: Combinations
    usual_size: Floats  # each column's mean of |plain|, which stands in for a missing value
    # A row's distance is the sum of |plain| - usual_size. Members count those up to the edge.
    core_edge: Floats  # shape (2,): the edge, and how far it is beyond the median row
    expected_residuals: Floats  # shape (2, d): the ends of their central range

    def rows_per_chunk(self, n: int, n_threads: int) -> int:
        """Few enough that a chunk's places stay in cache, and as many chunks for each thread."""
        most = min(max((1 << 17) // (len(self.usual_size) + 1), 16), 4096)
        return most if n <= most else math.ceil(n / n_threads / math.ceil(n / n_threads / most))

    def value_surprises(self, rows: Rows, placed: Placed) -> Floats:
        """Of each value, by its column's tails and floor; shape (d, n)."""
        surprises = self.value_tails.each(placed.standard)
        ensemble_loops.raise_by_floors(rows.numbers, self.floors.constants, surprises)
        return surprises

    def place(self, rows: Rows, *, new: bool = False) -> Placed:
        (n, d), c = rows.numbers.shape, rows.codes.shape[1]
        lines = np.empty((1 + (2 + len(KINDS)) * d + c, n))
        self.placer().place(rows.numbers, rows.codes, lines, new)
        return Placed(lines[1 : 1 + d], lines[1 + d : 1 + 2 * d], lines[1 + 2 * d :], lines[0])

    def placer(self) -> "Placer":
        return self._placers.current(self._new_placer)

    @cached_property
    def _placers(self) -> "ByInstructionSet[Placer]":
        return ByInstructionSet()

    def _new_placer(self) -> "Placer":
        ranked = are_ranked(self.members.axes, len(self.usual_size))
        return ensemble_loops.Placer(self, ranked.view(np.uint8))


def are_ranked(used_axes: Ints, d: int) -> Bools:
    """The numbers that some member has on the ranked axis."""
    return np.bincount(used_axes.ravel(), minlength=len(KINDS) * d)[RANKED * d :][:d] > 0
