"""Short tables and messages for a person. Cells can hold anything, so all is made safe here."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from html import escape
from typing import NamedTuple, TextIO

_LONGEST_CELL = 200


BYTE_UNITS = {"B": 1, "kB": 10**3, "MB": 10**6, "GB": 10**9, "TB": 10**12}
_records: list[list[str]] = []


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would otherwise obey."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def shortened(text: str, most: int) -> str:
    """Printable, and of at most this many characters."""
    text = printable(text[: most + 1])
    return text if len(text) <= most else text[: most - 1] + "…"


class ShortTable(NamedTuple):
    """Its first column holds the rows' positions."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    above: Sequence[str] = ()
    below: Sequence[str] = ()

    def text(self) -> str:
        lines = self._lines()
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        table = (
            "  ".join([first.rjust(widths[0]), *map(str.ljust, rest, widths[1:])]).rstrip()
            for first, *rest in lines
        )
        return "\n".join([*map(printable, self.above), *table, *map(printable, self.below)])

    def html(self) -> str:
        def tagged(tag: str, texts: Sequence[str]) -> str:
            # Notebooks would take the text between two dollar signs for a formula.
            cells = (escape(printable(text)).replace("$", "<span>$</span>") for text in texts)
            return "".join(f'<{tag} style="text-align: left">{cell}</{tag}>' for cell in cells)

        rows = [
            f"<tr>{tagged('td' if k else 'th', each)}</tr>" for k, each in enumerate(self._lines())
        ]
        table = f"<table>{''.join(rows)}</table>" if rows else ""
        return f"<div>{tagged('p', self.above)}{table}{tagged('p', self.below)}</div>"

    def _lines(self) -> list[list[str]]:
        lines = [self.headings, *self.rows] if self.rows else []
        return [[shortened(cell, _LONGEST_CELL) for cell in line] for line in lines]


class PrintsAsTable:
    __slots__ = ()

    def _table(self) -> ShortTable:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


def the_rest(n: int, n_shown: int) -> list[str]:
    return [f"... and {n - n_shown:,} more"] if n > n_shown else []


def listed(items: Sequence[str], most: int = 40) -> str:
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def say(message: str) -> None:
    line = printable(message)
    for record in _records:
        record.append(line)
    try:
        print(line, file=sys.stderr)
    except OSError:  # Nobody is listening, which is no reason to stop the work.
        abandon(sys.stderr)


def abandon(stream: TextIO) -> None:
    """Drop a stream that cannot be written. Python would flush it again on exit, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def recorded(lines: list[str]) -> Iterator[None]:
    """Add what is said meanwhile to these lines too, for the report."""
    _records.append(lines)
    try:
        yield
    finally:
        _records.pop()


def in_bytes(size: float) -> str:
    """Write a size in the largest unit that it reaches."""
    unit = next((unit for unit in reversed(BYTE_UNITS) if size >= BYTE_UNITS[unit]), "B")
    return f"{round(size / BYTE_UNITS[unit], 2):g} {unit}"
