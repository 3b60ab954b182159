"""Exact order statistics of partitioned columns, without gathering the values.

Each wanted rank has a bracket of values that holds it. A pass splits the bracket into bins, adds
up each bin's count, least and greatest value over the partitions, and shrinks the bracket to the
bin with that rank. It ends when every bracket is a single value: usually in 3 or 4 passes.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats, Ints, Words
from ._partitions import Partitions

_MAX_BINS_IN_ALL = 1 << 18
_SIGN = np.uint64(1 << 63)
_LAST_KEY = np.iinfo(np.uint64).max


class _Bins(NamedTuple):
    """Each of shape (columns, ranks, bins)."""

    up_to: Ints  # how many values are in this bin or below it
    least: Words
    greatest: Words


def values_at_ranks(
    partitions: Partitions,
    columns_of: Callable[[Any], Floats],
    low: Floats,
    high: Floats,
    ranks: Sequence[int],
) -> Floats:
    """Shape (ranks, columns), for the columns that ``columns_of(block)`` gives as its rows."""
    lower, upper = (np.repeat(_keys(ends)[:, None], len(ranks), axis=1) for ends in (low, high))
    n_bins = int(np.clip(_MAX_BINS_IN_ALL // lower.size, 16, 4096))
    while (lower < upper).any():
        bins = partitions.summarise(
            partial(_fill_bins, columns_of, lower, upper, n_bins), _merge_bins
        )
        chosen = (bins.up_to <= np.array(ranks)[:, None]).sum(axis=2, keepdims=True)
        if chosen.max() == n_bins:
            raise ValueError("the data changed between two reads")
        lower, upper = (np.take_along_axis(ends, chosen, axis=2)[..., 0] for ends in bins[1:])
    return _values(lower).T


def _keys(values: Floats) -> Words:
    """Whole numbers in the same order as the floats; their range is finite, so passes are few."""
    bits = (values + 0.0).view(np.uint64)  # adding zero turns -0.0 into 0.0
    return np.where(bits & _SIGN, ~bits, bits | _SIGN)


def _values(keys: Words) -> Floats:
    return np.where(keys & _SIGN, keys ^ _SIGN, ~keys).view(np.float64)


def _fill_bins(
    columns_of: Callable[[Any], Floats], lower: Words, upper: Words, n_bins: int, block: Any
) -> _Bins:
    size = (upper - lower + 1)[..., None]
    steps = np.arange(n_bins + 1, dtype=np.uint64) * (size // np.uint64(n_bins) + 1)
    edges = lower[..., None] + np.minimum(steps, size)
    shape = (*lower.shape, n_bins)
    bins = _Bins(
        np.zeros(shape, np.int64), np.full(shape, _LAST_KEY, np.uint64), np.zeros(shape, np.uint64)
    )
    for s, column in enumerate(columns_of(block)):
        keys = _keys(np.sort(column))
        below = np.searchsorted(keys, edges[s])
        start, stop = below[:, :-1], below[:, 1:]
        filled = start < stop
        bins.up_to[s] = stop
        bins.least[s, filled], bins.greatest[s, filled] = (
            keys[start[filled]],
            keys[stop[filled] - 1],
        )
    return bins


def _merge_bins(parts: list[_Bins]) -> _Bins:
    up_to, least, greatest = zip(*parts, strict=True)
    return _Bins(np.sum(up_to, axis=0), np.min(least, axis=0), np.max(greatest, axis=0))
