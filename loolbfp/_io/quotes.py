"""Finds the quote marks that open no quotation, as ditto marks and inches do not."""

import csv
from collections import Counter
from collections.abc import Iterator

import numpy as np

from .._display import counted
from .._input.missing import Missing
from .._input.numbers import is_number
from .messages import say

_LINES_COMPARED = 200
_MOSTLY = 0.9


class _Lines:
    def __init__(self, data: bytes, delimiter: str) -> None:
        self._data, self.delimiter = data, delimiter
        characters = np.frombuffer(data, np.uint8)
        self.starts = np.r_[0, np.flatnonzero(characters[:-1] == ord("\n")) + 1, len(data)]
        n_quotes = np.diff(np.searchsorted(np.flatnonzero(characters == ord('"')), self.starts))
        self.n, self.are_odd = len(n_quotes), n_quotes % 2 == 1

    def __getitem__(self, line: int) -> str:
        return self._data[self.starts[line] : self.starts[line + 1]].decode().rstrip("\r\n")

    def cells(self, line: int) -> list[str]:
        return _cells(self[line].replace("\r", " "), self.delimiter)

    def end_of_record(self, first: int) -> int:
        """One past the last line that the csv module takes into the record that starts here."""
        lines = (self[k].replace("\r", " ") + "\n" for k in range(first, self.n))
        next(reader := csv.reader(lines, delimiter=self.delimiter))
        return first + reader.line_num


def with_stray_quotes_escaped(data: bytes, delimiter: str) -> bytes:
    """A quote that would swallow lines which each look like a full row is text."""
    if b'"' not in data or not (lines := _Lines(data, delimiter)).are_odd.any():
        return data
    strays, pieces, copied = list(_lines_with_strays(lines)), [], 0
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
    """With the quote that it leaves open, if any, made part of its cell."""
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
