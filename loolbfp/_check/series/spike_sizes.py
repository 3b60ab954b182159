"""How far each value is beyond both its neighbours, in the steps that its series takes there."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._parallel import for_chunks, thread_count
from ..._types import Floats
from ..rule import some_rows
from .layout import LEAST_ROWS
from .timeline import Track

Sizes: TypeAlias = NDArray[np.float32]  # which halves the memory that a long column passes through

_BLOCK = 8  # steps; a value is measured by two blocks on each side
_GAP = 2 * _BLOCK + 2
_OVER_THE_SECOND = 2.5
_DOUBT_AT_AN_END = 2
_LARGEST, _ONE = 1e30, np.float32(1)
_VALUES_SAMPLED, _VALUES_IN_CACHE = 3000, 1 << 16


def spike_sizes(track: Track) -> Sizes:
    """A drop is negative.

    Counts vary by about their root, and amounts in proportion to their size. So the values are
    measured as they are, by their root and by their logarithm, and the largest size is taken.
    """
    with np.errstate(over="ignore"):
        some = np.unique(track.values[some_rows(len(track.values), _VALUES_SAMPLED)])
        resolution = np.diff(some).min(initial=np.inf)  # the smallest step that the values take
    if resolution == np.inf:
        return np.zeros(len(track.values), np.float32)
    # Empty places between the series keep the steps of one from being used for the next.
    lengths = np.diff(np.flatnonzero(np.concatenate([[True], ~track.are_joined, [True]])))
    pieces = np.append(np.column_stack([np.full(len(lengths), _GAP), lengths]), _GAP)
    is_filled = np.repeat(np.arange(len(pieces)) % 2 == 1, pieces)
    line, sizes = np.full(len(is_filled), np.nan), np.empty(len(is_filled) - 2 * _GAP, np.float32)
    line[is_filled] = track.values
    are_amounts = 100 * int(np.count_nonzero(track.values < 0)) < len(track.values)

    def measure(part: slice) -> None:
        with np.errstate(all="ignore"):
            units = np.clip(
                line[part.start : part.stop + 2 * _GAP] / resolution, -_LARGEST, _LARGEST
            )
            sizes[part] = _on_three_scales(units) if are_amounts else _on_one_scale(units, _ONE)

    for_chunks(measure, len(sizes), _VALUES_IN_CACHE, thread_count(None))
    return np.asarray(sizes[is_filled[_GAP:-_GAP]] * np.repeat(lengths >= LEAST_ROWS, lengths))


def _on_three_scales(units: Floats) -> Sizes:
    """The least step on each is about the noise of a count."""
    counts = np.maximum(units, 0)
    roots = np.sqrt(counts)
    least_log = np.reciprocal(np.maximum(roots[_GAP:-_GAP], 1), dtype=np.float32)
    plain, by_root = _on_one_scale(units, _ONE), _on_one_scale(2 * roots, _ONE)
    by_log = _on_one_scale(np.log(counts + 1), least_log)
    largest = np.maximum(np.abs(plain), np.maximum(np.abs(by_root), np.abs(by_log)))
    return np.asarray(np.copysign(largest, plain))


def _on_one_scale(line: Floats, least_step: Sizes | np.float32) -> Sizes:
    """For all of the line but the gaps at its ends."""
    steps, n = np.diff(line).astype(np.float32), len(line) - 2 * _GAP

    def from_each(values: Sizes, offset: int) -> Sizes:
        return values[_GAP + offset :][:n]

    over_before, over_after = from_each(steps, -1), -from_each(steps, 0)
    # The nearer to zero of the two, or zero if the value lies between its neighbours.
    zero = np.zeros(n, np.float32)
    beyond = np.maximum(np.fmin(over_before, over_after), zero)
    beyond += np.minimum(np.fmax(over_before, over_after), zero)
    between_them = np.abs(over_before - over_after)
    beyond[np.isnan(between_them)] /= _DOUBT_AT_AN_END

    in_block = np.abs(steps)
    for width in (1, 2, 4):  # which leaves the largest of the 8 steps from each
        in_block = np.fmax(in_block[:-width], in_block[width:])
    a, b, c, d = (from_each(in_block, k) for k in (-1 - 2 * _BLOCK, -1 - _BLOCK, 1, 1 + _BLOCK))
    left, right = np.fmax(a, b), np.fmax(c, d)
    # The largest step around it is the measure. But one block may hold another spike, so that
    # counts for at most a few times the second largest, if there are three blocks to compare.
    within_a_side = np.fmax(np.minimum(a, b), np.minimum(c, d))
    second = np.maximum(np.minimum(left, right), within_a_side)
    usual = np.fmin(np.fmax(left, right), _OVER_THE_SECOND * second)
    return np.asarray(beyond / np.fmax(np.fmax(usual, between_them), least_step))
