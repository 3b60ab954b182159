"""The score above which a row is an outlier."""

import math
from collections.abc import Callable

import numpy as np

from .detector import Detector
from .order import Array, kth, ordered

# For so many rows and columns of normal data: its spread, and the offset that flags 1 in 400.
Normal = Callable[[int, float], tuple[float, float]]


def threshold(detector: Detector, scores: Array, normal: Normal) -> float:
    n, d = len(ordered(scores)), len(detector.varying)
    median = kth(scores, 1 + (n - 1) // 2)
    spread = kth(scores, 1 + math.ceil(0.85 * (n - 1))) - median
    usual, offset = normal(n, max(d, (d + np.count_nonzero(detector.shares)) / 2))
    no_support = -detector.usual - median
    ceiling = max(np.clip(3 * spread, no_support - 0.1, no_support + 2), offset + 1 / offset)
    above = min(offset * spread / usual, ceiling) if spread > 1e-9 else ceiling
    if (as_if := (d / detector.length) ** 2) < d:
        above = max(above, 0.8 * min(normal(n, as_if)[1], no_support))
    fence = median + max(above, 0.5, 8 / math.sqrt(n))

    mass = max(math.ceil(0.01 * n), 5)
    marks = [kth(scores, -k) for k in range(mass, n - n // 3, mass)]
    if len(set(np.round(marks, 9))) < len(marks):
        return float(np.clip(marks[0] + 1e-9, fence, fence + 3))
    return float(fence)
