"""The threshold of "auto", which is called the fence, and the adjustment that depends on it.

All of it is fitted on the sample, from the sums of the score's terms.
"""

import math
from dataclasses import replace

import numpy as np

from .._types import Floats
from .calibration import NormalScores, normal_scores
from .ensemble.adjustment import Adjustment, Cluster
from .ensemble.clusters import Cell, find_clusters
from .ensemble.ensemble import Ensemble
from .ensemble.gross import limits_of
from .ensemble.rows import Rows
from .ensemble.segments import distinct
from .ensemble.settings import Settings

AUTO_RATE = 1 / 400  # of clean normal rows are flagged
# At most this share of the rows is flagged, unless gross values leave the others too little room.
MOST_FLAGGED, _LEAST_ROOM = 0.05, 0.01
# The spread of the scores runs from their median to this quantile, which outliers barely move.
_SPREAD_QUANTILE = 0.85
# The offset is the distance from the median score to the fence.
_LEAST_OFFSET = 0.5
# A row with no neighbour at all should be flagged, so the offset is capped near that row's score.
# The terms for single cells can lift ordinary rows past it, so the cap may rise a little.
_SPREADS_IN_REACH, _AROUND_NO_SUPPORT = 3.0, (-0.1, 2.0)
# Correlated columns act as fewer columns, which need a higher offset. Simulation shows that it must
# be at least this share of the offset for so few independent columns.
_OF_FEWER_COLUMNS = 0.8
_TIED = 1e-9


def fit_adjustment(
    ensemble: Ensemble, sample: Rows, sums: Floats, ordinary: Floats, n: int, settings: Settings
) -> Adjustment:
    """For a table of n rows. ``ordinary`` has each column's largest value that is not gross."""
    plain = Adjustment(0, limits_of(ordinary), [])
    are_gross = plain.are_gross(sample)
    fence = _fence(sums if are_gross.all() else sums[~are_gross], n, ensemble)
    unusual, n_codes = are_gross | (sums > fence), ensemble.layout.combinations.n_codes
    cells = find_clusters(sample, unusual, n_codes, settings)
    adjustment = replace(
        plain, clusters=[_cluster(cell, sample, sums, fence, ordinary) for cell in cells]
    )

    if np.count_nonzero(unusual) > int(MOST_FLAGGED * sample.n):
        fence = _raised_to_the_cap(fence, adjustment, sample, sums)
    return replace(adjustment, fence=fence)


def _raised_to_the_cap(fence: float, adjustment: Adjustment, sample: Rows, sums: Floats) -> float:
    adjustment.discount(sample, scores := sums.copy())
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
    layout, (median, spread) = ensemble.layout, median_and_spread(scores)
    n = n * len(scores) // len(sums)
    numbers, categories = int(layout.axes.varies.sum()), np.count_nonzero(ensemble.category_shares)
    normal = normal_scores(n, max(numbers, (numbers + categories) / 2))
    no_support = -ensemble.damping.weight * ensemble.usual_rarity - median
    offset = offset_above_median(spread, no_support, normal)
    # Correlation stretches the core. Its length tells how many independent columns act the same.
    if (as_if := (numbers / layout.core_edge[1]) ** 2) < numbers:
        offset = max(offset, _OF_FEWER_COLUMNS * min(normal_scores(n, as_if).offset, no_support))
    # Uncommon levels alone take a row at most halfway to the fence.
    for_levels = 2 * ensemble.damping.most if len(layout.levels_on_axes) else 0
    return median + max(offset, _LEAST_OFFSET, for_levels)
