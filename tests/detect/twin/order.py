"""Order statistics of a column, without its missing values."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Step: TypeAlias = Callable[..., Array]


def ordered(x: Array) -> Array:
    return np.sort(x[~np.isnan(x)])


def distinct(x: Array) -> Array:
    """In order, and without those that differ from the one before only by rounding."""
    x = ordered(x)
    return x[np.diff(x, prepend=-np.inf) > 1e-9]


def kth(x: Array, k: int) -> float:
    """The k-th lowest from 1, or for a negative k the k-th highest; at most as far as there are."""
    x = ordered(x)
    return float(x[min(k, len(x)) - 1] if k > 0 else x[max(k, -len(x))])


def quantile(x: Array, share: float) -> float:
    return kth(x, 1 + round(share * (len(ordered(x)) - 1)))


def beyond(x: Array, value: float, side: int) -> int:
    """How many values are below this one (side -1) or above it (1), by more than rounding."""
    return int(np.sum(side * (x - value) > 1e-9 * (1 + abs(value))))


def inner_range(x: Array) -> tuple[float, float]:
    k = 2 if len(ordered(x)) >= 4 else 1
    return kth(x, k), kth(x, -k)


def deviation(x: Array) -> float:
    low, high = inner_range(x)
    return float(np.clip(ordered(x), low, high).std()) if low < high else 0.0


def robust_scale(x: Array) -> float:
    return min(deviation(x), (quantile(x, 0.75) - quantile(x, 0.25)) / 1.349) or deviation(x)


def rows_in_tail(n: int) -> int:
    return max(math.ceil(0.009 * n), min(max(n // 12, 2), 8))
