"""How a row compares with the data: its numbers and words in the columns of numbers."""

from typing import NamedTuple

import polars as pl

from ..._input.notation import is_gap, is_number


class RowShape(NamedTuple):
    values: dict[int, str]  # by column, without the gaps
    n_numbers: int  # in the numeric columns
    n_words: int  # likewise
    marks_a_gap: bool

    @property
    def first(self) -> str:
        return next(iter(self.values.values()), "")

    def shares_a_value_with(self, rows: list[dict[int, str]]) -> bool:
        return any(row.get(s) == cell for row in rows for s, cell in self.values.items())


def as_text(rows: pl.DataFrame) -> pl.DataFrame:
    """A plain file has decimals that are parsed already."""
    return rows.cast(pl.String) if pl.Float64 in rows.dtypes else rows


def values_of(cells: tuple[str | None, ...], missing: list[str]) -> dict[int, str]:
    return {s: cell.strip() for s, cell in enumerate(cells) if cell and not is_gap(cell, missing)}


def numeric_columns(rows: list[dict[int, str]]) -> set[int]:
    columns: dict[int, list[bool]] = {}
    for row in rows:
        for s, cell in row.items():
            columns.setdefault(s, []).append(is_number(cell))
    return {s for s, numbers in columns.items() if 2 * sum(numbers) >= max(len(numbers), 4)}


def shape_of(cells: tuple[str | None, ...], numeric: set[int], missing: list[str]) -> RowShape:
    values = values_of(cells, missing)
    are_numbers = [is_number(cell) for s, cell in values.items() if s in numeric]
    n_filled = sum(bool(cell and cell.strip()) for cell in cells)
    return RowShape(
        values, sum(are_numbers), len(are_numbers) - sum(are_numbers), n_filled > len(values)
    )
