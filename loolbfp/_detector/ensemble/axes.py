"""Two axes for each standardised number: the plain one, and one that follows its ranks."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from ..._kernel.dispatch import ensemble_loops
from ..._kernel.ensemble.portable import KNOTS_PER_COLUMN
from ..._parallel import cached_property
from ..._types import Bools, Floats
from .segments import Segments

FARTHEST_KNOT = 1e100
_NORMAL = NormalDist()  # importing SciPy's would take longer than a small table does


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
        steps = np.diff(self.knots, append=self.knots[:, -1:])
        rises = np.diff(self.heights, append=self.heights[:, -1:])
        return np.asarray(rises / np.where(steps > 1e-100, steps, np.inf))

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


def _each(function: Callable[[float], float], values: Floats) -> Floats:
    """Most columns have the same values, which are worked out once."""
    distinct, places = np.unique(values, return_inverse=True)
    return np.array([function(value) for value in distinct.tolist()])[places].reshape(values.shape)


def fit_axes(segments: Segments) -> Axes:
    """From the sorted, standardised columns of the sample."""
    n, inner = segments.sizes[:, None], segments.inner_ranks()
    # Evenly spaced normal scores put knots in the tails, where the axis bends the most.
    furthest = -_each(_NORMAL.inv_cdf, (inner[:, :1] + 0.5) / n)
    scores = furthest * np.linspace(-1, 1, KNOTS_PER_COLUMN)
    shares = _each(_NORMAL.cdf, scores)
    knots = segments.at(np.rint(shares * n - 0.5).astype(np.int64))
    below, above = segments.below_and_above(knots)
    normal = _each(_NORMAL.inv_cdf, (below + n - above) / (2 * n))

    # Ties narrow the normal scores, so they are standardised again.
    weights = np.diff((shares[:, 1:] + shares[:, :-1]) / 2, prepend=0, append=1)
    normal -= (weights * normal).sum(axis=1, keepdims=True)
    spread = np.sqrt((weights * np.square(normal)).sum(axis=1, keepdims=True))
    sd = segments.deviations()[:, None]
    heights = normal / np.maximum(spread, 1e-3) + compress(knots / np.maximum(sd, 1e-3))
    return Axes(np.clip(knots, -FARTHEST_KNOT, FARTHEST_KNOT), heights / 2)
