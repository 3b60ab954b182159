"""Finds the skewed columns, and puts each on a log scale of its own."""

from dataclasses import dataclass

import numpy as np

from ..._kernel.dispatch import ensemble_loops
from ..._types import Bools, Floats, Ints
from .segments import Segments
from .settings import Settings

ORIGIN, UNIT, CENTRE, SCALE = range(4)
_BELOW, _ABOVE = (0.25, 0.1, 0.02), (0.75, 0.9, 0.98)
_BELOW_ORIGIN, _WITHIN_LEAST_UNIT = 0.002, 0.01  # shares of the values


@dataclass(frozen=True)
class LogScales:
    """z becomes log(1 + (z - ORIGIN) / UNIT), mirrored below the origin, and standardised again."""

    constants: Floats  # shape (d, 4); a column whose unit is 0 stays as it is

    @property
    def exist(self) -> bool:
        return bool(self.constants[:, UNIT].any())

    def apply(self, standard: Floats, out: Floats) -> Floats:
        """To values of shape (d, n). ``out`` may be the same array."""
        ensemble_loops.unskew(standard, self.constants, out)
        return out

    def undo(self, values: Floats) -> Floats:
        origin, unit, centre, scale = self.constants.T[..., None]
        with np.errstate(over="ignore", invalid="ignore"):
            logs = centre + scale * values
            return np.where(unit > 0, origin + unit * np.sign(logs) * np.expm1(abs(logs)), values)


def are_longer_above(columns: Segments, settings: Settings) -> Bools:
    """Whether the steps from 75% to 90%, and on to 98%, exceed those below; shape (2, d)."""
    quantiles = columns.quantiles(*_BELOW, *_ABOVE).reshape(2, 3, -1) / 4  # no sum can overflow
    down, up = np.abs(quantiles[:, 1:] - quantiles[:, :-1])
    least = settings.least_skewness + settings.doubt_in_skewness / np.sqrt(columns.sizes)
    return np.asarray(up - down > least * (up + down) + 1e-13 * np.abs(quantiles[1, 1:]))


def are_skewed(columns: Segments, settings: Settings) -> Bools:
    """Whether a column has a long upper tail, and enough distinct values for a log scale.

    Both steps must be longer above. Two modes of unequal size would stretch only one of them.
    """
    have_long_tails = are_longer_above(columns, settings).all(axis=0)
    return np.asarray(have_long_tails & columns.have_distinct(settings.least_distinct_values))


def fit_log_scales(columns: Segments, chosen: Bools) -> LogScales:
    """From the sorted, standardised columns of the sample, which it puts on those scales."""
    constants = np.zeros((len(chosen), 4))
    if chosen.any():
        skewed, values = columns.part(chosen), columns.values.reshape(len(chosen), -1)
        sizes = skewed.sizes[:, None]
        origin = skewed.at(_share_of(sizes, _BELOW_ORIGIN))
        lower, low, upper, high = skewed.quantiles(*_BELOW[:2], *_ABOVE[:2])
        # With this unit the first step is as long below as above. It may be 0 or less.
        excess = (high - upper) - (lower - low)
        even = origin[:, 0] + lower * (upper / excess) - low * (high / excess)
        _, n_above = skewed.below_and_above(origin[:, 0])
        n_past_least = _share_of(n_above[:, None], 1 - _WITHIN_LEAST_UNIT)
        least = skewed.at(sizes - n_past_least) - origin
        constants[chosen, ORIGIN], constants[chosen, SCALE] = origin[:, 0], 1
        constants[chosen, UNIT] = np.maximum(np.maximum(even, least[:, 0]), 1e-9)
        ensemble_loops.unskew(values, constants, values)

        centre, scale = skewed.quantiles(0.5)[0], skewed.robust_scales()
        constants[chosen, CENTRE], constants[chosen, SCALE] = centre, np.maximum(scale, 1e-9)
        values[chosen] = (values[chosen] - centre[:, None]) * (1 / constants[chosen, SCALE, None])
    return LogScales(constants)


def _share_of(counts: Ints, share: float) -> Ints:
    return np.asarray(np.ceil(share * counts), np.int64)
