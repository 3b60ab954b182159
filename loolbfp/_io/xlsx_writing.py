"""Writes a result as a workbook, with a frozen header, a filter and the blamed cells coloured."""

import datetime
import io
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from .._extras import needs_extra
from .csv_cells import as_flat

MOST_ROWS, MOST_COLUMNS, _MOST_CHARACTERS = 1_048_575, 16_384, 32_767  # under the header
_LARGEST_EXACT = 10**15  # a spreadsheet keeps 15 digits
_FIRST_YEAR = 1901
_WIDTHS, _ROWS_MEASURED = (8, 60), 200
_DATE_FORMATS = {datetime.date: "yyyy-mm-dd", datetime.datetime: "yyyy-mm-dd hh:mm:ss"}


def refuse_what_no_sheet_holds(n_rows: int, n_columns: int) -> None:
    for count, most, what in ((n_rows, MOST_ROWS, "rows"), (n_columns, MOST_COLUMNS, "columns")):
        if count > most:
            raise ValueError(
                f"a sheet holds {most:,} {what}, and the result would have {count:,}; "
                f"write a .csv or .parquet file{', or use --top' if what == 'rows' else ''}"
            )


def workbook(
    frame: pl.DataFrame, numbers: Mapping[str, Sequence[float]], blamed: set[tuple[int, str]]
) -> bytes:
    """``numbers`` is for columns of text, with NaN where a cell is to stay as it is written."""
    with needs_extra("cli"):
        import xlsxwriter

    refuse_what_no_sheet_holds(*frame.shape)
    buffer, columns = io.BytesIO(), [_cells(c, numbers.get(c.name)) for c in frame]
    book = xlsxwriter.Workbook(buffer, {"constant_memory": True, "use_zip64": True})
    sheet, bold = book.add_worksheet(), book.add_format({"bold": True})
    formats = {
        (kind, is_blamed): book.add_format(
            ({"num_format": form} if form else {}) | ({"bg_color": "#FFD9D6"} if is_blamed else {})
        )
        for kind, form in [*_DATE_FORMATS.items(), (None, None)]
        for is_blamed in (False, True)
    }
    for s, (name, cells) in enumerate(zip(frame.columns, columns, strict=True)):
        longest = max(len(str(cell or "")) for cell in [f"{name}   ", *cells[:_ROWS_MEASURED]])
        sheet.set_column(s, s, float(np.clip(longest + 1, *_WIDTHS)))
        _write_text(sheet, 0, s, name, bold)
    for row, its_cells in enumerate(zip(*columns, strict=True)):
        for s, (name, cell) in enumerate(zip(frame.columns, its_cells, strict=True)):
            kind = type(cell) if type(cell) in _DATE_FORMATS else None
            form = formats[kind, (row, name) in blamed]
            if isinstance(cell, str):
                _write_text(sheet, row + 1, s, cell, form)
            elif cell is not None or (row, name) in blamed:
                sheet.write(row + 1, s, cell, form)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, frame.height, frame.width - 1)
    book.close()
    return buffer.getvalue()


def _cells(column: pl.Series, numbers: Sequence[float] | None) -> list[Any]:
    cells = list(map(_as_held, as_flat(column).to_list()))
    if any(isinstance(cell, str) and len(cell) > _MOST_CHARACTERS for cell in cells):
        raise ValueError(
            f"column {column.name!r} has a cell of over {_MOST_CHARACTERS:,} characters, which no "
            "sheet holds; write a .csv or .parquet file"
        )
    if numbers is None:
        return cells
    return [x if abs(x) < _LARGEST_EXACT else cell for x, cell in zip(numbers, cells, strict=True)]


def _as_held(value: object) -> object:
    """As text, if a spreadsheet has no such value or would round it."""
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None if math.isnan(value) else str(value)
    if isinstance(value, int):
        return value if abs(value) < _LARGEST_EXACT else str(value)
    if isinstance(value, datetime.date):
        is_held = value.year >= _FIRST_YEAR and getattr(value, "tzinfo", None) is None
        return value if is_held else str(value)
    return str(value)


def _write_text(sheet: Any, row: int, column: int, text: str, form: Any) -> None:
    """Never as a formula or a link, whatever it starts with."""
    if text.startswith("<r>") and text.endswith("</r>"):  # which XlsxWriter takes for its own XML
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], form)
    else:
        sheet.write_string(row, column, text, form)
