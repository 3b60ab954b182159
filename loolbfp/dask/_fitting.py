"""The paper's polygon from partitions. Sums and cell counts add up, so it is exact."""

from functools import partial

import numpy as np

from .._input.matrix import Matrix, as_matrix, check_row_count
from .._lbfp.grid import Grid, GridOptions, choose_grid
from .._lbfp.polygon import Histogram, Polygon
from .._lbfp.spread import scaled_sums, sd_from_sums, units_of
from .._types import Floats
from ._order_statistics import values_at_ranks
from ._partitions import Partitions


def fit_polygon(partitions: Partitions, options: GridOptions, min_rows: int) -> Polygon:
    tables = partitions.read_by(_as_table)
    extents = list(filter(None, tables.gather(_extent)))
    check_row_count(n := sum(size for size, _ in extents), min_rows)
    ranges = np.array([ends for _, ends in extents])
    low, high = ranges[:, 0].min(axis=0), ranges[:, 1].max(axis=0)
    grid = choose_grid(
        options, partitions.columns.labels, n, low, partial(_measure, tables, n, low, high)
    )
    return Polygon.of_histogram(tables.summarise(partial(_count, grid), _merge), n_threads=1)


def _measure(
    tables: Partitions, n: int, low: Floats, high: Floats, ranks: list[int]
) -> tuple[Floats, Floats]:
    unit, add_up = units_of(low, high), partial(np.sum, axis=0)
    mean = tables.summarise(partial(_sums, unit, np.zeros(len(unit))), add_up)[0] / n
    sd = sd_from_sums(tables.summarise(partial(_sums, unit, mean), add_up), n, low, high)
    wanted = sorted(set(ranks))
    values = np.asarray(values_at_ranks(tables, _columns, low, high, wanted))
    return sd, values[np.searchsorted(wanted, ranks)]


def _as_table(block: object, first_row: int) -> Matrix:
    return as_matrix(block, 1, first_row=first_row)


def _extent(table: Matrix) -> tuple[int, tuple[Floats, Floats]]:
    return len(table.rows), (table.low, table.high)


def _sums(unit: Floats, about: Floats, table: Matrix) -> Floats:
    return scaled_sums(table.rows, unit, about)


def _columns(table: Matrix) -> Floats:
    return table.rows.T


def _count(grid: Grid, table: Matrix) -> Histogram:
    return Polygon.of_table(table, grid, n_threads=1).histogram()


def _merge(parts: list[Histogram]) -> Histogram:
    return Polygon.of_histogram(Histogram.joined(parts), n_threads=1).histogram()
