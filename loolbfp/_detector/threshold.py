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
# A spread runs from the median score to this one, which outliers barely move.
SPREAD_QUANTILE = 0.85
_LEAST_OFFSET = 0.5
_DOUBT_IN_AN_OFFSET = 8.0  # over the root of the rows: a handful say little of their own spread
_LEAST_SPREADS = 3.0
_AROUND_NO_SUPPORT = -0.1, 1.5
# A score that this share of the rows have in common is no outlier's, short of a gross one.
_COMMON_SHARE, _LEAST_COMMON_ROWS, _GROSS = 0.01, 5, 3.0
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
    """Normal data's, in proportion to the spread; but a row with no support stays in reach."""
    # Terms for cells and levels can lift ordinary rows a little beyond the members' reach.
    least, most = (no_support + step for step in _AROUND_NO_SUPPORT)
    ceiling = max(least, min(_LEAST_SPREADS * spread, most), normal.offset + 1 / normal.offset)
    if spread < _TIED:
        return ceiling  # most rows are duplicates, which say nothing of the tail
    return max(min(normal.offset * spread / normal.spread, ceiling), _LEAST_OFFSET)


def _fence(scores: Scores, ensemble: Ensemble) -> float:
    n, layout = len(scores), ensemble.layout
    n_common = max(math.ceil(_COMMON_SHARE * n), _LEAST_COMMON_ROWS)
    middle, upper = (n - 1) // 2, math.ceil(SPREAD_QUANTILE * (n - 1))
    ends = np.arange(n - 1, max(middle, n_common - 2), -max(n_common // 4, 1))
    marks = [2 * (n - 1) // 5, middle, upper, max(n - n_common, 0)]
    at_marks, last, first = np.split(
        scores.at_ranks(np.concatenate([marks, ends, ends - (n_common - 1)])), [4, 4 + len(ends)]
    )
    below_median, median, at_upper, near_top = at_marks

    numbers, categories = int(layout.axes.varies.sum()), np.count_nonzero(ensemble.category_shares)
    normal = normal_scores(n, max(numbers, (numbers + categories) / 2))
    offset = offset_above_median(at_upper - median, -ensemble.usual_rarity - median, normal)
    fence = median + max(offset, _DOUBT_IN_AN_OFFSET / math.sqrt(n))
    common = last[(last - first < _TIED) & (last < fence + _GROSS)]
    if median - below_median < _TIED or len(common):
        # Beside masses of duplicates every other row looks isolated, and most are ordinary.
        fence = np.clip(near_top, fence, fence + _GROSS)
    return float(max(fence, common.max(initial=-np.inf) + _TIED))
