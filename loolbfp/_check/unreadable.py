"""Among numbers or dates, a cell that is not one is wrong. So is a lone % or currency sign.

A word that many cells share is the column's convention, and gets a note.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from .._input.column import Cells, Column, plain, shown
from .._input.notes import MayMeanMissing, Note, Problem, Remark
from .._input.numbers import parse_number
from .._types import Bools
from .rule import Breach, Rule, Table, breaches_at, rarity, rows_have

_MOST_SHARE, _MOST_ROWS = 0.005, (2, 10)  # a word with more, within those bounds, is a convention
_LEAST_ALIKE = 4, 0.025  # so many texts of one shape, and such a share, are a convention too
_LEAST_RARITY, _LEAST_RARITY_OF_SIGNS = 3.0, 4.0
_LOOKALIKES = str.maketrans("OolI", "0011")
_DAY_ZERO_OF_SPREADSHEETS = np.datetime64("1899-12-30")


@dataclass(frozen=True)
class AreNumbers(Rule):
    kind = "not a number"
    conventions: list[str]

    def __str__(self) -> str:
        return f"{self.column} holds numbers"

    def broken(self, table: Table) -> Iterator[Breach]:
        column = table[self.column]
        cells, are_words = _words_among_numbers(column)
        for row, k in cells.rows_with(_strays(cells, are_words, self.conventions)):
            expected = _number_meant(cells.texts[k], column.notation.decimal)
            yield Breach(row, expected, detail=k)

    def evidence(self, table: Table, breach: Breach) -> str:
        column, what = table[self.column], "a number"
        if column.irregular and column.irregular.problems[breach.detail] == Problem.OTHER_UNIT:
            what = f"no other unit than {column.notation.unit}"
        return f"{rows_have(self.n_tested - self.n_broken)} {what}"


@dataclass(frozen=True)
class AreDates(Rule):
    kind = "date"
    conventions: list[str]
    years: list[int]  # its first and its last, if it has any

    def __str__(self) -> str:
        return f"{self.column} holds dates"

    def broken(self, table: Table) -> Iterator[Breach]:
        if not (column := table[self.column]).has_written_dates:
            return
        cells, are_wrong = _words_among_dates(column)
        for row, k in cells.rows_with(_strays(cells, are_wrong, self.conventions)):
            yield Breach(row, self._date_meant(cells.texts[k]))

    def without_cells(self, table: Table) -> Self | None:
        return None if self.conventions else self

    def _date_meant(self, text: str) -> str | None:
        """A spreadsheet stores 2024-01-30 as 45321, which shows if the cell loses its format."""
        if not re.fullmatch("[0-9]{5}", text.strip()):
            return None
        date = str(_DAY_ZERO_OF_SPREADSHEETS + int(text))
        return date if self.years and self.years[0] <= int(date[:4]) <= self.years[1] else None

    def evidence(self, table: Table, breach: Breach) -> str:
        having = f"{rows_have(self.n_tested - self.n_broken)} a date"
        is_impossible = table[self.column].calendar.are_impossible[breach.row]
        return f"there is no such date, and {having}" if is_impossible else having


@dataclass(frozen=True)
class HaveNoSign(Rule):
    kind = "not a number"

    def __str__(self) -> str:
        return f"{self.column} has no % or currency sign"

    def broken(self, table: Table) -> Iterator[Breach]:
        return breaches_at(_are_signed(table[self.column]))

    def evidence(self, table: Table, breach: Breach) -> str:
        return f"{rows_have(self.n_tested - self.n_broken)} a number with no such sign"


def learn(table: Table) -> Iterator[Rule | Note]:
    for name, column in table.items():
        if column.holds_numbers:
            n_numbers = int(np.count_nonzero(~np.isnan(column.numbers)))
            words = _Words.among("numbers", n_numbers, *_words_among_numbers(column))
            yield from words.notes(name)
            if words.are_few:
                yield AreNumbers(name, words.n_tested, words.n_stray, words.conventions)
            n_signed = int(np.count_nonzero(_are_signed(column)))
            if rarity(n_numbers - n_signed, n_signed) > _LEAST_RARITY_OF_SIGNS:
                yield HaveNoSign(name, n_numbers, n_signed)
        if column.is_date:
            words = _Words("dates", int(np.count_nonzero(column.calendar.are_days)), {}, {}, {})
            if column.has_written_dates:
                cells, are_wrong = _words_among_dates(column)
                words = _Words.among("dates", int(cells.counts[~are_wrong].sum()), cells, are_wrong)
            yield from words.notes(name)
            if words.are_few:
                years = column.calendar.years
                ends = [
                    int(end.reduce(years))
                    for end in (np.fmin, np.fmax)
                    if not np.isnan(years).all()
                ]
                yield AreDates(name, words.n_tested, words.n_stray, words.conventions, ends)


class _Words(NamedTuple):
    """The texts of a column that could not be read, with their counts."""

    others: str  # what its other cells are
    n_others: int
    repeated: dict[str, int]  # each in many rows, as "unknown" may be
    alike: dict[str, int]  # many of one shape, as c168 and c203 are among numbers of stations
    strays: dict[str, int]

    @classmethod
    def among(cls, others: str, n_others: int, cells: Cells, are_wrong: Bools) -> "_Words":
        most = min(max(_MOST_SHARE * n_others, _MOST_ROWS[0]), _MOST_ROWS[1])
        counts = sorted((cells.texts[k], int(cells.counts[k])) for k in np.flatnonzero(are_wrong))
        shapes = Counter(_shape_of_code(text) for text, _ in counts)
        least_alike = max(_LEAST_ALIKE[0], _LEAST_ALIKE[1] * n_others)
        words = cls(others, n_others, {}, {}, {})
        for text, count in counts:
            if count > most or re.fullmatch(r"[0-9]+ ?\+", text):  # 10+ is a scale's last step
                words.repeated[text] = count
            elif (shape := _shape_of_code(text)) and shapes[shape] >= least_alike:
                words.alike[text] = count
            else:
                words.strays[text] = count
        return words

    @property
    def conventions(self) -> list[str]:
        return [*self.repeated, *self.alike]

    @property
    def n_stray(self) -> int:
        return sum(self.strays.values())

    @property
    def n_tested(self) -> int:
        return self.n_others + self.n_stray

    @property
    def are_few(self) -> bool:
        is_a_short_table = self.n_stray <= _MOST_ROWS[0] and self.n_stray < self.n_others
        return is_a_short_table or rarity(self.n_others, self.n_stray) > _LEAST_RARITY

    def notes(self, name: str) -> Iterator[Note]:
        # A mark such as ? or an error such as #REF! is missing already, so it needs no advice.
        if words := [text for text in self.repeated if re.match(r"(?!#)\W*\w", text)]:
            word = max(words, key=self.repeated.__getitem__)
            yield MayMeanMissing(name, word.strip(), self.repeated[word], f"among {self.others}")
        if unlisted := self.alike if self.are_few else self.alike | self.strays:
            yield Remark(
                f"{name} has {self.n_others:,} {self.others}, and {sum(unlisted.values()):,} other "
                f"cells that are too many to list, such as {shown(min(unlisted))}"
            )


def _words_among_numbers(column: Column) -> tuple[Cells, Bools]:
    """Its irregular cells, and which of their texts could not be read."""
    if not (cells := column.irregular):
        return Cells([], np.zeros(0, np.int64), np.zeros(0, np.int64)), np.zeros(0, bool)
    are_unread = np.array([problem not in (None, Problem.LIMIT) for problem in cells.problems])
    return Cells(cells.texts, cells.places, cells.counts), are_unread


def _words_among_dates(column: Column) -> tuple[Cells, Bools]:
    """Its cells, and which of their texts are no dates, or dates that do not exist."""
    cells, calendar = column.cells, column.calendar
    are_wrong = np.zeros(len(cells.texts), bool)
    are_wrong[cells.places[calendar.are_words | calendar.are_impossible]] = True
    return cells, are_wrong


def _shape_of_code(text: str) -> str | None:
    """None for a word, and for 22O, whose letter stands for a digit."""
    is_a_code = re.search("[0-9]", text) and _number_meant(text, ".") is None
    return re.sub("[0-9]+", "9", text) if is_a_code else None


def _strays(cells: Cells, are_wrong: Bools, conventions: list[str]) -> list[int]:
    accepted = set(conventions)
    return [k for k in np.flatnonzero(are_wrong).tolist() if cells.texts[k] not in accepted]


def _are_signed(column: Column) -> Bools:
    if not (cells := column.irregular):
        return np.zeros(0, bool)
    have_a_sign = np.array([*map(bool, cells.symbols), False])
    return np.asarray(have_a_sign[cells.places] & ~np.isnan(column.numbers))


def _number_meant(text: str, decimal: str) -> float | None:
    """If it has letters for the digits that they look like."""
    number = parse_number(text.strip().translate(_LOOKALIKES), decimal)
    if not math.isfinite(number) or not re.search(r"\d", text):
        return None
    return plain(number)
