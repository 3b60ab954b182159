"""Order statistics of many sorted segments of values at once: columns, groups or modes."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._kernel.ensemble import common as kernel
from ..._kernel.lbfp.portable import IQR_OF_STANDARD_NORMAL
from ..._types import Bools, Floats, Ints

# Standardised values that differ by less than this share of their size differ only by rounding.
_ROUNDING = 1e-9
# With fewer values than this, none can be called extreme.
_LEAST_VALUES_TO_CLIP = 4


@dataclass(frozen=True)
class Segments:
    """Each segment is ``values[start:stop]``: ascending, and never empty."""

    values: Floats
    start: Ints
    stop: Ints

    @classmethod
    def of_columns(cls, columns: Floats) -> Self:
        """A segment for each row of an array of shape (d, n), without its missing values."""
        d, n = columns.shape
        ordered = np.array(columns, order="C")
        ordered.sort(axis=1)
        start, sizes = n * np.arange(d), np.full(d, n)
        incomplete = np.flatnonzero(np.isnan(ordered[:, -1]))
        sizes[incomplete] -= np.count_nonzero(np.isnan(ordered[incomplete]), axis=1)
        return cls(ordered.ravel(), start, start + sizes)

    @property
    def sizes(self) -> Ints:
        return self.stop - self.start

    def part(self, which: Bools) -> "Segments":
        return Segments(self.values, self.start[which], self.stop[which])

    def have_distinct(self, least: int) -> Bools:
        """Whether each has at least this many distinct standardised values."""
        counts = np.empty(len(self.start), np.int64)
        kernel.count_distinct(self.values, self.start, self.stop, _ROUNDING, least, counts)
        return counts >= least

    def at(self, ranks: Ints) -> Floats:
        """The values at these ranks, shape (segments, k), which count from 0 and are clipped."""
        first, last = self.start[:, None], self.stop[:, None] - 1
        return np.asarray(self.values[np.minimum(np.maximum(first + ranks, first), last)])

    def quantiles(self, *shares: float) -> Floats:
        """Shape (shares, segments). Each is one of the values, so a common value stays exact."""
        ranks = np.rint(np.outer(self.sizes - 1, shares)).astype(np.int64)
        return np.ascontiguousarray(self.at(ranks).T)

    def inner_ranks(self) -> Ints:
        """The second and the last but one, shape (segments, 2), which no one value can move."""
        skipped = (self.sizes >= _LEAST_VALUES_TO_CLIP).astype(np.int64)
        return np.column_stack([skipped, self.sizes - 1 - skipped])

    def below_and_above(self, targets: Floats, unit: float = 1) -> tuple[Ints, Ints]:
        """How many values are below, and above, targets of shape (segments, k), beyond rounding.

        Values that are not standardised have no ``unit``: pass 0.
        """
        rounding = np.maximum(_ROUNDING * (unit + np.abs(targets)), 5e-324)
        below, up_to = np.empty((2, *targets.shape), np.int64)
        with np.errstate(over="ignore"):
            bounds = targets - rounding, targets + rounding
        for bound, out in zip(bounds, (below, up_to), strict=True):
            kernel.count_below(self.values, self.start, self.stop, np.ascontiguousarray(bound), out)
        return below, self.sizes[:, None] - up_to

    def deviations(self) -> Floats:
        """Standard deviations, with each segment's two extremes moved in to their neighbours."""
        low, high = np.ascontiguousarray(self.at(self.inner_ranks()).T)
        halves = np.empty(len(low))
        kernel.winsorised_deviations(self.values, self.start, self.stop, low, high, halves)
        return 2 * np.minimum(halves, np.finfo(np.float64).max / 2)

    def centres_and_scales(self) -> tuple[Floats, Floats]:
        """Medians, and min(sd, IQR / 1.349): the sd if the IQR is 0, and 0 if that is too."""
        lower, median, upper = self.quantiles(0.25, 0.5, 0.75)
        sd, rounding = self.deviations(), 1e-13 * np.abs(median)
        half = np.minimum(sd / 2, (upper / 2 - lower / 2) / IQR_OF_STANDARD_NORMAL)
        return median, np.where(half > rounding, 2 * half, np.where(sd > rounding, sd, 0))


def distinct(ordered: Floats) -> Floats:
    """Sorted values, without those that differ from the one before only by rounding."""
    return np.asarray(ordered[np.append(True, ordered[1:] - ordered[:-1] > _ROUNDING)])
