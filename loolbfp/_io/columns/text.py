"""Sorts the cells of text columns: gaps, numbers as programs write them, and the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ..._input.notation import ANY_NUMBER, ERROR_CELL, GAP_MARK
from ..._parallel import cached_property
from ..._types import Bools, Floats
from ..cellwise import CELL, cellwise, matches
from ..plain_columns import by_short_cut, plain_numbers


@dataclass(frozen=True)
class TextColumn:
    cells: pl.Series  # trimmed, and null where a word says that the value is missing
    plain: Floats  # the cells that are numbers as a program writes them; NaN for the others
    has_value: Bools
    is_marked: Bools  # with a spreadsheet error, or with no letter or digit; these have no value
    is_stored: Bools  # as a number in a workbook, and so in `plain` under any decimal mark
    has_leading_zero: bool
    n_others: int = 0  # values that are not numbers, however they are written

    @property
    def name(self) -> str:
        return self.cells.name

    @property
    def n_values(self) -> int:
        return int(np.count_nonzero(self.has_value))

    @cached_property
    def is_plain(self) -> bool:
        return not np.isnan(self.plain[self.has_value]).any()

    @property
    def n_numbers(self) -> int:
        return self.n_values - self.n_others

    def matching(self, pattern: str) -> Bools:
        return self.cells.alias("cell").str.contains(pattern).fill_null(value=False).to_numpy()


def text_columns(
    written: Sequence[pl.Series], missing: list[str], stored_numbers: Mapping[str, Bools]
) -> list[TextColumn]:
    nowhere = np.zeros(len(written[0]) if written else 0, bool)
    stored = {c.name: stored_numbers.get(c.name, nowhere)[: len(c)] for c in written}
    columns = {}
    if not _has_a_number(missing):
        for cells, numbers in zip(written, by_short_cut(plain_numbers, written), strict=True):
            if numbers is not None:
                has_value = ~np.isnan(plain := numbers.to_numpy())
                columns[cells.name] = TextColumn(
                    cells, plain, has_value, nowhere, stored[cells.name], has_leading_zero=False
                )
    others = [cells for cells in written if cells.name not in columns]
    columns |= {column.name: column for column in _carefully(others, missing, stored)}
    return [columns[cells.name] for cells in written]


def _has_a_number(missing: list[str]) -> bool:
    return any(c.isdigit() for c in "".join(missing))


def _carefully(
    written: Sequence[pl.Series], missing: list[str], stored: Mapping[str, Bools]
) -> list[TextColumn]:
    columns = [
        TextColumn(
            cells=found.series().alias(column.name),
            plain=found.array("plain"),
            has_value=found.array("has_value"),
            is_marked=found.array("is_marked"),
            is_stored=stored[column.name],
            has_leading_zero=bool(found.array("leading_zero").any()),
        )
        for column, found in zip(
            written, cellwise(written, lambda cells: _sorted(cells, missing)), strict=True
        )
    ]
    unusual = [k for k, column in enumerate(columns) if not column.is_plain]
    found_numbers = matches([columns[k].cells for k in unusual], {"number": ANY_NUMBER})
    for k, numbers in zip(unusual, found_numbers, strict=True):
        n_others = columns[k].n_values - int(numbers.array("number").sum())
        columns[k] = replace(columns[k], n_others=n_others)
    return columns


def _sorted(cells: pl.LazyFrame, missing: list[str]) -> pl.LazyFrame:
    plain, is_gap = pl.col("plain"), pl.col("is_gap")
    word = pl.when(plain.is_null()).then(CELL)
    # Plain numbers are most of a file, and need no second look unless one of them marks a gap.
    suspect = CELL if _has_a_number(missing) else word
    says_missing = (
        suspect.str.contains(f"(?i)^(?:{'|'.join(map(pl.escape_regex, missing))})$")
        | plain.is_nan()
    )
    return (
        cells.select(CELL.str.strip_chars())
        .with_columns(plain=CELL.cast(pl.Float64, strict=False))
        .with_columns(is_gap=says_missing.fill_null(value=False))
        .select(pl.when(~is_gap).then(CELL), pl.when(~is_gap).then(plain))
        .with_columns(
            is_marked=word.str.contains(f"{GAP_MARK}|{ERROR_CELL}").fill_null(value=False)
        )
        .with_columns(
            has_value=CELL.is_not_null() & ~pl.col("is_marked"),
            leading_zero=CELL.str.contains("^0[0-9]").fill_null(value=False),
        )
    )
