"""The surprise of a value beyond the edges of its column's modes, by a Pareto law."""

from dataclasses import dataclass

import numpy as np

from ..._kernel.dispatch import ensemble_loops
from ..._kernel.ensemble.common import mark_valleys
from ..._types import Bools, Floats, Ints
from .segments import Segments
from .settings import Settings

EDGE, UNIT, SLOPE, BASE = range(4)
LOWER, UPPER = range(2)
UNCAPPED = 1e30  # a saved array must be finite
_SIDES = np.array([-1, 1])
_A_HANDFUL = 12
# How fast a tail thins is judged from two values: if the edge is the 10th largest, it and the 40th.
DEPTH = 4

# A valley parts two modes. Each has this share of the rows beside it, and at least this many.
_MODE_SHARE, _MODE_ROWS = 0.1, 12
_VALLEY_STRAYS = 5
_VALLEY_WIDTH = 3.0  # times the span of those rows on either side
_MOST_MODES = 6


@dataclass(frozen=True)
class Tails:
    """At a distance x past an edge the surprise is BASE + SLOPE * log(1 + x / UNIT).

    That is minus the logarithm of the number of such values to expect in the table. Between two
    modes the smaller surprise counts, and negative ones are bent towards 0.
    """

    first_mode: Ints  # shape (d + 1,)
    modes: Floats  # shape (modes, 2, 4): the lower and the upper tail, ascending in a column
    most: Floats  # shape (d,): the cap on each column's surprises

    def largest(self, values: Floats) -> Floats:
        """For values of shape (d, n), each row's largest surprise."""
        out = np.zeros((1, values.shape[1]))
        ensemble_loops.raise_to_surprises(values, self.first_mode, self.modes, self.most, out)
        return out.ravel()

    def each(self, values: Floats) -> Floats:
        out = np.zeros(values.shape)
        ensemble_loops.raise_to_surprises(values, self.first_mode, self.modes, self.most, out)
        return out


def fit_value_tails(segments: Segments, are_skewed: Bools, settings: Settings) -> Tails:
    """From the sorted, standardised columns."""
    column, modes = _split_at_valleys(segments)
    centre = modes.quantiles(0.5).T
    n_beyond = np.hstack(modes.below_and_above(centre))
    # A handful of values cannot place an edge, so it is then at least one scale from the centre.
    least_unit, are_few = np.full(n_beyond.shape, 1e-9), n_beyond < _A_HANDFUL
    if are_few.any():
        least_unit = np.maximum(least_unit, are_few * modes.centres_and_scales()[1][:, None])
    tails = _pareto_tails(modes, n_beyond, least_unit, settings)

    # The more columns a table has, the likelier a sound row is to have one far value, so each is
    # less surprising. That holds most of all in the upper tails of skewed columns.
    chances = np.full((len(are_skewed), 2), max(len(are_skewed) / settings.few_columns, 1))
    chances[are_skewed, UPPER] = np.maximum(chances[are_skewed, UPPER], are_skewed.sum())
    tails[..., BASE] -= np.log(chances[column])

    # In a constant column any other value is surprising: by log(n) if no other row has one.
    flat = (n_beyond.max(axis=1) < 2) & (2 * n_beyond.sum(axis=1) < modes.sizes)
    tails[flat] = 0, 1, 1, 0
    tails[flat, :, EDGE] = centre[flat]
    surprise = np.log(modes.sizes[flat] / (1 + n_beyond[flat].sum()))
    tails[flat, :, BASE] = np.maximum(surprise, 0)[:, None]

    # Three or four values say little of how far out the next may be. So 12 among ones, twos and
    # threes is surprising, but less so than an amount ten times too large.
    is_capped = ~segments.have_distinct(settings.least_values_for_a_tail)
    is_capped[column[flat]] = False
    most = np.where(is_capped, settings.most_among_few_values, UNCAPPED)
    return Tails(np.searchsorted(column, np.arange(len(segments.start) + 1)), tails, most)


def fit_residual_tails(
    segments: Segments, used: Bools, least_edge: Floats, settings: Settings
) -> Tails:
    """From the sorted residuals of the ``used`` columns, which alone get tails."""
    tails = np.zeros((0, 2, 4))
    if used.any():
        n_beyond = np.hstack(segments.below_and_above(segments.quantiles(0.5).T))
        tails = _pareto_tails(segments, n_beyond, least_edge[:, None], settings)
    return Tails(np.append(0, used.cumsum()), tails, np.full(len(used), UNCAPPED))


def rows_in_tail(n: Ints, settings: Settings) -> Ints:
    least = np.clip(n // settings.rows_per_tail_row, 2, settings.tail_rows)
    return np.asarray(np.maximum(np.ceil(settings.tail_share * n).astype(np.int64), least))


def _pareto_tails(
    segments: Segments, n_beyond: Ints, least_unit: Floats, settings: Settings
) -> Floats:
    """Each segment's two, given how many of its values lie on each side of its median."""
    centre, n = segments.quantiles(0.5).T, segments.sizes[:, None]
    # In a column of mostly one value, the edge is no further in than the others' median.
    at_edge = np.maximum(np.minimum(rows_in_tail(n, settings), n_beyond // 2), 2)
    inside = np.maximum(np.minimum(DEPTH * at_edge, n_beyond), at_edge)
    outside = np.minimum(settings.tail_rows, at_edge)

    def distance_of(kth: Ints) -> Floats:
        values = segments.at(np.where(_SIDES < 0, kth - 1, n - kth))
        return np.maximum(np.abs(values - centre), least_unit)

    unit, doubt = distance_of(at_edge), settings.doubt_in_tail_index / np.sqrt(2 * n_beyond + 1)
    inwards = np.log(unit) - np.log(distance_of(inside))
    inwards /= np.log(np.maximum(inside / at_edge, 1.01))
    # Many a column looks light-tailed at the edge, and turns heavy further out.
    outwards = np.log(distance_of(outside)) - np.log(unit)
    outwards /= np.log(np.maximum(at_edge / outside, DEPTH))
    index = np.maximum(np.maximum(inwards - doubt, outwards), settings.least_tail_index + doubt)
    slope = 1 / np.minimum(index, settings.greatest_tail_index)
    base = -np.log(np.minimum(at_edge, settings.most_tail_rows))
    return np.stack([centre + _SIDES * unit, unit, slope, base], axis=-1)


def _split_at_valleys(segments: Segments) -> tuple[Ints, Segments]:
    """Each mode's column, and its values."""
    window = np.maximum(_MODE_SHARE * segments.sizes, _MODE_ROWS).astype(np.int64)
    cuts = np.repeat(segments.stop[:, None], _MOST_MODES - 1, axis=1)
    mark_valleys(
        segments.values, segments.start, segments.stop, window, _VALLEY_STRAYS, _VALLEY_WIDTH, cuts
    )
    start, stop = np.column_stack([segments.start, cuts]), np.column_stack([cuts, segments.stop])
    used = start < stop
    return np.nonzero(used)[0], Segments(segments.values, start[used], stop[used])
