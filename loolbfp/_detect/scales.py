"""Puts every column on one scale, with its tails drawn in."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._kernel.ensemble import compress
from .._spread import Measure, quartile_ranks
from .._threads import for_chunks, rows_per_chunk
from .._types import Floats, Ints

# Saved detectors rely on this value.
KNEE = 2.0  # robust scales from the median, where the axis turns from linear to logarithmic

_OUTER_SHARE = 0.01
_LEAST_OUTER_ROWS = 5
_LIMIT_PER_CUBED_REACH = 0.4
_LEAST_LIMIT = 3.0
NO_LIMIT = float(np.finfo(np.float64).max)


class Compressed(NamedTuple):
    columns: Floats  # shape (d, n)
    stretch: Floats  # log of the volume that compression squeezes into a unit at each row
    overshoot: Floats  # how far the row's values pass their columns' limits


@dataclass(frozen=True)
class Scales:
    centre: Floats
    scale: Floats  # 0 for a constant column, in which any other value is infinitely far
    limit: Floats  # on the compressed axis

    def varying(self) -> Ints:
        """The columns that members use: those that vary, or the first if none does."""
        return np.flatnonzero(self.scale) if self.scale.any() else np.zeros(1, np.int64)

    def compress(self, rows: Floats, n_threads: int = 1) -> Compressed:
        n, d = rows.shape
        out = Compressed(np.empty((d, n)), np.empty(n), np.empty(n))

        def work(part: slice) -> None:
            into = out.columns.T[part], out.stretch[part], out.overshoot[part]
            compress(rows[part], self.centre, self.scale, self.limit, KNEE, *into)

        for_chunks(work, n, rows_per_chunk(d), n_threads)
        return out


def choose_scales(n: int, measure: Measure) -> Scales:
    # Several rows lie beyond each outer rank, so that a few gross values cannot set the limit.
    inward = min(max(int(_OUTER_SHARE * n), _LEAST_OUTER_ROWS), (n - 1) // 4)
    outer_ranks = [inward, n - 1 - inward]
    spread = measure(quartile_ranks(n, 1, 2, 3) + outer_ranks)
    scale = spread.robust_scale()
    scales = Scales(spread.quartile(2), scale, np.full(len(scale), NO_LIMIT))

    outer = scales.compress(np.array([spread.ranked[rank] for rank in outer_ranks]))
    reach = np.abs(outer.columns).max(axis=1)
    # Cubed, so that a column whose tails are already long is allowed far longer ones.
    limit = np.maximum(_LIMIT_PER_CUBED_REACH * reach**3, _LEAST_LIMIT)
    # A rare flag has no reach to compare with, and being rare does not make it gross.
    return replace(scales, limit=np.where((reach == 0) & (scale > 0), NO_LIMIT, limit))
