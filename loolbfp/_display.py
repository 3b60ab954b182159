"""Short tables for a person, as plain text and as HTML. Cells can hold anything."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

_LONGEST_CELL = 200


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
