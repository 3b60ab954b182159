"""Writes the sheet and the added columns as CSV, Parquet or a workbook."""

import io
import sys
from collections.abc import Collection, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import BinaryIO

import numpy as np
import polars as pl

from .._extras import needs_extra
from .._input.labels import distinct_names
from .._input.schema import TypedTable
from .._kernel.lines import paste
from .._store.atomic import replacing, start_writing_back
from .._types import Ints
from .csv_cells import as_flat, defused
from .decoding import original_bytes
from .given_cells import GivenCells
from .messages import say
from .sheet import Sheet
from .xlsx_writing import values_of, workbook

_BYTES_PER_WRITE = 1 << 23
_FEWEST_ROWS_PER_WRITE = 200


@dataclass(frozen=True)
class Result:
    sheet: Sheet
    table: TypedTable | None  # the rows of data as they were scored, if they were
    added: list[pl.Series]  # with a cell for every row of the sheet
    rows: Ints | None = None  # those to give, in order; None for all
    # The cells for a workbook to colour, by row of the data and by column's name.
    blamed: Collection[tuple[int, str]] = ()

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
    all_numbers = set()
    if result.table and not sheet.other_rows and sheet.lines is None:
        numbers = (column for column in result.table.columns if column.holds_numbers)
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
    sheet = result.sheet
    given = GivenCells(sheet, result.table)
    rows = list(range(len(sheet.frame))) if result.rows is None else result.rows.tolist()
    columns = {}
    for column in [*sheet.frame, *result.added]:
        if column.dtype == pl.String:
            cells = given.with_a_type_each(column)
            columns[column.name] = [cells[row] for row in rows]
        else:
            columns[column.name] = values_of(column.gather(rows))
    places = np.full(len(sheet.frame), -1)
    places[rows] = np.arange(len(rows))
    blamed = {(int(places[sheet.data_rows[row]]), name) for row, name in result.blamed}
    return workbook(columns, blamed)


def _parquet(result: Result) -> bytes:
    sheet = result.sheet
    frame = result.frame(map(GivenCells(sheet, result.table).with_one_type, sheet.frame))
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


def spread_over(values: pl.Series, positions: Ints, length: int) -> pl.Series:
    """The values at these positions, with nulls between."""
    if np.array_equal(positions, np.arange(length)):
        return values
    sources = pl.repeat(None, length, dtype=pl.UInt32, eager=True)
    return values.gather(sources.scatter(positions, np.arange(len(positions), dtype=np.uint32)))
