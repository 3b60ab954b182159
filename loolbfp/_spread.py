"""Exact standard deviations and quartiles of columns, at any magnitude."""

from typing import NamedTuple

import numpy as np

from ._table import Table
from ._threads import VALUES_PER_CHUNK, for_chunks_with_state
from ._types import Floats, Ints

IQR_OF_STANDARD_NORMAL = 1.349


class Spread(NamedTuple):
    """Per-column statistics, each of shape (d,)."""

    sd: Floats
    lower_quartile: Floats
    upper_quartile: Floats

    def robust_scale(self) -> Floats:
        """min(sd, IQR / 1.349); where that is 0 the sd, and where that is 0 too, 1."""
        half_iqr = self.upper_quartile / 2 - self.lower_quartile / 2
        with np.errstate(over="ignore"):
            scale = np.minimum(self.sd, half_iqr / (IQR_OF_STANDARD_NORMAL / 2))
        return np.where(scale > 0, scale, np.where(self.sd > 0, self.sd, 1.0))


def column_spread(table: Table, n_threads: int) -> Spread:
    n, d = table.rows.shape
    spread = Spread(np.empty(d), np.empty(d), np.empty(d))
    exponent = unit_exponent(table.low, table.high)
    group = min(d, max(1, VALUES_PER_CHUNK // n))

    def measure(buffer: Floats, part: slice) -> None:
        columns = buffer[: part.stop - part.start]
        columns[:] = table.rows[:, part].T
        spread.sd[part] = _standard_deviations(columns, exponent[part])
        spread.lower_quartile[part], spread.upper_quartile[part] = _quartiles(columns)

    for_chunks_with_state(measure, lambda: np.empty((group, n)), d, group, n_threads)
    spread.sd[table.low == table.high] = 0
    return spread


def unit_exponent(low: Floats, high: Floats) -> Ints:
    """The power of two to divide each column by so that its squares stay in range."""
    return np.maximum(np.frexp(np.maximum(-low, high))[1], -1000).astype(np.int64)


def quartile_ranks(n: int) -> list[tuple[int, float]]:
    """For each quartile, the rank below it and the share of the way to the next rank."""
    return [(quarters * (n - 1) // 4, quarters * (n - 1) % 4 / 4) for quarters in (1, 3)]


def interpolate(below: Floats, above: Floats, share: float) -> Floats:
    # In halves, because the difference of two finite values can overflow.
    half_step = (above / 2 - below / 2) * share
    return below + half_step + half_step


def _standard_deviations(columns: Floats, exponent: Ints) -> Floats:
    n = columns.shape[1]
    unit = np.ldexp(1.0, -exponent)[:, None]
    pieces = [columns[:, start : start + (1 << 15)] for start in range(0, n, 1 << 15)]
    mean = sum((piece * unit).sum(axis=1) for piece in pieces) / n
    squares, drift = np.zeros(len(columns)), np.zeros(len(columns))
    for piece in pieces:
        deviation = piece * unit
        deviation -= np.reshape(mean, (-1, 1))
        drift += deviation.sum(axis=1)
        squares += np.square(deviation, out=deviation).sum(axis=1)
    return sd_from_sums(squares, drift, n, exponent)


def sd_from_sums(squares: Floats, drift: Floats, n: int, exponent: Ints) -> Floats:
    """The sd from scaled deviations about a rounded mean; their sum corrects that rounding."""
    with np.errstate(over="ignore"):
        return np.ldexp(np.sqrt(np.maximum(squares - drift**2 / n, 0) / (n - 1)), exponent)


def _quartiles(columns: Floats) -> list[Floats]:
    """Both quartiles of each row of ``columns``, which is reordered."""
    quartiles, settled = [], 0
    for rank, share in quartile_ranks(columns.shape[1]):
        # One rank a call: only then does NumPy use its vectorised selection.
        columns[:, settled:].partition(rank - settled, axis=1)
        below = columns[:, rank]
        above = columns[:, rank + 1 :].min(axis=1) if share else below
        quartiles.append(interpolate(below, above, share))
        settled = rank
    return quartiles
