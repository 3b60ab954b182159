"""The score above which a row is labelled an outlier."""

import math
from numbers import Real
from typing import Literal, Protocol, TypeAlias

import numpy as np

from .._types import Floats
from .ensemble import Ensemble

Contamination: TypeAlias = float | Literal["auto"]

# The tail share aimed at, times sqrt(n): more rows call for, and allow, a stricter fence.
_NOMINAL_RATE = 0.125
# Gaps above the median score: half, and a tenth, of the median row's support.
_LEAST_GAP = math.log(2)
_CLEAR_GAP = math.log(10)
_TIED = 1e-9


class Scores(Protocol):
    """Training scores, in memory or spread over a cluster."""

    def __len__(self) -> int: ...
    def at_ranks(self, ranks: list[int]) -> list[float]: ...
    def count_above(self, value: float) -> int: ...


class ScoresInMemory:
    def __init__(self, scores: Floats) -> None:
        self._scores = scores

    def __len__(self) -> int:
        return len(self._scores)

    def at_ranks(self, ranks: list[int]) -> list[float]:
        return [float(np.partition(self._scores, rank)[rank]) for rank in ranks]

    def count_above(self, value: float) -> int:
        return int(np.count_nonzero(self._scores > value))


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


def threshold_for_share(scores: Scores, share: float) -> float:
    """Flag this share of the rows. Equal scores all go to the side that errs less."""
    n, wanted = len(scores), round(share * len(scores))
    (cut,) = scores.at_ranks([n - wanted - 1])
    without_ties = scores.count_above(cut)
    if without_ties == wanted:
        return cut
    just_below = float(np.nextafter(cut, -np.inf))
    with_ties = scores.count_above(just_below)
    return just_below if with_ties - wanted < wanted - without_ties else cut


def _fence(scores: Scores, ensemble: Ensemble) -> float:
    """Extend the scores' quartiles into the tail that Gaussian data would have.

    A score is close to minus a log density, which for Gaussian rows is chi-square distributed up
    to a shift and a scale. The quartiles give those two, and outliers barely move them.
    """
    from scipy.special import chdtri  # deferred, to keep `import loolbfp` light

    last = len(scores) - 1
    lower, median, upper = scores.at_ranks([last // 4, last // 2, last - last // 4])
    d = len(ensemble.scales.varying())
    # With one column the quartiles lie so close together that they understate the tail.
    rate = _NOMINAL_RATE / math.sqrt(len(scores)) / (10 if d == 1 else 1)
    chi2 = chdtri(d, [0.75, 0.5, 0.25, rate])
    gap = (upper - lower) * float((chi2[3] - chi2[1]) / (chi2[2] - chi2[0]))

    # Members cannot score above log n, so a fence beyond that would hide isolated rows.
    no_support = math.log(ensemble.members[0].model.n_samples)
    ceiling = max(no_support, median + _CLEAR_GAP)
    if upper - lower < _TIED:
        return ceiling  # duplicates fill the middle half, which then says nothing of the tail
    return min(median + max(gap, _LEAST_GAP), ceiling)
