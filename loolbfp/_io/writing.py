"""Writes the sheet and the added columns as CSV, Parquet or a workbook."""

import io
import sys
from collections.abc import Collection, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import numpy as np
import polars as pl

from .._extras import needs_extra
from .._input.column import Column
from .._input.labels import distinct_names, unused_name
from .._kernel.lines import paste
from .._store.atomic import replacing, start_writing_back
from .._types import Ints
from .csv_cells import as_flat, defused
from .decoding import original_bytes
from .messages import say
from .sheet import Sheet
from .xlsx_writing import workbook

_BYTES_PER_WRITE = 1 << 23
_FEWEST_ROWS_PER_WRITE = 200


@dataclass(frozen=True)
class Result:
    sheet: Sheet
    columns: Sequence[Column]  # of the rows of data, as they were read
    added: list[pl.Series]  # with a cell for every row of the sheet
    rows: Ints | None = None  # those to give, in order; None for all
    blamed: Collection[
        tuple[int, str]
    ] = ()  # by row of the data and name, for a workbook to colour

    @property
    def numbers(self) -> list[Column]:
        """The columns of text that were read as numbers, if no unit would be lost by that."""
        written = {column.name for column in self.sheet.frame if column.dtype == pl.String}
        found = (c for c in self.columns if c.holds_numbers and c.label in written)
        return [column for column in found if not column.notation.unit]

    def frame(self, columns: Iterable[pl.Series]) -> pl.DataFrame:
        whole = pl.DataFrame([*columns, *self.added])
        return whole if self.rows is None else whole[self.rows]


def write_table(result: Result, path: Path | None) -> None:
    """Write to a file, or CSV to stdout."""
    if path is None:
        _write(_csv(result, ","), sys.stdout.buffer, will_sync=False)
        return
    suffix = path.suffix.lower()
    if suffix in (".csv", ".tsv"):
        parts = _csv(result, "\t" if suffix == ".tsv" else ",")
    else:
        if encoding := result.sheet.doubtful_encoding:
            kind = "Parquet" if suffix == ".parquet" else "a workbook"
            say(
                f"warning: {kind} cannot keep bytes, so its text is read as {encoding}; "
                "if it looks wrong, set --encoding"
            )
        parts = iter([_parquet(result) if suffix == ".parquet" else _workbook(result)])
    with replacing(path) as file:
        _write(parts, file, will_sync=True)


def _write(parts: Iterator[bytes | memoryview], file: BinaryIO, *, will_sync: bool) -> None:
    # Through Python's own writes, so that a closed pipe or a full disk raises the usual error.
    with ThreadPoolExecutor(1) as helper:  # which makes the next part meanwhile
        coming = helper.submit(next, parts, None)
        while (part := coming.result()) is not None:
            coming, unwritten = helper.submit(next, parts, None), memoryview(part)
            while unwritten:
                unwritten = unwritten[file.write(unwritten) :]
            if will_sync:
                start_writing_back(file)


def _csv(result: Result, separator: str) -> Iterator[bytes | memoryview]:
    sheet = result.sheet
    own = sheet.frame if sheet.lines is None else ()
    columns = {column.name: as_flat(column) for column in result.frame(own)}
    # A column with a number in every cell holds no formula, and most of a file is such columns.
    numbers = () if sheet.other_rows or sheet.lines is not None else result.numbers
    all_numbers = {column.label for column in numbers if not np.isnan(column.numbers).any()}
    text = [c for c in columns.values() if c.dtype == pl.String and c.name not in all_numbers]
    frame = pl.DataFrame(columns | {column.name: column for column in defused(text)})
    given = [*sheet.frame.columns, *(column.name for column in result.added)]
    if (names := defused([pl.Series(given)])[0].to_list()) != given:
        names = distinct_names(names)

    header = pl.DataFrame(schema=names).write_csv(separator=separator).encode()
    if sheet.lines is None:
        rows: Iterator[bytes | memoryview] = _in_parts(frame, separator)
    else:
        rows = _after_lines(sheet.lines, frame)
    for part in chain([header], rows):
        encoding = sheet.doubtful_encoding
        yield original_bytes(str(part, "utf-8"), encoding) if encoding else part


def _in_parts(frame: pl.DataFrame, separator: str, bytes_beside: int = 0) -> Iterator[bytes]:
    row_bytes = frame.width + (frame.estimated_size() + bytes_beside) / max(len(frame), 1)
    step = max(_FEWEST_ROWS_PER_WRITE, int(_BYTES_PER_WRITE / row_bytes))
    for start in range(0, len(frame), step):
        part = io.BytesIO()
        frame.slice(start, step).write_csv(part, include_header=False, separator=separator)
        yield part.getvalue()


def _after_lines(lines: memoryview, added: pl.DataFrame) -> Iterator[memoryview]:
    for cells in _in_parts(added, ",", len(lines)):
        part, n_taken = paste(lines, cells)
        lines = lines[n_taken:]
        yield part.data


def _workbook(result: Result) -> bytes:
    sheet, n = result.sheet, len(result.sheet.frame)
    rows, numbers = np.arange(n) if result.rows is None else result.rows, {}
    for column in result.numbers:
        values = np.full(n, np.nan)
        # A cell with a sign or a limit, such as 5% or <0.05, would lose it as a number.
        are_plain = column.irregular.places < 0 if column.irregular else True
        values[sheet.data_rows] = np.where(are_plain, column.numbers, np.nan)
        numbers[str(column.label)] = values[rows].tolist()
    places = np.full(n, -1)
    places[rows] = np.arange(len(rows))
    blamed = {(int(places[sheet.data_rows[row]]), name) for row, name in result.blamed}
    return workbook(result.frame(sheet.frame), numbers, blamed)


def _parquet(result: Result) -> bytes:
    sheet = result.sheet
    typed = {str(column.label): _as_numbers(sheet, column) for column in result.numbers}
    frame = result.frame(typed.get(column.name, column) for column in sheet.frame)
    if (notes := _lost_notes(sheet, typed)) is not None:
        notes = notes if result.rows is None else notes.gather(result.rows)
        frame = frame.hstack([notes.alias(unused_name("note", frame.columns))])
    buffer = io.BytesIO()
    if not sheet.originals:
        frame.write_parquet(buffer)
        return buffer.getvalue()
    with needs_extra("cli"):
        import pyarrow.parquet as pq
    table = frame.to_arrow()
    for name, original in sheet.originals.items():
        column = original[0] if result.rows is None else original[0].take(result.rows)
        table = table.set_column(frame.get_column_index(name), original.field(0), column)
    pq.write_table(table, buffer, compression="zstd")
    return buffer.getvalue()


def _as_numbers(sheet: Sheet, column: Column) -> pl.Series:
    """Whole numbers stay so, as floats would round ids.

    A total is kept only if the whole column is plain numbers, so that no separator is misread.
    """
    cells = sheet.frame[str(column.label)].alias("cell").str.strip_chars()
    for dtype in (pl.Int64, pl.Float64):
        typed = cells.cast(dtype, strict=False)
        plain = typed.gather(sheet.data_rows).cast(pl.Float64).to_numpy()
        if np.array_equal(plain, column.numbers, equal_nan=True):
            return (typed.fill_nan(None) if dtype == pl.Float64 else typed).alias(str(column.label))
    numbers = pl.Series("cell", column.numbers, nan_to_null=True)
    return spread_over(numbers, sheet.data_rows, len(sheet.frame)).alias(str(column.label))


def spread_over(values: pl.Series, positions: Ints, length: int) -> pl.Series:
    """The values at these positions, with nulls between."""
    if np.array_equal(positions, np.arange(length)):
        return values
    sources = pl.repeat(None, length, dtype=pl.UInt32, eager=True)
    return values.gather(sources.scatter(positions, np.arange(len(positions), dtype=np.uint32)))


def _lost_notes(sheet: Sheet, typed: dict[str, pl.Series]) -> pl.Series | None:
    """The whole text of each row that is not data, and has some of it in a column of numbers."""
    notes: dict[int, str] = {}
    for row in sorted(sheet.other_rows):
        cells = sheet.frame.row(row, named=True)
        if any(cells[name] and column[row] is None for name, column in typed.items()):
            notes[row] = " | ".join(str(cell) for cell in cells.values() if cell is not None)
    if not notes:
        return None
    nulls = pl.repeat(None, len(sheet.frame), dtype=pl.String, eager=True)
    return nulls.scatter(list(notes), list(notes.values()))
