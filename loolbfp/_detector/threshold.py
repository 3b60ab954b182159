"""The score above which a row is labelled an outlier."""

import math
from numbers import Real
from typing import Literal, Protocol, TypeAlias

import numpy as np

from .._types import Floats, Ints
from .calibration import NormalScores, normal_scores
from .ensemble.ensemble import Ensemble

Contamination: TypeAlias = float | Literal["auto"]

AUTO_RATE = 1 / 400  # of clean normal rows
# The spread of the scores runs from their median to this quantile, which outliers barely move.
SPREAD_QUANTILE = 0.85
# The offset is the distance from the median score to the threshold.
_LEAST_OFFSET = 0.5
_DOUBT_IN_AN_OFFSET = 8.0  # over the root of the rows, as a few rows say little of their own spread
# A row with no neighbour at all should be flagged, so the offset is capped near that row's score.
# The terms for cells and levels can lift ordinary rows past it, so the cap may rise a little.
_SPREADS_IN_REACH, _AROUND_NO_SUPPORT = 3.0, np.array([-0.1, 2])
# Correlated columns act as fewer columns, which need a higher offset. Simulation shows that it must
# be at least this share of the offset for so few independent columns.
_OF_FEWER_COLUMNS = 0.8
# If this share of the rows have one score, only rows above them are flagged, or those that exceed
# the usual threshold by _GROSS.
_MASS_SHARE, _LEAST_ROWS_IN_A_MASS, _GROSS = 0.01, 5, 3.0
_TIED = 1e-9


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


def choose_threshold(scores: Scores, contamination: Contamination, ensemble: Ensemble) -> float:
    if isinstance(contamination, str):
        return _fence(scores, ensemble)
    return threshold_for_share(scores, contamination)


def rows_in_share(share: float, n: int) -> int:
    return round(share * n)


def threshold_for_share(scores: Scores, share: float) -> float:
    """Flag this share of the rows. Equal scores all go to the side that errs less."""
    n, wanted = len(scores), rows_in_share(share, len(scores))
    cut = float(scores.at_ranks(np.array([n - wanted - 1]))[0])
    without_ties = scores.count_above(cut)
    if without_ties == wanted:
        return cut
    just_below = float(np.nextafter(cut, -np.inf))
    with_ties = scores.count_above(just_below)
    return just_below if with_ties - wanted < wanted - without_ties else cut


def offset_above_median(spread: float, no_support: float, normal: NormalScores) -> float:
    """That of normal data, scaled to this spread, and capped so that an isolated row exceeds it."""
    reach = np.clip(_SPREADS_IN_REACH * spread, *(no_support + _AROUND_NO_SUPPORT))
    ceiling = max(float(reach), normal.offset + 1 / normal.offset)
    if spread < _TIED:
        return ceiling  # most rows are duplicates, which say nothing of the tail
    return min(normal.offset * spread / normal.spread, ceiling)


def _fence(scores: Scores, ensemble: Ensemble) -> float:
    n, layout = len(scores), ensemble.layout
    mass = max(math.ceil(_MASS_SHARE * n), _LEAST_ROWS_IN_A_MASS)
    ranks = [(n - 1) // 2, math.ceil(SPREAD_QUANTILE * (n - 1)), *range(n - mass, n // 3, -mass)]
    median, upper, *a_mass_apart = scores.at_ranks(np.array(ranks)).tolist()

    numbers, categories = int(layout.axes.varies.sum()), np.count_nonzero(ensemble.category_shares)
    normal = normal_scores(n, max(numbers, (numbers + categories) / 2))
    no_support = -ensemble.usual_rarity - median
    offset = offset_above_median(upper - median, no_support, normal)
    # Correlation stretches the core. Its length tells how many independent columns act the same.
    if (as_if := (numbers / layout.core_edge[1]) ** 2) < numbers:
        offset = max(offset, _OF_FEWER_COLUMNS * min(normal_scores(n, as_if).offset, no_support))
    fence = median + max(offset, _LEAST_OFFSET, _DOUBT_IN_AN_OFFSET / math.sqrt(n))
    if (np.diff(a_mass_apart) > -_TIED).any():
        # If many rows are identical, all the others score high. Flag at most 1% of the rows then,
        # unless a score is extreme.
        fence = np.clip(a_mass_apart[0] + _TIED, fence, fence + _GROSS)
    return float(fence)
