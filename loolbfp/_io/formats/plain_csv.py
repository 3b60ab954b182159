"""The fast route for CSV as programs write it: decimals are parsed as the file is split.

Their text is never held as cells, and the output takes the file's own lines. Whatever the careful
route would change, or would need that text for, sends a file back to it.
"""

import math

import numpy as np
import polars as pl

from ..._input.notation import is_number, number_pattern
from ..csv_cells import defused
from ..plain_columns import MOST_COLUMNS, plain_numbers, start_with_letters
from ..structure.body import INDEX_HEADINGS, Body
from ..structure.header import SAMPLE_RECORDS, Header
from .file_bytes import count_byte

_CELLS_JUDGED = 1 << 16


def plain_body(data: bytes, header: Header) -> Body | None:
    """Of a file whose delimiter is the comma; None if it is not plain."""
    width, first = len(header.names), header.first_data_line
    if not 1 < width <= MOST_COLUMNS or not all(map(str.strip, header.names[1:])):
        return None
    if any(mark in data for mark in (b'"', b"\r", b"\t")):
        return None
    start = _end_of_lines(data, first - 1)
    schema: dict[str, type[pl.DataType]] = {f"{s}": pl.String for s in range(width)}

    def read(text: bytes) -> pl.DataFrame:
        return pl.read_csv(text, has_header=False, skip_lines=first - 1, schema=schema)

    try:
        head = read(data[: _end_of_lines(data, first - 1 + SAMPLE_RECORDS)])
        for name, cells in zip(header.names, head, strict=True):
            is_heading = name.strip() not in INDEX_HEADINGS and not is_number(name.strip("\ufeff "))
            if is_heading and _are_decimals(plain_numbers(cells)):
                schema[cells.name] = pl.Float64
        if pl.Float64 not in schema.values():
            return None
        frame = read(data)
    except pl.exceptions.PolarsError:  # a long row, or a word among the decimals
        return None
    lines = memoryview(data)[start:]
    if count_byte(lines, ",") != (width - 1) * len(frame) or not _is_plain(frame):
        return None
    return Body(frame, np.arange(len(frame)), lambda position: first + position, ",", lines=lines)


def _is_plain(frame: pl.DataFrame) -> bool:
    decimals = [column for column in frame if column.dtype == pl.Float64]
    text = [c for c in frame if c.dtype == pl.String and not start_with_letters(c)]
    first = frame.to_series()
    return (
        all(map(_are_decimals, decimals))
        # No row is blank, and the first column, which may have no name, is not.
        and not all(column.has_nulls() for column in decimals)
        and (first.dtype == pl.Float64 or bool((first[0] or "").strip()))
        and all(map(pl.Series.equals, text, defused(text)))
        and not any(map(_may_have_points_for_thousands, text))
    )


def _are_decimals(numbers: pl.Series | None) -> bool:
    """Finite, and mostly not whole: only the text of whole numbers shows if they are codes."""
    if numbers is None or not math.isfinite(numbers.sum()):
        return False
    some = numbers.gather_every(1 + len(numbers) // _CELLS_JUDGED)
    return 2 * (some != some.floor()).sum() > some.count()


def _may_have_points_for_thousands(cells: pl.Series) -> bool:
    """As 1.234.567 has, which casts doubt on every other 1.234."""
    cells = cells.filter(cells.str.contains(".", literal=True)).str.strip_chars()
    cells = cells.filter(cells.cast(pl.Float64, strict=False).is_null())
    return len(cells) > 0 and cells.str.contains(number_pattern(",")).any()


def _end_of_lines(data: bytes, count: int) -> int:
    end = 0
    for _ in range(count):
        end = data.find(b"\n", end) + 1 or len(data)
    return end
