"""Reads CSV and its relatives. Every cell stays text, unless the file is plain."""

import csv
import io
import re
from array import array
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
import polars as pl

from .._input.labels import find_labels
from .._input.numbers import is_number
from .body import Body, body_of_text, sheet_of
from .header import JUDGED_COLUMNS, Header, Record, find_header, first_filled, usual_width
from .limits import check_columns, check_lines, check_shape
from .plain_csv import count_byte, plain_body, split_cells
from .quotes import with_stray_quotes_escaped
from .sheet import ReadOptions, Sheet

_DELIMITERS = ("\t", ";", "|", ",")
_NO_DELIMITER = "\x1f"  # for a single column: a character that no cell holds


def read_delimited(data: bytes, options: ReadOptions) -> Sheet:
    csv.field_size_limit(2**31 - 1)
    data = data.removesuffix(b"\x1a")  # the end-of-file mark of old Windows programs
    if data.find(b"\n", 0, -1) < 0:
        data = data.replace(b"\r", b"\n")
    check_lines(data)
    if first_line := re.match(rb'[^"\n]*', data):  # seen here, it saves parsing millions of cells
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
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=padded), 1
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
