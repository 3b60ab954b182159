"""A table as it is written in a file, and what a user can settle about finding it."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._input.notes import Audience
from .._input.raw_table import FileFacts, RawTable
from .._parallel import cached_property
from .._types import Ints

if TYPE_CHECKING:
    import pyarrow as pa

DEFAULT_MAX_SIZE = 2 * 10**9
LAST_DAY = 2_958_465  # 31 December 9999, as a workbook counts days


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Whatever is left as None is found out from the file."""

    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    na: Sequence[str] = ()
    sheet: str | None = None
    header_line: int | None = None
    no_header: bool = False
    max_size: int | None = None  # in bytes
    # False if numbers are only to be used as such, and written back as CSV with every row.
    needs_text: bool = True
    # The labels that a saved model needs, which show the header even if they are numbers.
    model_labels: Sequence[str | int] = ()


@dataclass(frozen=True)
class Sheet:
    frame: pl.DataFrame  # every row under the header, since all of them are written back
    facts: FileFacts = field(default_factory=FileFacts)
    _: KW_ONLY
    line_of: Callable[[int], int] | None = None  # for a row of the frame, if the file has lines
    other_rows: Sequence[int] = ()  # those that are not data: more headings, totals and notes
    ragged_rows: Sequence[int] = ()  # those among them that have too many cells
    # Set if the text is only a guess at the file's bytes; see `original_bytes`.
    doubtful_encoding: str | None = None
    # For each column of a workbook, the values of its cells that have a type, and None for text.
    stored: Mapping[str, NDArray[np.object_]] = field(default_factory=dict)
    # Parquet columns that the frame holds as text, each as the file had it.
    originals: Mapping[str, "pa.Table"] = field(default_factory=dict)
    # Of plain CSV, a line for each row. Its frame then has decimals as numbers, and not as text.
    lines: memoryview | None = None

    @cached_property
    def data_rows(self) -> Ints:
        return np.delete(np.arange(len(self.frame)), np.array(self.other_rows, np.int64))

    def audience(self, rows: Ints | None = None) -> Audience:
        """For a table of these rows of the frame; by default, of the rows of data."""
        positions, line_of = self.data_rows if rows is None else rows, self.line_of
        if line_of is None:
            return Audience("row", lambda row: int(positions[row]) + 1, uses_flags=True)
        return Audience("line", lambda row: line_of(int(positions[row])), uses_flags=True)

    def place(self, row: int) -> str:
        """Of a row of the frame."""
        return self.audience(np.array([row])).place(0)

    def table(self, names: Sequence[str] | None = None) -> RawTable:
        """The rows of data, in these columns. One that the file lacks is empty."""
        names = self.frame.columns if names is None else names
        nothing = pl.Series([], dtype=pl.String).clear(len(self.frame))
        filled = {column.name: column for column in self.frame if column.count()}
        frame = pl.DataFrame({name: filled.get(name, nothing) for name in names})
        if self.other_rows:
            frame = frame[self.data_rows]
        if not self.stored:
            return RawTable.of(frame, file=self.facts)
        cells = np.empty(frame.shape, object)
        for s, column in enumerate(frame):
            cells[:, s] = column.to_list()
            if column.name in filled:
                values = self.stored[column.name][self.data_rows]
                are_numbers = [type(value) in (int, float) for value in values]
                cells[are_numbers, s] = values[are_numbers].astype(np.float64)
        return RawTable(cells, tuple(names), file=self.facts)

    def false_dates(self, name: str) -> list[int]:
        """Return the rows of a workbook's column of dates that hold a number which no date has."""
        values = self.stored.get(name, ())
        if not any(isinstance(value, datetime.date) for value in values):
            return []
        numbers = ((row, value) for row, value in enumerate(values) if type(value) in (int, float))
        return [row for row, number in numbers if not 0 <= number <= LAST_DAY]
