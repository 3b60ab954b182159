"""Writes a result as a workbook, with a frozen header, a filter and the blamed cells coloured."""

import datetime
import io
import math
import tempfile
import traceback
from collections.abc import Container, Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np
import polars as pl

from .._extras import needs_extra
from .csv_cells import as_flat

MOST_ROWS, MOST_COLUMNS, _MOST_CHARACTERS = 1_048_575, 16_384, 32_767  # under the header
_MOST_DIGITS = 15  # which is what a spreadsheet keeps of a number that is typed in
_FIRST_YEAR = 1901
_WIDTHS, _ROWS_MEASURED = (8, 60), 200
_NUMBER_FORMATS = {
    datetime.date: "yyyy-mm-dd",
    datetime.datetime: "yyyy-mm-dd hh:mm:ss",
    datetime.time: "hh:mm:ss",
    datetime.timedelta: "[h]:mm:ss",
}
_BLAMED_COLOUR = "#FFD9D6"
_REMEDY = "write a .csv or .parquet file"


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
                _write(sheet, row + 1, s, value, formats[kind, is_blamed])
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, n_rows, len(columns) - 1)


def _as_held(value: object) -> object:
    """Return the value, or its text if a spreadsheet has no such value or would round it."""
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, int) and abs(value) >= 10**_MOST_DIGITS:
        return str(value)
    if isinstance(value, Decimal):
        text = f"{value:f}"
        is_held = abs(value) < 10**_MOST_DIGITS and Decimal(repr(float(value))) == value
        return float(value) if is_held else text
    if isinstance(value, datetime.date):
        is_held = value.year >= _FIRST_YEAR and getattr(value, "tzinfo", None) is None
        return value if is_held else str(value)
    return value


class _InFull(float):
    """A float that XlsxWriter cannot shorten. It asks for 16 digits, and some floats need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0")


def _write(sheet: Any, row: int, column: int, value: object, form: Any) -> None:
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
