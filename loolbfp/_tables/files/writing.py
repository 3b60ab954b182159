"""Writes the sheet and the added columns as CSV, Parquet or a workbook.

A workbook gets a frozen header and a filter, and its blamed cells are coloured.
"""

import datetime
import io
import math
import sys
import tempfile
import traceback
from collections.abc import Collection, Container, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import polars as pl

from ..._base import Ints, needs_extra
from ..._base.storage import replacing, start_writing_back
from ..columns import TypedTable
from ..columns.raw_table import distinct_names
from .cells import GivenCells, as_flat, defused
from .lines import paste
from .sheet import LEAST_TOO_LONG, Sheet

_BYTES_PER_WRITE = 1 << 23
_FEWEST_ROWS_PER_WRITE = 200

MOST_ROWS, MOST_COLUMNS, _MOST_CHARACTERS = 1_048_575, 16_384, 32_767  # under the header
_FIRST_YEAR = 1901
_WIDTHS = (8, 60)
_ROWS_MEASURED = 200
_NUMBER_FORMATS = {
    datetime.date: "yyyy-mm-dd",
    datetime.datetime: "yyyy-mm-dd hh:mm:ss",
    datetime.time: "hh:mm:ss",
    datetime.timedelta: "[h]:mm:ss",
}
_BLAMED_COLOUR = "#FFD9D6"
_REMEDY = "write a .csv or .parquet file"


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
        parts = iter([_parquet(result) if suffix == ".parquet" else _workbook(result)])
    with replacing(path) as file:
        _write(parts, file, will_sync=True)


def _write(parts: Iterator[bytes | memoryview], file: BinaryIO, *, will_sync: bool) -> None:
    # Through Python's own writes, so that a closed pipe or a full disk raises the usual error.
    with ThreadPoolExecutor(1) as helper:  # which makes the next part meanwhile
        coming = helper.submit(next, parts, None)
        while (part := coming.result()) is not None:
            coming = helper.submit(next, parts, None)
            unwritten = memoryview(part)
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
    names = defused([pl.Series(given)])[0].to_list()
    if names != given:
        names = distinct_names(names)

    yield pl.DataFrame(schema=names).write_csv(separator=separator).encode()
    if sheet.lines is None:
        yield from _in_parts(frame, separator)
    else:
        yield from _after_lines(sheet.lines, frame)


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


def refuse_what_no_sheet_holds(n_rows: int, n_columns: int) -> None:
    for count, most, what in ((n_rows, MOST_ROWS, "rows"), (n_columns, MOST_COLUMNS, "columns")):
        if count > most:
            raise ValueError(
                f"a sheet holds {most:,} {what}, and the result would have {count:,}; "
                f"{_REMEDY}{', or use --top' if what == 'rows' else ''}"
            )


def values_of(column: pl.Series) -> list[Any]:
    """Return a typed column's cells as Python's values, or as text if those would lose anything."""
    cells = column.alias("cell")
    is_in_nanoseconds = cells.dtype == pl.Time or getattr(cells.dtype, "time_unit", "") == "ns"
    if is_in_nanoseconds and (cells.to_physical() % 1000 != 0).any():
        return cells.dt.to_string("iso").to_list()
    if cells.dtype == pl.Duration:
        return cells.to_list()
    return as_flat(column).to_list()


def workbook(columns: Mapping[str, list[Any]], blamed: Container[tuple[int, str]]) -> bytes:
    """Return the file. ``blamed`` has the cells to colour, by row and by column's name."""
    with needs_extra("cli"):
        from xlsxwriter import Workbook
        from xlsxwriter.exceptions import FileCreateError

    buffer = io.BytesIO()
    # XlsxWriter keeps the rows in temporary files, which it removes only if all goes well.
    with tempfile.TemporaryDirectory() as folder:
        book = Workbook(buffer, {"constant_memory": True, "use_zip64": True, "tmpdir": folder})
        sheet = book.add_worksheet()
        try:
            _fill(book, sheet, columns, blamed)
            book.close()
        except (FileCreateError, OSError) as error:
            cause = error if isinstance(error, OSError) else error.args[0]
            # This closes the half-written archive while its buffer is still open.
            traceback.clear_frames(cause.__traceback__)
            raise OSError(cause.errno, cause.strerror, tempfile.gettempdir()) from None
        finally:
            with suppress(OSError):
                sheet.row_data_fh.close()
    return buffer.getvalue()


def _fill(
    book: Any, sheet: Any, columns: Mapping[str, list[Any]], blamed: Container[tuple[int, str]]
) -> None:
    n_rows = len(next(iter(columns.values())))
    refuse_what_no_sheet_holds(n_rows, len(columns))
    bold = book.add_format({"bold": True})
    formats = {}
    for kind in (*_NUMBER_FORMATS, None):
        style = {"num_format": _NUMBER_FORMATS[kind]} if kind else {}
        formats[kind, False] = book.add_format(style)
        formats[kind, True] = book.add_format(style | {"bg_color": _BLAMED_COLOUR})

    for s, (name, cells) in enumerate(columns.items()):
        longest = max(len(str(cell or "")) for cell in [f"{name}   ", *cells[:_ROWS_MEASURED]])
        sheet.set_column(s, s, float(np.clip(longest + 1, *_WIDTHS)))
        _write_text(sheet, 0, s, name, bold)
    for row, cells_of_row in enumerate(zip(*columns.values(), strict=True)):
        for s, (name, cell) in enumerate(zip(columns, cells_of_row, strict=True)):
            value = _as_held(cell)
            kind = type(value) if type(value) in _NUMBER_FORMATS else None
            is_blamed = (row, name) in blamed
            if value is not None or is_blamed:
                _write_cell(sheet, row + 1, s, value, formats[kind, is_blamed])
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, n_rows, len(columns) - 1)


def _as_held(value: object) -> object:
    """Return the value, or its text if a spreadsheet has no such value or would round it."""
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, int) and abs(value) >= LEAST_TOO_LONG:
        return str(value)
    if isinstance(value, Decimal):
        text = f"{value:f}"
        is_held = abs(value) < LEAST_TOO_LONG and Decimal(repr(float(value))) == value
        return float(value) if is_held else text
    if isinstance(value, datetime.date):
        is_held = value.year >= _FIRST_YEAR and getattr(value, "tzinfo", None) is None
        return value if is_held else str(value)
    return value


class _InFull(float):
    """A float that XlsxWriter cannot shorten. It asks for 16 digits, and some floats need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0")


def _write_cell(sheet: Any, row: int, column: int, value: object, form: Any) -> None:
    if isinstance(value, datetime.timedelta):
        value = value / datetime.timedelta(days=1)
    if isinstance(value, str):
        _write_text(sheet, row, column, value, form)
    elif isinstance(value, float):
        sheet.write_number(row, column, _InFull(value), form)
    else:
        sheet.write(row, column, value, form)


def _write_text(sheet: Any, row: int, column: int, text: str, form: Any) -> None:
    """Write it as text, and never as a formula or a link, whatever it starts with."""
    # A spreadsheet counts in UTF-16, where an emoji is two characters.
    if len(text.encode("utf-16-le")) > 2 * _MOST_CHARACTERS:
        raise ValueError(
            f"row {row + 1:,} of the sheet would have a cell of over {_MOST_CHARACTERS:,} "
            f"characters in column {column + 1:,}, which no sheet holds; {_REMEDY}"
        )
    if text.startswith("<r>") and text.endswith("</r>"):  # which XlsxWriter takes for its own XML
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], form)
    else:
        sheet.write_string(row, column, text, form)
