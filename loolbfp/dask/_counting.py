"""Counts cells partition by partition. Counts on one grid add up, so the result is exact."""

from .._input.table import Table
from .._lbfp.grid import Grid
from .._lbfp.polygon import Histogram, Polygon
from ._partitions import Partitions, summarise


def count_partitions(partitions: Partitions, grid: Grid) -> Polygon:
    histogram = summarise(partitions.tables, _list_cells, _merge, grid)
    return Polygon.of_histogram(histogram, n_threads=1)


def _list_cells(table: Table, grid: Grid) -> Histogram:
    return Polygon.of_table(table, grid, n_threads=1).histogram()


def _merge(parts: list[Histogram]) -> Histogram:
    return Polygon.of_histogram(Histogram.joined(parts), n_threads=1).histogram()
