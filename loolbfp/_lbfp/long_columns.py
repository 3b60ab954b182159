"""The sums and order statistics of long columns, in two passes and with no copy of them.

A sample brackets each rank, and only the few values inside a bracket are kept and selected from.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from .._kernel.dispatch import lbfp_loops
from .._kernel.lbfp.portable import Sieve
from .._parallel import for_chunks, for_chunks_with_state, rows_per_chunk
from .._types import Floats, Ints

_SAMPLE, _LEAST_STEP = 1 << 13, 32  # about so many rows, but no closer together than this
_STANDARD_ERRORS = 3.5  # on either side of a rank in the sample; a miss only costs time
_ROOM = 1.3  # times the values that the widest bracket, the median's, should hold
_VALUES_PER_CALL = 1 << 18
_INSIDE = 2
_MOST_SIEVES = 4  # so that together they stay smaller than the data


class _Found(NamedTuple):
    """What one thread found, by column and bracket."""

    kept: Floats
    counts: Ints  # of the values below the bracket, on its low end, inside it, and on its high end


def measure_columns(
    rows: Floats, unit: Floats, ranks: list[int], piece: int, n_threads: int
) -> tuple[Floats, Floats]:
    """Sums of the deviations of rows * unit from their means and of their squares; and values.

    The sums go a piece of rows at a time. The ranks are ascending.
    """
    (n, d), groups = rows.shape, _neighbours(ranks)
    sample = rows[:: max(n // _SAMPLE, _LEAST_STEP)]
    room = int(_ROOM * n * _STANDARD_ERRORS / len(sample) ** 0.5)
    low, high = _brackets(sample, np.array([group[0] / n for group in groups]))
    sums, ranked = np.empty((-(-n // piece), 2, d)), np.empty((len(ranks), d))
    chunk, about = piece * max(1, _VALUES_PER_CALL // (piece * d)), np.zeros(d)

    def add_pieces(part: slice, sieve: Sieve | None = None) -> None:
        out = sums[part.start // piece : -(-part.stop // piece)]
        lbfp_loops.add_up(rows[part], piece, unit, about, out, sieve)

    def add_and_sift(found: _Found, part: slice) -> None:
        add_pieces(part, lbfp_loops.Sieve(low, high, *found))

    def nothing_found() -> _Found:
        return _Found(np.empty((*low.shape, room)), np.zeros((*low.shape, 4), np.int64))

    def select(columns: slice) -> None:
        for s in range(d)[columns]:
            values = []
            for b, group in enumerate(groups):
                own = [_Found(kept[s, b], counts[s, b]) for kept, counts in by_thread]
                values += _from_bracket(rows[:, s], group, low[s, b], high[s, b], own)
            ranked[:, s] = values

    n_sieves = min(n_threads, _MOST_SIEVES)
    by_thread = for_chunks_with_state(add_and_sift, nothing_found, n, chunk, n_sieves)
    about = reduce(np.add, sums[:, 0]) / n
    for_chunks(add_pieces, n, chunk, n_threads)
    for_chunks(select, d, rows_per_chunk(room * len(groups)), n_threads)
    return reduce(np.add, sums), ranked


def _neighbours(ranks: list[int]) -> list[list[int]]:
    groups: list[list[int]] = []
    for rank in ranks:
        if not groups or rank > groups[-1][-1] + 1:
            groups.append([])
        groups[-1].append(rank)
    return groups


def _brackets(rows: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """Values of these rows on either side of each quantile; shape (d, shares)."""
    sample = np.array(rows.T, order="C")
    sample.sort(axis=1)
    m = sample.shape[1]
    margin = _STANDARD_ERRORS * np.sqrt(m * shares * (1 - shares)) + 1
    low, high = (
        sample.take((m * shares + side).astype(np.int64), axis=1, mode="clip")
        for side in (-margin, margin)
    )
    return low, high


def _from_bracket(
    column: Floats, ranks: list[int], low: float, high: float, by_thread: list[_Found]
) -> list[float]:
    """The values at these neighbouring ranks."""
    at_low, at_inside, at_high, above = np.cumsum(sum(counts for _, counts in by_thread)).tolist()
    had_room = all(counts[_INSIDE] < len(kept) for kept, counts in by_thread)
    if not (had_room and at_low <= ranks[0] and ranks[-1] < above):
        whole = column.copy()  # the sample misled
        return [_select(whole, rank) for rank in ranks]
    inside = np.concatenate([kept[: counts[_INSIDE]] for kept, counts in by_thread])
    return [
        low if rank < at_inside else high if rank >= at_high else _select(inside, rank - at_inside)
        for rank in ranks
    ]


def _select(values: Floats, rank: int) -> float:
    # One rank a call: only then does NumPy use its vectorised selection.
    values.partition(rank)
    return float(values[rank])
