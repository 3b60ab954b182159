"""The fast route for CSV as programs write it: decimals are parsed as the file is split.

Their text is never held as cells, and the output takes the file's own lines. Whatever the careful
route would change, or would need that text for, sends a file back to it.
"""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl

from .._input.numbers import is_number, number_pattern
from .body import INDEX_HEADINGS, Body
from .csv_cells import defused, start_with_letters
from .header import SAMPLE_RECORDS, Header

_LIKE_ZLIB = b"x^", b"x\x01", b"x\xda"
_CELLS_JUDGED = 1 << 16


def plain_body(data: bytes, header: Header) -> Body | None:
    """Of a file whose delimiter is the comma; None if it is not plain."""
    width, first = len(header.names), header.first_data_line
    if width == 1 or not all(map(str.strip, header.names[1:])):
        return None
    if any(mark in data for mark in (b'"', b"\r", b"\t")):
        return None
    start = _end_of_lines(data, first - 1)
    types: list[type[pl.DataType]] = [pl.String] * width
    try:
        head = split_cells(
            data[: _end_of_lines(data, first - 1 + SAMPLE_RECORDS)], first - 1, types
        )
        for s, (name, cells) in enumerate(zip(header.names, head, strict=True)):
            is_heading = name.strip() not in INDEX_HEADINGS and not is_number(name.strip("\ufeff "))
            numbers = cells.cast(pl.Float64, strict=False)
            if is_heading and numbers.count() == cells.count() and _are_decimals(numbers):
                types[s] = pl.Float64
        if pl.Float64 not in types:
            return None
        frame = split_cells(data, first - 1, types)
    except pl.exceptions.PolarsError:  # a long row, or a word among the decimals
        return None
    lines = memoryview(data)[start:]
    if count_byte(lines, ",") != (width - 1) * len(frame) or not _is_plain(frame):
        return None
    return Body(frame, np.arange(len(frame)), lambda position: first + position, ",", lines=lines)


def split_cells(
    data: bytes, n_skipped: int, types: Sequence[type[pl.DataType]], delimiter: str = ","
) -> pl.DataFrame:
    """The rows after so many lines, as Polars splits them."""
    if data.startswith(_LIKE_ZLIB):  # which Polars would try to expand
        data, n_skipped = b"\n" + data, n_skipped + 1
    schema = {f"{s}": dtype for s, dtype in enumerate(types)}
    return pl.read_csv(
        data, has_header=False, separator=delimiter, skip_lines=n_skipped, schema=schema
    )


def count_byte(text: bytes | memoryview, character: str) -> int:
    """Twice as fast as `bytes.count` or more, in pieces that stay in cache."""
    every, step = np.frombuffer(text, np.uint8), 1 << 18
    pieces = (every[start : start + step] for start in range(0, len(every), step))
    return sum(int(np.count_nonzero(piece == ord(character))) for piece in pieces)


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


def _are_decimals(numbers: pl.Series) -> bool:
    """Finite, and mostly not whole: only the text of whole numbers shows if they are codes."""
    if not math.isfinite(numbers.sum()):
        return False
    # NumPy does the rest, as each call into Polars is slow, and there may be thousands of columns.
    step = 1 + len(numbers) // _CELLS_JUDGED
    some = (numbers.gather_every(step) if step > 1 else numbers).to_numpy()
    return bool(2 * np.count_nonzero(some > np.floor(some)) > np.count_nonzero(~np.isnan(some)))


def _may_have_points_for_thousands(cells: pl.Series) -> bool:
    """As 1.234.567 has, which casts doubt on every other 1.234."""
    cells = cells.filter(cells.str.contains(".", literal=True)).str.strip_chars()
    cells = cells.filter(cells.cast(pl.Float64, strict=False).is_null())
    return len(cells) > 0 and cells.str.contains(f"^{number_pattern(',')}$").any()


def _end_of_lines(data: bytes, count: int) -> int:
    end = 0
    for _ in range(count):
        end = data.find(b"\n", end) + 1 or len(data)
    return end
