"""The surprise of a value near zero or below it, such as 0.05 or -5 among prices near 5."""

from dataclasses import dataclass

import numpy as np

from ..._kernel.ensemble.common import DEPTH
from ..._types import Floats
from .segments import Segments
from .settings import Settings
from .skew import are_longer_above
from .tails import rows_in_tail

FLOOR, START, SLOPE, MOST = range(4)


@dataclass(frozen=True)
class Floors:
    """Below START the surprise is SLOPE * log((START - FLOOR) / (x - FLOOR)), up to MOST.

    It is bounded, so that the zeros which many a column has do not outrank a gross value.
    """

    constants: Floats  # shape (d, 4), in the columns' units; zeros for a column with no floor


def fit_floors(columns: Segments, settings: Settings) -> Floors:
    """From the sorted columns of the sample, in their own units."""
    constants, tenth = np.zeros((len(columns), 4)), columns.quantiles(0.1)[0]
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
