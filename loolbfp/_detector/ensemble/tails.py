"""The surprise of a value beyond the edges of its column's modes, by a Pareto law."""

import math
from dataclasses import dataclass

import numpy as np

from ..._kernel.dispatch import ensemble_loops
from ..._kernel.ensemble.common import pareto_tails, split_at_valleys
from ..._types import Bools, Floats, Ints
from .segments import Segments
from .settings import Settings

EDGE, UNIT, SLOPE, BASE = range(4)
LOWER, UPPER = range(2)
UNCAPPED = 1e30  # a saved array must be finite
_A_HANDFUL = 12


@dataclass(frozen=True)
class Tails:
    """At a distance x past an edge the surprise is BASE + SLOPE * log(1 + x / UNIT).

    That is minus the logarithm of the number of such values to expect in the table. Between two
    modes the smaller surprise counts, and negative ones are bent towards 0.
    """

    first_mode: Ints  # shape (d + 1,)
    modes: Floats  # shape (modes, 2, 4): the lower and the upper tail, ascending in a column
    most: Floats  # shape (d,): the cap on each column's surprises

    def each(self, values: Floats) -> Floats:
        """The surprises of values of shape (d, n)."""
        out = np.zeros(values.shape)
        ensemble_loops.raise_by_tails(values, self.first_mode, self.modes, self.most, out)
        return out


def fit_value_tails(segments: Segments, are_skewed: Bools, settings: Settings) -> Tails:
    """From the sorted, standardised columns."""
    column, modes = split_at_valleys(segments)
    centre = modes.quantiles(0.5)[0]
    n_beyond = modes.below_and_above(centre).T
    # A handful of values cannot place an edge, so it is then at least one scale from the centre.
    are_few = n_beyond < _A_HANDFUL
    has_few = are_few.any()
    least = np.maximum(are_few * (modes.robust_scales()[:, None] if has_few else 0), 1e-9)
    tails = pareto_tails(modes, rows_in_tail(modes.sizes, settings), least, settings)

    # The more columns a table has, the likelier a sound row is to have one far value, so each is
    # less surprising. That holds most of all in the upper tails of skewed columns.
    chances = max(len(are_skewed) / settings.few_columns, 1)
    tails[..., BASE] -= math.log(chances)
    if (n_skewed := np.count_nonzero(are_skewed)) > chances:
        tails[are_skewed[column], UPPER, BASE] -= math.log(n_skewed / chances)

    # Three or four values say little of how far out the next may be. So 12 among ones, twos and
    # threes is surprising, but less so than an amount ten times too large.
    is_capped = ~segments.have_distinct(settings.least_values_for_a_tail)

    if has_few:
        # In a constant column any other value is surprising: by log(n) if no other row has one.
        flat = (n_beyond.max(axis=1) < 2) & (2 * n_beyond.sum(axis=1) < modes.sizes)
        tails[flat] = 0, 1, 1, 0
        tails[flat, :, EDGE] = centre[flat, None]
        surprise = np.log(modes.sizes[flat] / (1 + n_beyond[flat].sum()))
        tails[flat, :, BASE] = np.maximum(surprise, 0)[:, None]
        is_capped[column[flat]] = False
    most = np.where(is_capped, settings.most_among_few_values, UNCAPPED)
    return Tails(column.searchsorted(np.arange(len(segments) + 1)), tails, most)


def fit_residual_tails(
    segments: Segments, used: Bools, least_edge: Floats, settings: Settings
) -> Tails:
    """From the sorted residuals of the ``used`` columns, which alone get tails."""
    in_tail, least = rows_in_tail(segments.sizes, settings), least_edge[:, None].repeat(2, axis=1)
    tails = pareto_tails(segments, in_tail, least, settings)
    return Tails(np.concatenate([[0], used.cumsum()]), tails, np.full(len(used), UNCAPPED))


def rows_in_tail(n: Ints, settings: Settings) -> Ints:
    least = np.minimum(np.maximum(n // settings.rows_per_tail_row, 2), settings.tail_rows)
    return np.asarray(np.maximum(np.ceil(settings.tail_share * n).astype(np.int64), least))
