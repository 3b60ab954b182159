"""Sorted values. The kernel's `Segments` has the order statistics of many stretches of them."""

import numpy as np

from ..._kernel.ensemble.common import ROUNDING
from ..._kernel.ensemble.common import Segments as Segments
from ..._types import Floats


def distinct(ordered: Floats) -> Floats:
    """Sorted values, without those that differ from the one before only by rounding."""
    are_new = ordered[1:] - ordered[:-1] > ROUNDING
    return np.concatenate([ordered[:1], ordered[1:][are_new]])
