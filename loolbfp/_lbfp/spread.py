"""Exact standard deviations and order statistics of columns, at any magnitude."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from .._input.matrix import Matrix
from .._parallel import VALUES_PER_CHUNK, for_chunks_with_state
from .._types import Floats, Ints
from .long_columns import measure_columns

IQR_OF_STANDARD_NORMAL = 1.349
_PIECE = 1 << 15


@dataclass(frozen=True)
class Spread:
    """Statistics of n rows; every array has shape (d,)."""

    n: int
    sd: Floats
    ranked: dict[int, Floats]  # the value at each rank asked for, counting from 0

    def quartile(self, quarters: int) -> Floats:
        """Interpolated linearly between ranks."""
        below, above = (self.ranked[rank] for rank in quartile_ranks(self.n, quarters))
        # In halves, because the difference of two finite values can overflow.
        half_step = (above / 2 - below / 2) * (quarters * (self.n - 1) % 4 / 4)
        return below + half_step + half_step

    def robust_scale(self) -> Floats:
        """min(sd, IQR / 1.349), or the sd where that is 0. Only a constant column gets 0."""
        half_iqr = self.quartile(3) / 2 - self.quartile(1) / 2
        with np.errstate(over="ignore"):
            scale = np.minimum(self.sd, half_iqr / (IQR_OF_STANDARD_NORMAL / 2))
        return np.where(scale > 0, scale, self.sd)


# Finds the sd and the given ranks of some data, wherever that data is held.
Measure: TypeAlias = Callable[[Iterable[int]], Spread]


def quartile_ranks(n: int, *quartiles: int) -> list[int]:
    """The ranks on either side of each quartile."""
    return [(quarters * (n - 1) + up) // 4 for quarters in quartiles for up in (0, 3)]


def measure_table(table: Matrix, ranks: Iterable[int], n_threads: int) -> Spread:
    n, exponent = len(table.rows), unit_exponent(table.low, table.high)
    if n > VALUES_PER_CHUNK:
        unit = np.ldexp(1.0, -exponent)
        sums, ranked = measure_columns(table.rows, unit, sorted(ranks), _PIECE, n_threads)
        spread = Spread(n, sd_from_sums(sums, n, exponent), ranked)
    else:
        spread = _measure_copies(table.rows, exponent, sorted(ranks), n_threads)
    spread.sd[table.low == table.high] = 0
    return spread


def _measure_copies(rows: Floats, exponent: Ints, ranks: list[int], n_threads: int) -> Spread:
    n, d = rows.shape
    spread = Spread(n, np.empty(d), {rank: np.empty(d) for rank in ranks})
    group = min(d, VALUES_PER_CHUNK // n)

    def measure(buffer: Floats, part: slice) -> None:
        columns = buffer[: part.stop - part.start]
        columns[:] = rows[:, part].T
        spread.sd[part] = _standard_deviations(columns, exponent[part])
        settled = 0  # the values before this rank are smaller than the rest
        for rank, values in spread.ranked.items():
            if rank == settled:
                values[part] = columns[:, rank:].min(axis=1)
                continue
            # One rank a call: only then does NumPy use its vectorised selection.
            columns[:, settled:].partition(rank - settled, axis=1)
            values[part], settled = columns[:, rank], rank + 1

    for_chunks_with_state(measure, lambda: np.empty((group, n)), d, group, n_threads)
    return spread


def unit_exponent(low: Floats, high: Floats) -> Ints:
    """The power of two to divide each column by so that its squares stay in range."""
    return np.maximum(np.frexp(np.maximum(-low, high))[1], -1000).astype(np.int64)


def scaled_sums(columns: Floats, exponent: Ints, about: Floats | None = None) -> Floats:
    """For each row of ``columns``, divided by 2^exponent, the sum; shape (1, d).

    With ``about``, the sums of the deviations from it and of their squares; shape (2, d).
    """
    unit = np.ldexp(1.0, -exponent)[:, None]
    sums = np.zeros((1 if about is None else 2, len(columns)))
    for start in range(0, columns.shape[1], _PIECE):
        piece = columns[:, start : start + _PIECE] * unit
        if about is not None:
            piece -= about[:, None]
        sums[0] += piece.sum(axis=1)
        if about is not None:
            sums[1] += np.square(piece, out=piece).sum(axis=1)
    return sums


def sd_from_sums(sums: Floats, n: int, exponent: Ints) -> Floats:
    """The sd from deviations about a rounded mean, whose sum corrects that rounding."""
    drift, squares = sums
    with np.errstate(over="ignore"):
        sd: Floats = np.ldexp(np.sqrt(np.maximum(squares - drift**2 / n, 0) / (n - 1)), exponent)
    return np.minimum(sd, np.finfo(np.float64).max)


def _standard_deviations(columns: Floats, exponent: Ints) -> Floats:
    n = columns.shape[1]
    mean = scaled_sums(columns, exponent)[0] / n
    return sd_from_sums(scaled_sums(columns, exponent, mean), n, exponent)
