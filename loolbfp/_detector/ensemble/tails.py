"""The surprise of a value beyond the edges of its column's modes, by a Pareto law."""

from dataclasses import dataclass

import numpy as np

from ..._kernel.dispatch import ensemble_loops
from ..._kernel.ensemble.common import mark_valleys
from ..._types import Bools, Floats, Ints
from .segments import Segments
from .settings import Settings

EDGE, UNIT, SLOPE, BASE = range(4)
_SIDES = np.array([-1, 1])
_FEW_COLUMNS = 10  # more than this give a row more chances of a far value
_A_HANDFUL = 24  # with fewer values, an edge is at least one scale out
_DEPTH = 4  # the tail index compares the edge with the value this many times as many rows in
_INDEX_OF_A_NORMAL_TAIL = 0.2  # what that comparison gives for a normal law, about 1% in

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

    def largest(self, values: Floats) -> Floats:
        """For values of shape (d, n), each row's largest surprise."""
        out = np.zeros((1, values.shape[1]))
        ensemble_loops.raise_to_surprises(values, self.first_mode, self.modes, out)
        return out.ravel()

    def each(self, values: Floats) -> Floats:
        out = np.zeros(values.shape)
        ensemble_loops.raise_to_surprises(values, self.first_mode, self.modes, out)
        return out


def fit_value_tails(segments: Segments, size_of_centre: Floats, settings: Settings) -> Tails:
    """From the sorted, standardised columns, and their centres' distances from zero."""
    column, modes = _split_at_valleys(segments)
    tails, n_beyond = _fit(modes, np.where(segments.sizes[column] < _A_HANDFUL, 1.0, 0.0), settings)
    centre = modes.quantiles(0.5).T

    # A few departures from one value say little of how far they may go. Its own size says more.
    size, n_departures = size_of_centre[column, None], n_beyond.sum(axis=1)
    few = (n_departures <= _rows_in_tail(modes.sizes, settings))[:, None] & (size > 0)
    tails[..., UNIT] = np.where(few, np.minimum(tails[..., UNIT], size), tails[..., UNIT])
    tails[..., EDGE] = centre + _SIDES * tails[..., UNIT]

    # In a flat column any departure is as surprising as it is for a row to depart alone.
    flat = n_beyond.max(axis=1) < 2
    surprise = np.log(modes.sizes[flat] / (1 + n_departures[flat].sum()))
    tails[flat] = 0, 1, 1, 0
    tails[flat, :, EDGE] = centre[flat]
    tails[flat, :, BASE] = np.maximum(surprise, 0)[:, None]

    tails[flat & (n_departures >= modes.sizes / 2), :, SLOPE:] = 0, -np.log(2**53)
    tails[~flat, :, BASE] -= (
        np.log(max(len(segments.start) / _FEW_COLUMNS, 1)) * settings.wide_table_discount
    )
    return Tails(np.searchsorted(column, np.arange(len(segments.start) + 1)), tails)


def fit_residual_tails(
    segments: Segments, used: Bools, least_edge: Floats, settings: Settings
) -> Tails:
    """From the sorted residuals of the ``used`` columns, which alone get tails."""
    tails = _fit(segments, least_edge, settings)[0] if used.any() else np.zeros((0, 2, 4))
    return Tails(np.append(0, used.cumsum()), tails)


def _rows_in_tail(n: Ints, settings: Settings) -> Ints:
    least = np.clip(n // 12, 2, settings.tail_rows)
    return np.asarray(np.maximum(np.ceil(settings.tail_share * n).astype(np.int64), least))


def _fit(segments: Segments, least_unit: Floats, settings: Settings) -> tuple[Floats, Ints]:
    """Each segment's two tails, and how many of its values lie on each side of its median."""
    from scipy.special import ndtri  # deferred, to keep `import loolbfp` light

    centre, n = segments.quantiles(0.5).T, segments.sizes[:, None]
    n_beyond = np.hstack(segments.below_and_above(centre))
    # In a column of mostly one value, the edge is no further in than the others' median.
    outer = np.maximum(np.minimum(_rows_in_tail(n, settings), n_beyond // 2), 2)
    inner = np.maximum(np.minimum(_DEPTH * outer, n_beyond), outer)

    def distance_of(kth: Ints) -> Floats:
        values = segments.at(np.where(_SIDES < 0, kth - 1, n - kth))
        return np.maximum(np.abs(values - centre), np.maximum(least_unit[:, None], 1e-9))

    def index_of(far: Floats, near: Floats) -> Floats:
        logs = np.log(far) - np.log(near)
        return np.asarray(logs / np.log(np.maximum(inner / outer, 1.01)))

    def normal_excess(n_on_the_side: Floats | Ints) -> Floats:
        """Near the median even a normal law looks heavy-tailed by this measure: by how much."""
        shares = (k / (2 * np.maximum(n_on_the_side, k) + 2) for k in (outer, inner))
        far, near = (np.maximum(-ndtri(share), 0.02) for share in shares)
        return np.maximum(index_of(far, near) - _INDEX_OF_A_NORMAL_TAIL, 0)

    unit = distance_of(outer)
    index = index_of(unit, distance_of(inner))
    are_tied = (index < 1e-6) & (unit > least_unit[:, None])
    index = np.where(are_tied, settings.tied_tail_index, index - normal_excess(n_beyond))
    index[inner == outer] = settings.greatest_tail_index
    # Many a column looks light-tailed at the edge, and turns heavy further out. But what is out
    # there may be a cluster of outliers, so it raises the index only so far.
    deep = np.minimum(settings.tail_rows, outer)
    further = (np.log(distance_of(deep)) - np.log(unit)) / np.log(np.maximum(outer / deep, _DEPTH))
    index = np.maximum(index, np.minimum(further, settings.most_from_far_tail))
    # A short table's edge is so far in that the least index would make normal values surprising.
    least = settings.least_tail_index + normal_excess(n / 2) / 2
    least += settings.doubt_in_tail_index / np.sqrt(_rows_in_tail(n, settings))
    index = np.minimum(np.maximum(index, least), settings.greatest_tail_index)
    base = -np.log(np.minimum(outer, settings.most_tail_rows))
    tails = np.stack([unit, unit, 1 / index, base], axis=-1)

    borrows = (n_beyond < 2) & (n_beyond[:, ::-1] >= 2)  # from the side that has values
    tails = np.where(borrows[..., None], tails[:, ::-1], tails)
    tails[..., EDGE] = centre + _SIDES * tails[..., UNIT]
    return tails, n_beyond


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
