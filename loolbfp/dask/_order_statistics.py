"""Exact order statistics of partitioned columns, without gathering the values.

Each wanted rank has a bracket of values that holds it. A pass splits the bracket into bins, adds
up each bin's count, least and greatest value over the partitions, and shrinks the bracket to the
bin with that rank. It ends when every bracket is a single value: usually in 2 to 4 passes.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._types import Floats, Ints, Words
from ._partitions import Partitions

_MOST_BINS, _LEAST_BINS = 1 << 17, 16  # over all the columns; and in a bracket
_SIGN = np.uint64(1 << 63)


class _Bins(NamedTuple):
    """The occupied bins of one column, ascending. With those between brackets, they hold it all."""

    number: Ints
    size: Ints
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
    while (lower < upper).any():
        by_column = partitions.summarise(partial(_fill_bins, columns_of, lower, upper), _merge_bins)
        chosen = [np.searchsorted(bins.size.cumsum(), ranks, side="right") for bins in by_column]
        try:
            ends = [(b.least[k], b.greatest[k]) for b, k in zip(by_column, chosen, strict=True)]
        except IndexError:
            raise ValueError("the data changed between two reads") from None
        lower, upper = np.array(ends).swapaxes(0, 1)
    return _values(lower).T


def _keys(values: Floats) -> Words:
    """Whole numbers in the same order as the floats; their range is finite, so passes are few."""
    bits = (values + 0.0).view(np.uint64)  # adding zero turns -0.0 into 0.0
    return np.where(bits & _SIGN, ~bits, bits | _SIGN)


def _values(keys: Words) -> Floats:
    return np.where(keys & _SIGN, keys ^ _SIGN, ~keys).view(np.float64)


def _edges(lower: Words, upper: Words, most_bins: int) -> Words:
    """Of one column's bins, ascending: any two of its brackets are the same or apart."""
    start, first_of_each = np.unique(lower, return_index=True)
    size = (upper[first_of_each] - start + 1)[:, None]
    n_bins = max(most_bins // len(start), _LEAST_BINS)
    steps = np.arange(n_bins + 1, dtype=np.uint64) * (size // np.uint64(n_bins) + 1)
    return np.ravel(start[:, None] + np.minimum(steps, size))


def _fill_bins(
    columns_of: Callable[[Any], Floats], lower: Words, upper: Words, block: Any
) -> list[_Bins]:
    by_column = []
    for column, low, high in zip(columns_of(block), lower, upper, strict=True):
        keys, edges = _keys(np.sort(column)), _edges(low, high, _MOST_BINS // len(lower))
        bounds = np.r_[0, np.searchsorted(keys, edges), len(keys)]
        number = np.flatnonzero(np.diff(bounds))
        start, stop = bounds[number], bounds[number + 1]
        by_column.append(_Bins(number, stop - start, keys[start], keys[stop - 1]))
    return by_column


def _merge_bins(parts: list[list[_Bins]]) -> list[_Bins]:
    by_column = []
    for bins in zip(*parts, strict=True):
        number, size, least, greatest = map(np.concatenate, zip(*bins, strict=True))
        order = np.argsort(number, kind="stable")
        first = np.flatnonzero(np.diff(number[order], prepend=-1))
        by_column.append(
            _Bins(
                number[order[first]],
                np.add.reduceat(size[order], first),
                np.minimum.reduceat(least[order], first),
                np.maximum.reduceat(greatest[order], first),
            )
        )
    return by_column
