"""A table as it is written in a file, what a user can settle about it, and how large it may be.

Each check of size comes before the work that it guards.
"""

import datetime
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._base import Ints
from ..._base.threads import cached_property
from ..columns.notes import Audience
from ..columns.raw_table import FileFacts, RawTable
from ..display import in_bytes

if TYPE_CHECKING:
    import pyarrow as pa

DEFAULT_MAX_SIZE = 2 * 10**9
LAST_DAY = 2_958_465  # 31 December 9999, as a workbook counts days
LEAST_TOO_LONG = 10**15  # A workbook keeps only 15 digits of a number.

MAX_COLUMNS = 100_000
MAX_LINE_BYTES = 16_000_000
MAX_NESTING = 100  # of the lists and records in a line of JSON
MAX_KEYS_LACKED = 2000  # by the fullest record in JSON Lines
_BYTES_PER_CELL = 8
# What a run takes, from reading to writing. Polars ends the process where memory runs out.
_MEMORY_PER_BYTE = 3
_MEMORY_PER_ROW = 64
_MEMORY_PER_BYTE_IN_LONG_CELLS = 7  # which do not fit in the space counted for a cell
_MEMORY_PER_TEXT_CELL = 56
_MEMORY_PER_TYPED_CELL = 24
_ADDRESSES_FOR_LIBRARIES = 600_000_000
_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")
_REMEDY = "raise the limit with --max-size, or score it in parts with loolbfp.dask"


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
    guessed_encoding: str | None = None  # of text that is not Unicode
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
        """Return the audience for a table of these rows of the frame, by default those of data."""
        positions = self.data_rows if rows is None else rows
        line_of = self.line_of
        if line_of is None:
            return Audience("row", lambda row: int(positions[row]) + 1, uses_flags=True)
        return Audience("line", lambda row: line_of(int(positions[row])), uses_flags=True)

    def place(self, row: int) -> str:
        """Say where in the file a row of the frame is."""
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


class TooLargeError(ValueError):
    """The file may be sound, but is past a limit."""


def check_bytes(n_bytes: int, options: ReadOptions, what: str = "the file is") -> None:
    """``what`` starts the sentence that gives the size."""
    _check(
        f"{what} {in_bytes(n_bytes)}", n_bytes, _MEMORY_PER_BYTE_IN_LONG_CELLS * n_bytes, options
    )


def check_shape(
    n_rows: int, n_columns: int, n_bytes: int, options: ReadOptions, *, is_text: bool
) -> None:
    check_columns(n_columns)
    n_cells = n_rows * n_columns
    per_cell = _MEMORY_PER_TEXT_CELL if is_text else _MEMORY_PER_TYPED_CELL
    size = _BYTES_PER_CELL * n_cells
    _check(
        f"the table has at least {n_rows:,} x {n_columns:,} cells, or {in_bytes(size)} as numbers",
        size,
        _MEMORY_PER_BYTE * n_bytes + per_cell * n_cells + _MEMORY_PER_ROW * n_rows,
        options,
    )


def check_columns(n_columns: int) -> None:
    if n_columns > MAX_COLUMNS:
        raise TooLargeError(
            f"the table has {n_columns:,} columns, over the limit of {MAX_COLUMNS:,}; "
            "it should have a row for each observation"
        )


def check_lines(data: bytes) -> None:
    start = 0
    while len(data) - start > MAX_LINE_BYTES:
        end = data.rfind(b"\n", start, start + MAX_LINE_BYTES + 1)
        if end < 0:
            line = data.count(b"\n", 0, start) + 1
            raise TooLargeError(
                f"line {line:,} is longer than the limit of {in_bytes(MAX_LINE_BYTES)}; "
                "a table has a line for each row"
            )
        start = end + 1


def _check(fact: str, size: int, memory_needed: int, options: ReadOptions) -> None:
    limit = options.max_size or DEFAULT_MAX_SIZE
    if size > limit:
        raise TooLargeError(f"{fact}, over the size limit of {in_bytes(limit)}; {_REMEDY}")
    # Whoever sets the limit knows the machine better than this estimate does.
    if options.max_size is None and memory_needed > (memory := available_memory()):
        raise TooLargeError(
            f"{fact}, too much for the memory limit of {in_bytes(memory)} here; {_REMEDY}"
        )


def available_memory() -> float:
    """The least of the machine's memory, its container's and the process's."""
    if sys.platform == "win32":
        return float("inf")
    import resource

    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    with suppress(OSError, ValueError):  # no container, or one with no limit
        limits.append(int(_CONTAINER_LIMIT.read_text()))
    for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
        cap = resource.getrlimit(kind)[0]
        if cap != resource.RLIM_INFINITY:
            limits.append(max(cap - _ADDRESSES_FOR_LIBRARIES, cap // 10))
    return min(limits)
