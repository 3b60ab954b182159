"""p-values from the ranks of the training scores."""

import math
import warnings
from dataclasses import dataclass
from numbers import Real
from typing import Self

import numpy as np

from .._store.container import Arrays, Contents, require
from .._types import Bools, Floats, Ints
from .threshold import Scores

_EXACT_RANKS = 1000
_GROWTH = 1.01  # from one kept rank to the next, and so the most by which p is overstated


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
        if m := int((scored := ~np.isnan(p)).sum()):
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
