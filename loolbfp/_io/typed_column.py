"""What reading ends in: columns of a known kind."""

from dataclasses import dataclass

import polars as pl

from .._input.kinds import Kind
from .._types import Bools

# Where the command has other words than `Detector.columns`.
WORDS: dict[str, str] = {
    Kind.LEVELS: "text",
    Kind.CODES: "codes with leading zeros",
    Kind.DATES: "dates or times",
    Kind.DURATIONS: "dates or times",
    Kind.NESTED: "nested values",
    Kind.EMPTY: "empty",
}


@dataclass(frozen=True)
class Column:
    """``values`` has a cell for each row of the sheet, down to the last row of data.

    For numbers it is finite Float64, with null for a gap. Other cells are as the sheet has them.
    """

    kind: Kind
    values: pl.Series
    remark: str = ""  # why a column that one might take for numbers is not
    has_decimal_commas: bool = False
    # Among numbers, the words and marks that were read as gaps; None if all is plain numbers.
    stray: Bools | None = None

    @property
    def name(self) -> str:
        return self.values.name

    @property
    def description(self) -> str:
        return f"{WORDS.get(self.kind, self.kind)} {self.remark}".strip()
