"""From scores to flags and p-values, by their ranks among the training scores.

The threshold of "auto" is called the *fence*. It is fitted on the sample, and allows for how the
scores of clean normal data spread. `python -m benchmarks.calibration` simulates those tables, and
any change to the ensemble's settings outdates them.
"""

from __future__ import annotations

import math
import warnings
from bisect import bisect
from dataclasses import dataclass, replace
from numbers import Real
from typing import Literal, NamedTuple, Protocol, Self, TypeAlias

import numpy as np

from ..._base import Bools, Floats, Ints
from ..._base.storage import Arrays, Contents, require
from .ensemble import Ensemble
from .ensemble.adjustment import Adjustment, Cell, Cluster, find_clusters, limits_of
from .ensemble.settings import Rows, Settings, distinct

Contamination: TypeAlias = float | Literal["auto"]

_EXACT_RANKS = 1000
_GROWTH = 1.01  # from one kept rank to the next, and so the most by which p is overstated

AUTO_RATE = 1 / 400  # of clean normal rows are flagged
# At most this share of the rows is flagged, unless gross values leave the others too little room.
MOST_FLAGGED = 0.05
_LEAST_ROOM = 0.01
# The spread of the scores runs from their median to this quantile, which outliers barely move.
_SPREAD_QUANTILE = 0.85
# The offset is the distance from the median score to the fence.
_LEAST_OFFSET = 0.5
# A row with no neighbour at all should be flagged, so the offset is capped near that row's score.
# The terms for single cells can lift ordinary rows past it, so the cap may rise a little.
_SPREADS_IN_REACH = 3.0
_AROUND_NO_SUPPORT = (-0.1, 2.0)
# Correlated columns act as fewer columns, which need a higher offset. Simulation shows that it must
# be at least this share of the offset for so few independent columns.
_OF_FEWER_COLUMNS = 0.8
_TIED = 1e-9

ROWS = 30, 100, 300, 1000, 3000, 10_000, 100_000, 1_000_000
COLUMNS = 1, 2, 3, 4, 5, 7, 10, 20, 50, 100

# A line for each number of columns.
_SPREADS = np.array(
    [
        [0.543, 0.604, 0.623, 0.648, 0.67, 0.664, 0.666, 0.674],
        [0.552, 0.735, 0.822, 0.895, 0.934, 0.929, 0.928, 0.927],
        [0.475, 0.711, 0.902, 1.037, 1.124, 1.141, 1.155, 1.142],
        [0.358, 0.563, 0.761, 0.945, 1.088, 1.206, 1.266, 1.26],
        [0.293, 0.43, 0.611, 0.902, 1.147, 1.237, 1.241, 1.255],
        [0.246, 0.351, 0.489, 0.712, 0.948, 1.031, 1.07, 1.069],
        [0.224, 0.293, 0.395, 0.567, 0.739, 0.84, 0.876, 0.866],
        [0.141, 0.205, 0.279, 0.391, 0.501, 0.563, 0.598, 0.597],
        [0.095, 0.137, 0.19, 0.265, 0.316, 0.344, 0.357, 0.349],
        [0.07, 0.105, 0.148, 0.202, 0.227, 0.238, 0.239, 0.232],
    ]
)
_OFFSETS = np.array(
    [
        [2.36, 2.82, 3.79, 5.09, 6.17, 7.15, 8.98, 10.78],
        [2.09, 2.6, 3.23, 4.06, 4.83, 5.47, 6.47, 7.58],
        [1.76, 2.08, 2.66, 3.31, 4.03, 4.73, 5.95, 6.85],
        [1.39, 1.54, 2.0, 2.58, 3.15, 3.96, 5.27, 6.2],
        [1.19, 1.22, 1.57, 2.18, 3.03, 4.02, 5.12, 5.4],
        [1.2, 1.13, 1.43, 1.95, 2.67, 3.37, 3.95, 4.21],
        [1.28, 1.04, 1.32, 1.71, 2.27, 2.71, 3.14, 3.23],
        [0.78, 0.83, 1.03, 1.34, 1.69, 1.92, 2.13, 2.17],
        [0.68, 0.66, 0.81, 1.02, 1.2, 1.26, 1.33, 1.31],
        [0.61, 0.56, 0.7, 0.86, 0.92, 0.95, 0.97, 0.96],
    ]
)


class Scores(Protocol):
    """Training scores, in memory or spread over a cluster, without those that are NaN."""

    def __len__(self) -> int: ...
    def at_ranks(self, ranks: Ints) -> Floats: ...
    def count_above(self, value: float) -> int: ...


class ScoresInMemory:
    def __init__(self, values: Floats) -> None:
        self.values = values
        ordered = np.sort(values)
        self._ordered = ordered[: np.searchsorted(ordered, np.nan)]

    def __len__(self) -> int:
        return len(self._ordered)

    def at_ranks(self, ranks: Ints) -> Floats:
        return self._ordered[ranks]

    def count_above(self, value: float) -> int:
        return len(self) - int(np.searchsorted(self._ordered, value, side="right"))


def check_contamination(contamination: object) -> None:
    expected = f'contamination must be "auto" or a share in (0, 0.5], not {contamination!r}'
    if isinstance(contamination, str):
        if contamination != "auto":
            raise ValueError(expected)
    elif not isinstance(contamination, Real):
        raise TypeError(expected)
    elif not 0 < float(contamination) <= 0.5:
        raise ValueError(expected)


def rows_in_share(share: float, n: int) -> int:
    return round(share * n)


def threshold_for_share(scores: Scores, share: float) -> float:
    """Flag this share of the rows. Equal scores all go to the side that errs less."""
    n = len(scores)
    wanted = rows_in_share(share, len(scores))
    cut = float(scores.at_ranks(np.array([n - wanted - 1]))[0])
    without_ties = scores.count_above(cut)
    if without_ties == wanted:
        return cut
    just_below = float(np.nextafter(cut, -np.inf))
    with_ties = scores.count_above(just_below)
    return just_below if with_ties - wanted < wanted - without_ties else cut


@dataclass(frozen=True)
class TrainingScores:
    """The highest scores, then ever fewer of the rest: under 2,500 for a billion rows."""

    n: int
    ranks: Ints  # ascending from 0, which is the highest score
    values: Floats

    @classmethod
    def of(cls, scores: Scores) -> Self:
        n = len(scores)
        steps = math.ceil(math.log(max(n / _EXACT_RANKS, 1), _GROWTH))
        thinned = np.floor(_EXACT_RANKS * _GROWTH ** np.arange(steps)).astype(np.int64)
        ranks = np.concatenate([np.arange(min(n, _EXACT_RANKS)), thinned[thinned < n]])
        return cls(n, ranks, scores.at_ranks(n - 1 - ranks))

    def p_values(self, scores: Floats) -> Floats:
        """(1 + the number of training scores at least as high) / (n + 1), or slightly more."""
        # The first kept score that is lower has at most its rank of scores above it. The margin
        # makes a tie of two scores that differ by rounding.
        first_lower = np.searchsorted(-self.values, 1e-9 - scores, side="right")
        at_least = np.append(self.ranks, self.n)[first_lower]
        return np.where(np.isnan(scores), np.nan, (1 + at_least) / (self.n + 1))

    def select(self, scores: Floats, p: Floats, fdr: float, threshold: float) -> Bools:
        """Benjamini-Hochberg, on these scores' p-values. Warnings go to the caller's caller."""
        from scipy.stats import false_discovery_control  # deferred: it is slow to import

        selected = np.zeros(len(scores), bool)
        scored = ~np.isnan(p)
        m = int(scored.sum())
        if m:
            selected[scored] = false_discovery_control(p[scored]) <= fdr
        far_beyond = scores > self.values[0] + abs(threshold)
        if fdr * (self.n + 1) < 1 or (far_beyond & ~selected).any():
            warnings.warn(
                f"{self.n:,} training rows are too few for fdr={fdr:g} among {m:,} new rows: no "
                f"p-value is below 1/{self.n + 1:,}, so selecting one row alone needs "
                f"{math.ceil(max(m, 1) / fdr) - 1:,} training rows",
                stacklevel=3,
            )
        return selected

    def to_arrays(self) -> Arrays:
        return {"n_scored": np.array([self.n]), "score_ranks": self.ranks, "scores": self.values}

    @classmethod
    def from_arrays(cls, saved: Contents) -> Self:
        n = saved.integers("n_scored", 1, within=(1, 2**53)).item()
        ranks = saved.integers("score_ranks", None, within=(0, n - 1))
        values = saved.floats("scores", len(ranks), within=(-1e30, 1e30))
        in_order = (np.diff(ranks) > 0).all() and (np.diff(values) <= 0).all()
        require(len(ranks) > 0 and in_order, "its training scores are out of order")
        return cls(n, ranks, values)


def check_fdr(fdr: object) -> None:
    expected = f"fdr must be a share in (0, 1), not {fdr!r}"
    if not isinstance(fdr, Real):
        raise TypeError(expected)
    if not 0 < float(fdr) < 1:
        raise ValueError(expected)


def fit_adjustment(
    ensemble: Ensemble, sample: Rows, sums: Floats, ordinary: Floats, n: int, settings: Settings
) -> Adjustment:
    """Fit it for n rows. ``ordinary`` has each column's largest value that is not gross."""
    plain = Adjustment(0, limits_of(ordinary), [])
    are_gross = plain.are_gross(sample)
    fence = _fence(sums if are_gross.all() else sums[~are_gross], n, ensemble)
    unusual = are_gross | (sums > fence)
    n_codes = ensemble.layout.combinations.n_codes
    cells = find_clusters(sample, unusual, n_codes, settings)
    adjustment = replace(
        plain, clusters=[_cluster(cell, sample, sums, fence, ordinary) for cell in cells]
    )

    if np.count_nonzero(unusual) > int(MOST_FLAGGED * sample.n):
        fence = _raised_to_the_cap(fence, adjustment, sample, sums)
    return replace(adjustment, fence=fence)


def _raised_to_the_cap(fence: float, adjustment: Adjustment, sample: Rows, sums: Floats) -> float:
    scores = sums.copy()
    adjustment.discount(sample, scores)
    others = np.sort(scores[~adjustment.are_gross(sample)])[::-1]
    n_gross = sample.n - len(others)
    room = max(int(MOST_FLAGGED * sample.n) - n_gross, int(_LEAST_ROOM * sample.n))
    return float(others[room] + _TIED) if np.count_nonzero(others > fence) > room else fence


def _cluster(cell: Cell, sample: Rows, sums: Floats, fence: float, ordinary: Floats) -> Cluster:
    """Its median row is put halfway to the fence, so only rows that differ from it are flagged."""
    at = np.flatnonzero(cell.is_in(sample))
    ordered = np.sort(sample.numbers[at], axis=0)  # missing values go last
    middle = np.maximum(np.count_nonzero(~np.isnan(ordered), axis=0) - 1, 0) // 2
    medians = np.nan_to_num(ordered[middle, np.arange(len(middle))])
    discount = max(float(np.median(sums[at])) - fence / 2, 0)
    return Cluster(cell, discount, medians, limits_of(np.maximum(ordinary, np.abs(medians))))


def median_and_spread(ordered: Floats) -> tuple[float, float]:
    last = len(ordered) - 1
    median = float(ordered[last // 2])
    return median, float(ordered[math.ceil(_SPREAD_QUANTILE * last)]) - median


def offset_above_median(spread: float, no_support: float, normal: NormalScores) -> float:
    """That of normal data, scaled to this spread, and capped so that an isolated row exceeds it."""
    if not spread:
        return normal.offset
    least, most = (no_support + margin for margin in _AROUND_NO_SUPPORT)
    reach = min(max(_SPREADS_IN_REACH * spread, least), most)
    return min(normal.offset * spread / normal.spread, max(reach, normal.offset))


def _fence(sums: Floats, n: int, ensemble: Ensemble) -> float:
    # Equal scores count once. Otherwise, beside many identical rows, all others would be high.
    scores = distinct(np.sort(sums))
    layout = ensemble.layout
    median, spread = median_and_spread(scores)
    n = n * len(scores) // len(sums)
    numbers = int(layout.axes.varies.sum())
    categories = np.count_nonzero(ensemble.category_shares)
    normal = normal_scores(n, max(numbers, (numbers + categories) / 2))
    no_support = -ensemble.damping.weight * ensemble.usual_rarity - median
    offset = offset_above_median(spread, no_support, normal)
    # Correlation stretches the core. Its length tells how many independent columns act the same.
    as_if = (numbers / layout.core_edge[1]) ** 2
    if as_if < numbers:
        offset = max(offset, _OF_FEWER_COLUMNS * min(normal_scores(n, as_if).offset, no_support))
    # Uncommon levels alone take a row at most halfway to the fence.
    for_levels = 2 * ensemble.damping.most if len(layout.levels_on_axes) else 0
    return median + max(offset, _LEAST_OFFSET, for_levels)


class NormalScores(NamedTuple):
    spread: float
    offset: float  # from the median score to the threshold that flags the stated share


def normal_scores(n: int, d: float) -> NormalScores:
    """Interpolated in the logarithms of n and d, and constant beyond the tables."""
    at_n = _interpolated(n, ROWS, np.array([_SPREADS, _OFFSETS]).T)
    return NormalScores(*_interpolated(max(d, 1), COLUMNS, at_n).tolist())


def _interpolated(size: float, sizes: tuple[int, ...], values: Floats) -> Floats:
    """Along the first axis of the values, which has an entry for each of the sizes."""
    k = min(max(bisect(sizes, size), 1), len(sizes) - 1)
    share = math.log(max(size, sizes[0]) / sizes[k - 1]) / math.log(sizes[k] / sizes[k - 1])
    return np.asarray(values[k - 1] + min(share, 1) * (values[k] - values[k - 1]))
