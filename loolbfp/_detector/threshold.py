"""Training scores, and the threshold that flags a given share of them."""

from numbers import Real
from typing import Literal, Protocol, TypeAlias

import numpy as np

from .._types import Floats, Ints

Contamination: TypeAlias = float | Literal["auto"]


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
    n, wanted = len(scores), rows_in_share(share, len(scores))
    cut = float(scores.at_ranks(np.array([n - wanted - 1]))[0])
    without_ties = scores.count_above(cut)
    if without_ties == wanted:
        return cut
    just_below = float(np.nextafter(cut, -np.inf))
    with_ties = scores.count_above(just_below)
    return just_below if with_ties - wanted < wanted - without_ties else cut
