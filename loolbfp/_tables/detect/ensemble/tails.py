"""The surprise of a single value: beyond its column's modes, or near zero where the rest are not.

The first follows a Pareto law. The second is for such as 0.05 or -5 among prices near 5.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...._base import Bools, Floats, Ints
from ..kernel import ensemble_loops
from ..kernel.common import DEPTH, pareto_tails, split_at_valleys
from .axes import are_longer_above
from .settings import Segments, Settings

EDGE, UNIT, SLOPE, BASE = range(4)
LOWER, UPPER = range(2)
UNCAPPED = 1e30  # a saved array must be finite
_A_HANDFUL = 12

FLOOR, START, FLOOR_SLOPE, MOST = range(4)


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
    """Fit the tails of the sorted, standardised columns."""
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
    n_skewed = np.count_nonzero(are_skewed)
    if n_skewed > chances:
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
    """Fit tails to the sorted residuals of the ``used`` columns, which alone get them."""
    in_tail = rows_in_tail(segments.sizes, settings)
    least = least_edge[:, None].repeat(2, axis=1)
    tails = pareto_tails(segments, in_tail, least, settings)
    return Tails(np.concatenate([[0], used.cumsum()]), tails, np.full(len(used), UNCAPPED))


def rows_in_tail(n: Ints, settings: Settings) -> Ints:
    least = np.minimum(np.maximum(n // settings.rows_per_tail_row, 2), settings.tail_rows)
    return np.asarray(np.maximum(np.ceil(settings.tail_share * n).astype(np.int64), least))


@dataclass(frozen=True)
class Floors:
    """Below START the surprise is FLOOR_SLOPE * log((START - FLOOR) / (x - FLOOR)), up to MOST.

    It is bounded, so that the zeros which many a column has do not outrank a gross value.
    """

    constants: Floats  # shape (d, 4), in the columns' units; zeros for a column with no floor


def fit_floors(columns: Segments, settings: Settings) -> Floors:
    """Fit floors to the sorted columns of the sample, in their own units."""
    constants = np.zeros((len(columns), 4))
    tenth = columns.quantiles(0.1)[0]
    if not (tenth >= 0).any():
        return Floors(constants)
    # Values equal to the median are not counted, as they do not show how small the others get.
    n = columns.below_and_above(columns.quantiles(0.5)[0], unit=0).sum(axis=0)
    in_tail = rows_in_tail(n, settings)
    edge, inside = columns.at(np.outer(in_tail, [1, DEPTH]) - 1).T
    _, n_above = columns.below_and_above(edge, unit=0)
    next_up = columns.at((columns.sizes - n_above)[:, None])[:, 0]

    with np.errstate(all="ignore"):  # in the columns that turn out to have no floor
        # The floor is one step of the data below zero: -1 for counts, so that 0 is not far from 1.
        below_zero = next_up - edge
        # A symmetric column may well cross zero, but seldom by as much as an ordinary value.
        is_symmetric = ~are_longer_above(columns, settings).any(axis=0)
        floor = -np.maximum(below_zero, is_symmetric * tenth)
        index = np.log((inside - floor) / (edge - floor)) / np.log(DEPTH)
        index = np.maximum(index, settings.least_tail_index + settings.doubt_in_tail_index / n**0.5)
        start = floor + (edge - floor) * np.minimum(in_tail, settings.most_tail_rows) ** -index
        most = settings.floor_weight * np.log(n / in_tail)
        has_one = (
            (np.minimum(edge, tenth) >= 0)
            & (start > floor)
            & np.isfinite(start - floor)
            & (most > 0)
        )
    constants[has_one] = np.column_stack([floor, start, 1 / index, most])[has_one]
    return Floors(constants)
