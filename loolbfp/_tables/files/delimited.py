"""Reads CSV and its relatives. Every cell stays text, unless the file is plain.

A *plain* file is CSV as programs write it. Its decimals are parsed as it is split and are never
held as text, and the output takes the file's own lines. Whatever the careful route would change, or
would need that text for, sends a file back to that route.
"""

import csv
import io
import math
import re
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np
import polars as pl

from ..._base.frames import find_labels
from ..columns.missing import Missing
from ..columns.numbers import is_number, number_pattern
from ..display import counted, say
from .body import INDEX_HEADINGS, Body, body_of_text, sheet_of
from .cells import defused, start_with_letters
from .header import (
    JUDGED_COLUMNS,
    SAMPLE_RECORDS,
    Header,
    Record,
    find_header,
    first_filled,
    usual_width,
)
from .sheet import ReadOptions, Sheet, check_columns, check_lines, check_shape

_DELIMITERS = ("\t", ";", "|", ",")
_NO_DELIMITER = "\x1f"  # for a single column: a character that no cell holds

_LINES_COMPARED = 200
_MOSTLY = 0.9

_LIKE_ZLIB = b"x^", b"x\x01", b"x\xda"
_CELLS_JUDGED = 1 << 16


def read_delimited(data: bytes, options: ReadOptions) -> Sheet:
    csv.field_size_limit(2**31 - 1)
    data = data.removesuffix(b"\x1a")  # the end-of-file mark of old Windows programs
    if data.find(b"\n", 0, -1) < 0:
        data = data.replace(b"\r", b"\n")
    check_lines(data)
    first_line = re.match(rb'[^"\n]*', data)
    if first_line:  # seen here, it saves parsing millions of cells
        check_columns(1 + max(first_line[0].count(mark.encode()) for mark in _DELIMITERS))
    declared = re.match(rb'"?sep=([^\r\n"])"?(?=\r?\n)', data)  # Excel's hint
    if declared:
        data = data[declared.end() :]
    delimiter = options.delimiter or (declared and declared[1].decode()) or _guess(data, options)
    if delimiter == " ":
        data = re.sub(rb"(?m)^ +| +(?=\r?$)", b"", data)

    data = with_stray_quotes_escaped(data, delimiter)
    header = find_header(_closed_records(data, delimiter), options, delimiter)
    n_lines = count_byte(data, "\n") + (not data.endswith(b"\n"))
    check_shape(n_lines, len(header.names), len(data), options, is_text=True)
    body = (
        (plain_body(data, header) if delimiter == "," and not options.needs_text else None)
        or _regular_body(data, header, delimiter)
        or body_of_text(_closed_records(data, delimiter), header, delimiter)
    )
    return sheet_of(body, header.names, options)


def _regular_body(data: bytes, header: Header, delimiter: str) -> Body | None:
    """Read by Polars, or None if the file needs the slower reader."""
    if delimiter == " " or not _is_regular(data, delimiter):
        return None
    try:
        types = [pl.String] * len(header.names)
        frame = split_cells(data, header.first_data_line - 1, types, delimiter)
    except pl.exceptions.PolarsError:  # uneven rows
        return None
    first = header.first_data_line
    if b'"' not in data:  # so no cell spans lines, and the bytes need not be kept
        return Body(frame, np.arange(len(frame)), lambda position: first + position, delimiter)
    rest = (record.line for record in _records(data, delimiter) if record.line >= first)
    lines = array("q")

    def line_of(position: int) -> int:
        lines.extend(islice(rest, max(0, position + 1 - len(lines))))
        return lines[position]

    return Body(frame, np.arange(len(frame)), line_of, delimiter)


def _records(data: bytes, delimiter: str, *more_lines: str) -> Iterator[Record]:
    lines = chain(io.TextIOWrapper(io.BytesIO(data), "utf-8", newline=""), more_lines)
    # Spaces before a quote are padding; elsewhere they belong to the cell.
    padded = delimiter == " " or f'{delimiter} "'.encode() in data[: 1 << 16]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=padded)
    line = 1
    for cells in reader:
        yield Record(line, cells)
        line = reader.line_num + 1


def _first_records(data: bytes, delimiter: str, options: ReadOptions) -> list[Record]:
    return first_filled(_records(data, delimiter), options.header_line)


def _closed_records(data: bytes, delimiter: str) -> Iterator[Record]:
    """The csv module lets an open quote swallow the rest of the file, and this added line too."""
    last = None
    for record in _records(data, delimiter, "\0"):
        if last:
            yield last
        last = record
    if last and last.cells != ["\0"]:
        raise ValueError(f"a quote opened on line {last.line} is never closed")


def _is_regular(data: bytes, delimiter: str) -> bool:
    """Whether quotes only ever enclose whole cells, and no carriage return stands alone.

    Polars is fast, but where that fails it can join rows without saying so.
    """
    if b'"' not in data and (b"\r" not in data or data.count(b"\r") == data.count(b"\r\n")):
        return True
    mark = rf"\x{ord(delimiter):02x}"
    cell = rf'(?:"(?:[^"\r]|\r\n|"")*"|[^"\r\n{mark}]*)'
    pattern = rf"\A{cell}(?:(?:{mark}|\r?\n){cell})*\z"
    return bool(pl.Series([data]).cast(pl.String).str.contains(pattern).item())


def _guess(data: bytes, options: ReadOptions) -> str:
    """The delimiter that splits the first lines most evenly, and into the most numbers."""

    def merit(delimiter: str) -> tuple[float, float]:
        records = _first_records(data, delimiter, options)
        if not records or (width := usual_width(records)) == 1:
            return 0, 0
        even = [record for record in records if len(record.cells) == width]
        cells = [cell for record in even for cell in record.cells[:JUDGED_COLUMNS] if cell.strip()]
        evenness = len(even) / len(records)
        return evenness * sum(map(is_number, cells)) / max(len(cells), 1), evenness

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    best = max(merits, key=merits.__getitem__)
    lines = [record.cells[0] for record in _first_records(data, _NO_DELIMITER, options)]
    one_number_a_line = 2 * sum(map(is_number, lines)) >= len(lines)
    if merits[best] == (0, 0):
        if one_number_a_line or not merit(" ")[0]:
            return _NO_DELIMITER
        return " "
    if best != ",":
        return best
    # Decimal or thousands commas can make the comma look like the better delimiter.
    evenness = merits[","][1]
    rivals = [d for d in _DELIMITERS if d != "," and merits[d][0] and merits[d][1] >= evenness]
    if rivals and merits[rival := max(rivals, key=lambda d: merits[d][1])][1] > evenness:
        return rival
    # A header that splits like the rows settles the doubts below.
    records = _first_records(data, best, options)
    width = usual_width(records)
    labels = options.model_labels
    tops = [r.cells[:JUDGED_COLUMNS] for r in records[:5] if len(r.cells) == width]
    if any(not any(map(is_number, cells)) or find_labels(labels, cells) for cells in tops):
        return best
    if rivals:
        return rivals[0]
    examples = [line for line in lines if "," in line and is_number(line)]
    if not (examples and one_number_a_line) or (options.header_line and "," in lines[0]):
        return best
    if options.decimal == ",":
        return _NO_DELIMITER
    marks = [mark for mark in ",." if all(is_number(e, mark) for e in examples)]
    remedies = [f"use --delimiter ';' --decimal {mark} for one" for mark in marks]
    remedies += ["use --delimiter , for several"] * (len({line.count(",") for line in lines}) == 1)
    raise ValueError(
        f"a line such as {examples[0]!r} could be one number or several; "
        + ", or ".join(remedies or ["correct the file"])
    )


class _Lines:
    def __init__(self, data: bytes, delimiter: str) -> None:
        self._data = data
        self.delimiter = delimiter
        characters = np.frombuffer(data, np.uint8)
        self.starts = np.r_[0, np.flatnonzero(characters[:-1] == ord("\n")) + 1, len(data)]
        n_quotes = np.diff(np.searchsorted(np.flatnonzero(characters == ord('"')), self.starts))
        self.n = len(n_quotes)
        self.are_odd = n_quotes % 2 == 1

    def __getitem__(self, line: int) -> str:
        return self._data[self.starts[line] : self.starts[line + 1]].decode().rstrip("\r\n")

    def cells(self, line: int) -> list[str]:
        return _cells(self[line].replace("\r", " "), self.delimiter)

    def end_of_record(self, first: int) -> int:
        """One past the last line that the csv module takes into the record that starts here."""
        lines = (self[k].replace("\r", " ") + "\n" for k in range(first, self.n))
        reader = csv.reader(lines, delimiter=self.delimiter)
        next(reader)
        return first + reader.line_num


def with_stray_quotes_escaped(data: bytes, delimiter: str) -> bytes:
    """A quote that would swallow lines which each look like a full row is text."""
    if b'"' not in data or not (lines := _Lines(data, delimiter)).are_odd.any():
        return data
    strays = list(_lines_with_strays(lines))
    pieces = []
    copied = 0
    for line in strays:
        start = int(lines.starts[line])
        pieces += [data[copied:start], _escaped(lines[line], delimiter).encode()]
        copied = start + len(lines[line].encode())
    if strays:
        say(
            f"Read {counted(len(strays), 'quote mark')} as text, first on line {strays[0] + 1}: "
            "the lines that follow are rows of their own."
        )
    return b"".join([*pieces, data[copied:]]) if strays else data


def _lines_with_strays(lines: _Lines) -> Iterator[int]:
    sample = [lines.cells(k) for k in range(min(lines.n, _LINES_COMPARED)) if lines[k].strip()]
    width = Counter(map(len, sample)).most_common(1)[0][0]
    full = [cells for cells in sample if len(cells) == width]
    numeric = [s for s in range(width) if 2 * sum(is_number(row[s]) for row in full) > len(full)]

    def is_a_row(cells: list[str]) -> bool:
        if len(cells) != width:
            return False
        if numeric:
            return all(is_number(cells[s]) or Missing().is_in_any_row(cells[s]) for s in numeric)
        return width > 1 and not any(cell.startswith(" ") for cell in cells)  # as prose has

    end = 0
    for first in np.flatnonzero(lines.are_odd).tolist():
        if first < end or _escaped(lines[first], lines.delimiter) == lines[first]:
            continue
        end = lines.end_of_record(first)
        filled = [k for k in range(first, end)[:_LINES_COMPARED] if lines[k].strip()]
        if sum(is_a_row(lines.cells(k)) for k in filled) >= _MOSTLY * len(filled):
            end = first + 1
            yield first


def _cells(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([_escaped(line, delimiter)], delimiter=delimiter), [])


def _escaped(line: str, delimiter: str) -> str:
    """Return the line with the quote that it leaves open, if any, made part of its cell."""
    if line.count('"') % 2 == 0:
        return line
    cells = next(csv.reader([line.replace("\r", " ") + "\n"], delimiter=delimiter))
    if not cells[-1].endswith("\n"):
        return line
    rest = '"' + cells[-1][:-1].replace('"', '""')
    if not line.endswith(rest):
        return line
    cell, mark, others = rest.partition(delimiter)
    return line.removesuffix(rest) + '"' + cell.replace('"', '""') + '"' + mark + others


def plain_body(data: bytes, header: Header) -> Body | None:
    """Read a file whose delimiter is the comma, or return None if it is not plain."""
    width = len(header.names)
    first = header.first_data_line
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
        data = b"\n" + data
        n_skipped = n_skipped + 1
    schema = {f"{s}": dtype for s, dtype in enumerate(types)}
    return pl.read_csv(
        data, has_header=False, separator=delimiter, skip_lines=n_skipped, schema=schema
    )


def count_byte(text: bytes | memoryview, character: str) -> int:
    """Twice as fast as `bytes.count` or more, in pieces that stay in cache."""
    every = np.frombuffer(text, np.uint8)
    step = 1 << 18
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
    """Return whether a cell is like 1.234.567, which casts doubt on every other 1.234."""
    cells = cells.filter(cells.str.contains(".", literal=True)).str.strip_chars()
    cells = cells.filter(cells.cast(pl.Float64, strict=False).is_null())
    return len(cells) > 0 and cells.str.contains(f"^{number_pattern(',')}$").any()


def _end_of_lines(data: bytes, count: int) -> int:
    end = 0
    for _ in range(count):
        end = data.find(b"\n", end) + 1 or len(data)
    return end
