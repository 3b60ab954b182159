"""Proposition 1: the score from the support S/W."""

import warnings

import numpy as np

from .._kernel.dispatch import lbfp_loops
from .._types import Floats

_MANY_TIES_SHARE = 0.25
_MANY_TIES_ROWS = 10
_ADVICE = "Use loolbfp.detect, fewer columns, or a larger bin_width."


class IsolatedRowsWarning(UserWarning):
    """So many rows have no neighbour that the score cannot rank them."""


def turn_into_scores(support: Floats, n: int) -> int:
    """As `influence`, in place. It returns how many of the scores are exactly 1."""
    return lbfp_loops.turn_into_scores(support, n)


def influence(support: Floats, n: int) -> Floats:
    """D = (n / (1 + S/W) - 1) / (n - 1), for a sample of n rows that includes the scored one."""
    turn_into_scores(scores := np.array(support, np.float64), n)
    return scores


def warn_of_ties(tied: int, n: int, advice: str = _ADVICE) -> None:
    """Warn the caller's caller if many of the n rows are isolated."""
    if tied >= max(_MANY_TIES_ROWS, _MANY_TIES_SHARE * n):
        warnings.warn(
            f"{tied} of {n} rows ({tied / n:.0%}) are isolated and tie at D = 1, "
            f"so the score cannot rank them. {advice}",
            IsolatedRowsWarning,
            stacklevel=3,
        )
