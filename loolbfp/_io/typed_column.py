"""What reading ends in: columns of a known kind, and which rows are data."""

from dataclasses import dataclass
from enum import StrEnum

import polars as pl


class Kind(StrEnum):
    """What a column holds, in the words that messages use."""

    NUMBERS = "numbers"
    TEXT = "text"
    BOOLEAN = "true or false"
    DATES = "dates or times"
    NESTED = "nested values"
    CODES = "codes with leading zeros"
    INDEX = "index"
    EMPTY = "empty"


@dataclass(frozen=True)
class Column:
    """``values`` has a cell for every row of data, and null where one is missing.

    It is finite Float64 for numbers, Boolean for true or false, and trimmed String for text and
    codes. For the other kinds it holds the cells in whatever type the sheet has them.
    """

    kind: Kind
    values: pl.Series
    remark: str = ""  # why a column that one might take for numbers is not

    @property
    def name(self) -> str:
        return self.values.name

    @property
    def description(self) -> str:
        return f"{self.kind} {self.remark}".strip()


@dataclass(frozen=True)
class TypedColumns:
    columns: list[Column]
    n_rows: int  # of data. They come first in the sheet; the rest are totals and notes.
