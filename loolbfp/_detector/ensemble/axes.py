"""Two axes for each standardised number: the plain one, and one that follows its ranks."""

from dataclasses import dataclass

import numpy as np

from ..._kernel.dispatch import ensemble_loops
from ..._kernel.ensemble.common import fit_knots
from ..._parallel import cached_property
from ..._types import Bools, Floats
from .segments import Segments

FARTHEST_KNOT = 1e100


def compress(standard: Floats) -> Floats:
    """The plain axis: linear near the centre, and logarithmic in the tails."""
    return 2 * np.arcsinh(standard / 2)


def expand(plain: Floats) -> Floats:
    """The inverse of `compress`."""
    return 2 * np.sinh(plain / 2)


@dataclass(frozen=True)
class Axes:
    """Values are clipped to the end knots, so going further out changes no place."""

    knots: Floats  # shape (d, KNOTS_PER_COLUMN), ascending
    heights: Floats  # the ranked axis at each knot

    @property
    def varies(self) -> Bools:
        return self.knots[:, 0] < self.knots[:, -1]

    @cached_property
    def slopes(self) -> Floats:
        steps, rises = (each[:, 1:] - each[:, :-1] for each in (self.knots, self.heights))
        slopes = np.zeros(self.knots.shape)  # which is right after the last knot, and between ties
        np.divide(rises, steps, out=slopes[:, :-1], where=steps > 1e-100)
        return slopes

    def place(self, standard: Floats, is_ranked: Bools, plain: Floats, ranked: Floats) -> None:
        ensemble_loops.place(
            standard,
            self.knots,
            self.heights,
            self.slopes,
            is_ranked.view(np.uint8),
            plain,
            ranked,
        )


def fit_axes(segments: Segments) -> Axes:
    """From the sorted, standardised columns of the sample."""
    knots, in_sds, normal_scores = fit_knots(segments)
    heights = (normal_scores + compress(in_sds)) / 2
    return Axes(np.maximum(np.minimum(knots, FARTHEST_KNOT), -FARTHEST_KNOT), heights)
