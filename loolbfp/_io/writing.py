"""Writes the sheet and the added columns as CSV or Parquet."""

import io
import sys
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import numpy as np
import polars as pl

from .._extras import needs_extra
from .._input.headings import distinct_names, unused_name
from .._kernel.lines import paste
from .._store.atomic import replacing
from .._types import Ints
from .cellwise import CELL, cellwise
from .csv_cells import as_flat, defused
from .formats.decoding import original_bytes
from .messages import say
from .sheet import Sheet

_BYTES_PER_WRITE = 1 << 23
_FEWEST_ROWS_PER_WRITE = 200


@dataclass(frozen=True)
class Result:
    sheet: Sheet
    numbers: pl.DataFrame  # the columns that were read as numbers, without totals and notes
    added: list[pl.Series]  # with a cell for every row of the sheet
    rows: Ints | None = None  # those to give, in order; None for all

    def frame(self, columns: Iterable[pl.Series]) -> pl.DataFrame:
        whole = pl.DataFrame([*columns, *self.added])
        return whole if self.rows is None else whole[self.rows]


def write_table(result: Result, path: Path | None) -> None:
    """Write to a file, or CSV to stdout."""
    if path is None:
        _write(_csv(result, ","), sys.stdout.buffer)
        return
    suffix = path.suffix.lower()
    parts: Iterator[bytes | memoryview] = (
        iter([_parquet(result)])
        if suffix == ".parquet"
        else _csv(result, "\t" if suffix == ".tsv" else ",")
    )
    with replacing(path) as file:
        _write(parts, file)


def _write(parts: Iterator[bytes | memoryview], file: BinaryIO) -> None:
    # Through Python's own writes, so that a closed pipe or a full disk raises the usual error.
    with ThreadPoolExecutor(1) as helper:  # which makes the next part meanwhile
        coming = helper.submit(next, parts, None)
        while (part := coming.result()) is not None:
            coming, unwritten = helper.submit(next, parts, None), memoryview(part)
            while unwritten:
                unwritten = unwritten[file.write(unwritten) :]


def _csv(result: Result, separator: str) -> Iterator[bytes | memoryview]:
    sheet = result.sheet
    own = sheet.frame if sheet.lines is None else ()
    columns = {column.name: as_flat(column) for column in result.frame(own)}
    # A column with a number in every cell holds no formula, and most of a file is such columns.
    all_numbers = {c.name for c in result.numbers if c.count() == len(sheet.frame)}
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


def _parquet(result: Result) -> bytes:
    sheet = result.sheet
    if sheet.doubtful_encoding:
        say(
            f"warning: Parquet cannot keep bytes, so its text is read as "
            f"{sheet.doubtful_encoding}; if it looks wrong, set --encoding"
        )
    typed = _as_numbers(sheet, result.numbers)
    frame = result.frame(typed.get(column.name, column) for column in sheet.frame)
    if (notes := _lost_notes(sheet, typed, len(result.numbers))) is not None:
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


def _as_numbers(sheet: Sheet, numbers: pl.DataFrame) -> dict[str, pl.Series]:
    """The scored columns that the sheet has as text. Whole ones stay so, as floats round ids."""

    def whole_numbers(cells: pl.LazyFrame) -> pl.LazyFrame:
        return cells.select(CELL.str.strip_chars().cast(pl.Int64, strict=False))

    parsed = [column for column in numbers if sheet.frame[column.name].dtype == pl.String]
    written = [sheet.frame[column.name].head(len(numbers)) for column in parsed]
    typed = {}
    for column, found in zip(parsed, cellwise(written, whole_numbers), strict=True):
        is_whole = np.array_equal(*(np.isnan(each.to_numpy()) for each in (found.series(), column)))
        values = found.series().alias(column.name) if is_whole else column
        below = sheet.frame[column.name].slice(len(numbers))
        if len(below):
            # A total is kept as a number only where no separator in it can be misread.
            above = sheet.frame[column.name].head(len(numbers))
            if not above.cast(values.dtype, strict=False).equals(values):
                below = pl.Series(column.name, [None] * len(below))
            values = pl.concat([values, below.cast(values.dtype, strict=False)])
        typed[column.name] = values
    return typed


def _lost_notes(sheet: Sheet, typed: dict[str, pl.Series], n_data: int) -> pl.Series | None:
    """The whole text of each row that is not data, and has some of it in a column of numbers."""
    notes: dict[int, str] = {}
    for row in sorted({*sheet.set_aside, *range(n_data, len(sheet.frame))}):
        cells = sheet.frame.row(row, named=True)
        if any(cells[name] and column[row] is None for name, column in typed.items()):
            notes[row] = " | ".join(str(cell) for cell in cells.values() if cell is not None)
    if not notes:
        return None
    nulls = pl.repeat(None, len(sheet.frame), dtype=pl.String, eager=True)
    return nulls.scatter(list(notes), list(notes.values()))
