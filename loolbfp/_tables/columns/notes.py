"""What a user is told about a table. A note is a value, which is worded only when it is shown."""

import shlex
import sys
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from enum import Enum
from typing import ClassVar

from ..display import counted

_MOST_WARNINGS = 10


@dataclass(frozen=True)
class Audience:
    """How a reader refers to rows and options. By default it is someone at a Python prompt."""

    row_word: str = "row"
    row_number: Callable[[int], int] = int  # from a position in the table
    uses_flags: bool = False

    def place(self, row: int) -> str:
        return f"{self.row_word} {self.row_number(row)}"

    def span(self, first: int, last: int) -> str:
        if first == last:
            return self.place(first)
        return f"{self.row_word}s {self.row_number(first)} to {self.row_number(last)}"

    def option(self, name: str, value: str | float) -> str:
        """Spell an option so that it can be pasted into a shell, or into a call."""
        text = value if isinstance(value, str) else f"{value:.15g}"
        if self.uses_flags:
            return f"--{name}{'=' if text.startswith('-') else ' '}{shlex.quote(text)}"
        literal = repr(value) if isinstance(value, str) else text
        return f"{name}=[{literal}]" if name == "na" else f"{name}={literal}"


PYTHON = Audience()


class Note:
    is_warning: ClassVar[bool] = True

    def sentence(self, audience: Audience) -> str:
        raise NotImplementedError


@dataclass(frozen=True)
class Remark(Note):
    """One that names no row and no option, and so reads the same to everyone."""

    text: str

    def sentence(self, audience: Audience) -> str:
        return self.text


class Problem(Enum):
    """Why a cell is not read as it stands: the words for one cell, and for several."""

    NOT_A_NUMBER = (
        "is not a number and is read as missing",
        "are not numbers and are read as missing",
    )
    MARK = "is a placeholder and is read as missing", "are placeholders and are read as missing"
    OTHER_UNIT = (
        "is in another unit and is read as missing",
        "are in other units and are read as missing",
    )
    LIMIT = "is a limit and is read as that number", "are limits and are read as those numbers"
    UNKNOWN_LEVEL = (
        "has a level that the model does not know",
        "have levels that the model does not know; check their spelling",
    )


@dataclass(frozen=True)
class ProblemCells(Note):
    column: str | int
    problem: Problem
    count: int
    first_row: int
    first_cell: str

    def sentence(self, audience: Audience) -> str:
        one, several = self.problem.value
        what = f"1 cell {one}" if self.count == 1 else f"{self.count:,} cells {several}"
        where = ("" if self.count == 1 else "first at ") + audience.place(self.first_row)
        return f"in column {self.column!r}, {what} ({where}: {self.first_cell.strip()[:60]!r})"


@dataclass(frozen=True)
class DoubtfulMark(Note):
    """Nothing shows whether the mark in a cell such as 1,234 is a decimal one."""

    column: str | int
    row: int
    cell: str
    decimal: str  # the mark that was taken
    value: float

    def sentence(self, audience: Audience) -> str:
        other = audience.option("decimal", "," if self.decimal == "." else ".")
        return (
            f"{audience.place(self.row)}, column {self.column!r}: {self.cell!r} is read as "
            f"{self.value:g}; if that is wrong, use {other}"
        )


@dataclass(frozen=True)
class ThousandsCommas(Note):
    """The column alone is ambiguous, but the rest of the table settles it."""

    is_warning = False
    columns: str

    def sentence(self, audience: Audience) -> str:
        return (
            f"Reading the commas in {self.columns} as thousands separators; "
            f"if they are not, use {audience.option('decimal', ',')}."
        )


@dataclass(frozen=True)
class UnmatchedNa(Note):
    value: str

    def sentence(self, audience: Audience) -> str:
        return f"{audience.option('na', self.value)} matches no cell in the columns that are read"


@dataclass(frozen=True)
class MayMeanMissing(Note):
    """A value, such as -999 or "unknown", that many cells among numbers or dates share."""

    column: str
    value: str | float
    count: int
    where: str  # such as "among numbers"

    def sentence(self, audience: Audience) -> str:
        cell = repr(self.value[:40]) if isinstance(self.value, str) else f"{self.value:.15g}"
        found = f"{cell} in {counted(self.count, 'row')}, {self.where}"
        advice = audience.option("na", self.value)
        return f"{self.column} has {found}; if it means missing, give {advice}"


def added_up(notes: Iterable[ProblemCells]) -> list[ProblemCells]:
    """One for each column and problem, from those of consecutive parts of a table."""
    totals: dict[tuple[str | int, Problem], ProblemCells] = {}
    for note in notes:
        key = (note.column, note.problem)
        first = totals.get(key, replace(note, count=0))
        totals[key] = replace(first, count=first.count + note.count)
    return list(totals.values())


def warnings_among(notes: Iterable[Note], audience: Audience) -> list[str]:
    """Their sentences, cut short so that a wide table cannot fill the screen."""
    shown = [note for note in notes if note.is_warning]
    rest = len(shown) - _MOST_WARNINGS
    more = [f"there are {rest:,} more warnings about other columns"] if rest > 0 else []
    return [note.sentence(audience) for note in shown[:_MOST_WARNINGS]] + more


def warn_of(notes: Iterable[Note]) -> None:
    """Raise Python warnings, as from the line that called into the package."""
    for sentence in warnings_among(notes, PYTHON):
        frame = sys._getframe()
        level = 1
        while frame.f_back and frame.f_globals["__name__"].startswith(("loolbfp", "contextlib")):
            frame = frame.f_back
            level = level + 1
        warnings.warn(sentence, stacklevel=level)
