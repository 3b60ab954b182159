"""A table as read from a file, before any column is taken for numbers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING

import polars as pl

from .._input.kinds import Kind
from .._types import Bools

if TYPE_CHECKING:
    import pyarrow as pa


@dataclass(frozen=True)
class Sheet:
    frame: pl.DataFrame
    _: KW_ONLY
    # True where the file has no column types (CSV, workbooks).
    is_text: bool = False
    # Where a row of the frame is in the file, for messages.
    place: Callable[[int], str] = lambda row: f"row {row + 1}"
    delimiter: str | None = None
    n_notes: int = 0  # the last rows, which are notes below the table
    set_aside: Sequence[int] = ()  # the rows above those that hold more headings or notes
    # Set if the text is only a guess at the file's bytes; see `original_bytes`.
    doubtful_encoding: str | None = None
    # What the file says that a column holds, where the frame's type does not show it.
    kinds: Mapping[str, Kind] = field(default_factory=dict)
    # The cells that a workbook stores as numbers.
    stored_numbers: Mapping[str, Bools] = field(default_factory=dict)
    # Parquet columns that the frame holds as text, each as the file had it.
    originals: Mapping[str, "pa.Table"] = field(default_factory=dict)

    # Of plain CSV, a line for each row. Its frame then has decimals as numbers, and not as text.
    lines: memoryview | None = None

    def describe(self, name: str, row: int) -> str:
        """A cell and its place, for messages."""
        return f"{self.place(row)}, column {name!r}: {str(self.frame[name][row]).strip()[:60]!r}"
