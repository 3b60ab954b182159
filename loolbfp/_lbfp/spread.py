"""Exact standard deviations and order statistics of columns, at any magnitude."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from .._input.matrix import Matrix
from .._kernel.dispatch import lbfp_loops
from .._parallel import for_chunks_with_state, rows_per_chunk
from .._types import Floats
from .long_columns import measure_columns

_PIECE = 1 << 15  # rows that are added up together; a long column has more than one piece

# Given some ranks, which count from 0, it finds each column's sd and its values at those
# ranks, wherever the data is held. Their shapes are (d,) and (ranks, d).
Measure: TypeAlias = Callable[[list[int]], tuple[Floats, Floats]]


def quartile_ranks(n: int) -> list[int]:
    """The ranks on either side of the first quartile, and of the third."""
    return [(n - 1) // 4, (n + 2) // 4, 3 * (n - 1) // 4, 3 * n // 4]


def measure_table(table: Matrix, n_threads: int, ranks: list[int]) -> tuple[Floats, Floats]:
    """A `Measure` for rows in memory."""
    (n, d), low, high = table.rows.shape, table.low, table.high
    if n > _PIECE:
        sums, ranked = measure_columns(table.rows, units_of(low, high), ranks, _PIECE, n_threads)
        return sd_from_sums(sums, n, low, high), ranked
    sd, ranked, group = np.empty(d), np.empty((len(ranks), d)), min(d, rows_per_chunk(n))
    measure = partial(lbfp_loops.measure_short_columns, table, ranks, sd, ranked)
    for_chunks_with_state(measure, partial(np.empty, (group, n)), d, group, n_threads)
    return sd, ranked


def units_of(low: Floats, high: Floats) -> Floats:
    """The power of two to multiply each column by, so that its squares stay in range."""
    lbfp_loops.find_units(low, high, unit := np.empty(len(low)))
    return unit


def scaled_sums(rows: Floats, unit: Floats, about: Floats) -> Floats:
    """For each column, the sums of x * unit - about and of its squares; shape (2, d)."""
    by_piece = np.empty((-(-len(rows) // _PIECE), 2, len(unit)))
    lbfp_loops.add_up(rows, _PIECE, unit, about, by_piece, None)
    return sum(by_piece, np.zeros((2, len(unit))))


def sd_from_sums(sums: Floats, n: int, low: Floats, high: Floats) -> Floats:
    """The sums are `scaled_sums` about the mean."""
    lbfp_loops.find_sds(sums, n, low, high, sd := np.empty(len(low)))
    return sd
