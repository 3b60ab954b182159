"""Among numbers or dates, a cell that cannot be one of them is wrong.

Such are a word, a lone % or currency sign, and a year far from all the others. A word or a number
like -999 that many cells share is the column's convention, and gets a note.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..._base import Bools, Floats
from ..columns.column import Cells, Column, plain, shown
from ..columns.notes import MayMeanMissing, Note, Problem, Remark
from ..columns.numbers import parse_number
from .rule import Breach, Rule, Table, breaches_at, rarity, rows_have

_MOST_SHARE, _MOST_ROWS = 0.005, (2, 10)  # a word with more, within those bounds, is a convention
_LEAST_ALIKE = 4, 0.025  # so many texts of one shape, and such a share, are a convention too
_LEAST_RARITY = 3.0
_LEAST_RARITY_OF_SIGNS = 4.0
_LOOKALIKES = str.maketrans("OolI", "0011")
_DAY_ZERO_OF_SPREADSHEETS = np.datetime64("1899-12-30")

_NAME_OF_YEARS = re.compile(r"(?i)year|yr\b|jahr|ann[ée]e")
_FAR_SPANS = 3
_LEAST_FAR_YEARS = 10
_MOST_FAR_YEARS = 90
_LEAST_ROWS = 20
_LEAST_RARITY_OF_YEARS = 3.0

_SENTINEL = re.compile(r"-1|-9|-?99+(\.9+)?")
_LEAST_CELLS = 2
_LEAST_OTHER_VALUES = 3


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
        column = table[self.column]
        what = "a number"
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
        column = table[self.column]
        if not column.has_written_dates:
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
        words = [text for text in self.repeated if re.match(r"(?!#)\W*\w", text)]
        if words:
            word = max(words, key=self.repeated.__getitem__)
            yield MayMeanMissing(name, word.strip(), self.repeated[word], f"among {self.others}")
        unlisted = self.alike if self.are_few else self.alike | self.strays
        if unlisted:
            yield Remark(
                f"{name} has {self.n_others:,} {self.others}, and {sum(unlisted.values()):,} other "
                f"cells that are too many to list, such as {shown(min(unlisted))}"
            )


def _words_among_numbers(column: Column) -> tuple[Cells, Bools]:
    """Its irregular cells, and which of their texts could not be read."""
    cells = column.irregular
    if not cells:
        return Cells([], np.zeros(0, np.int64), np.zeros(0, np.int64)), np.zeros(0, bool)
    are_unread = np.array([problem not in (None, Problem.LIMIT) for problem in cells.problems])
    return Cells(cells.texts, cells.places, cells.counts), are_unread


def _words_among_dates(column: Column) -> tuple[Cells, Bools]:
    """Its cells, and which of their texts are no dates, or dates that do not exist."""
    cells = column.cells
    calendar = column.calendar
    are_wrong = np.zeros(len(cells.texts), bool)
    are_wrong[cells.places[calendar.are_words | calendar.are_impossible]] = True
    return cells, are_wrong


def _shape_of_code(text: str) -> str | None:
    """Return its shape; or None for a word, and for 22O, whose letter stands for a digit."""
    is_a_code = re.search("[0-9]", text) and _number_meant(text, ".") is None
    return re.sub("[0-9]+", "9", text) if is_a_code else None


def _strays(cells: Cells, are_wrong: Bools, conventions: list[str]) -> list[int]:
    accepted = set(conventions)
    return [k for k in np.flatnonzero(are_wrong).tolist() if cells.texts[k] not in accepted]


def _are_signed(column: Column) -> Bools:
    cells = column.irregular
    if not cells:
        return np.zeros(0, bool)
    have_a_sign = np.array([*map(bool, cells.symbols), False])
    return np.asarray(have_a_sign[cells.places] & ~np.isnan(column.numbers))


def _number_meant(text: str, decimal: str) -> float | None:
    """If it has letters for the digits that they look like."""
    number = parse_number(text.strip().translate(_LOOKALIKES), decimal)
    if not math.isfinite(number) or not re.search(r"\d", text):
        return None
    return plain(number)


@dataclass(frozen=True)
class NearYears(Rule):
    kind = "date"
    first: float
    last: float
    far: float  # a year that is further than this from them is wrong

    def __str__(self) -> str:
        return f"{self.column} is within {self.far:.0f} years of those {self._span}"

    @property
    def _span(self) -> str:
        first = f"{self.first:.0f}"
        last = f"{self.last:.0f}"
        return f"in {first}" if first == last else f"from {first} to {last}"

    def broken(self, table: Table) -> Iterator[Breach]:
        column = table[self.column]
        years = _years_in(column)
        are_far = (years < self.first - self.far) | (years > self.last + self.far)
        for row in np.flatnonzero(are_far).tolist():
            yield Breach(row, self._mended(column.value(row), years[row]))

    def without_cells(self, table: Table) -> Self | None:
        return self if table[self.column].is_date else None

    def _mended(self, value: str | float, year: float) -> str | float | None:
        """Put in the year that a slip of the hand would turn into this one, if just one would."""
        wrong = f"{year:04.0f}"
        swapped = {wrong[:k] + wrong[k + 1] + wrong[k] + wrong[k + 2 :] for k in range(3)}
        changed = {wrong[:k] + str(digit) + wrong[k + 1 :] for k in range(4) for digit in range(10)}
        years = filter(str.isdigit, swapped | changed)
        fitting = [each for each in years if self.first <= int(each) <= self.last]
        if len(fitting) != 1 or str(value).count(wrong) != 1:
            return None
        mended = str(value).replace(wrong, fitting[0])
        return mended if isinstance(value, str) else int(float(mended))

    def evidence(self, table: Table, breach: Breach) -> str:
        return f"{self.kept_in} are {self._span}"


def learn_years(table: Table) -> Iterator[Rule]:
    for name, column in table.items():
        if not (column.is_date or holds_years(column)):
            continue
        years = _years_in(column)
        known = np.sort(years[~np.isnan(years)])
        if len(known) < _LEAST_ROWS:
            continue
        skipped = max(len(known) // 50, 1)
        low = known[skipped]
        high = known[-1 - skipped]
        far = float(np.clip(_FAR_SPANS * (high - low), _LEAST_FAR_YEARS, _MOST_FAR_YEARS))
        # Old dates may thin out a long way back, so it takes an empty stretch to set one apart.
        breaks = np.flatnonzero(np.diff(known) > far)
        first = float(known[breaks + 1][known[breaks + 1] <= low].max(initial=known[0]))
        last = float(known[breaks][known[breaks] >= high].min(initial=known[-1]))
        n_far = int(np.count_nonzero((known < first) | (known > last)))
        if rarity(len(known), n_far) > _LEAST_RARITY_OF_YEARS:
            yield NearYears(name, len(known), n_far, first, last, far)


def holds_years(column: Column) -> bool:
    """Return whether it has years as plain numbers, under a name that says so."""
    if not column.holds_numbers or not _NAME_OF_YEARS.search(column.name):
        return False
    values = column.numbers[~np.isnan(column.numbers)]
    are_years = (values % 1 == 0) & (values > 1500) & (values < 2200)
    return len(values) > 0 and bool(are_years.mean() > 0.9)


def _years_in(column: Column) -> Floats:
    return column.calendar.years if column.is_date else column.numbers


def learn_sentinels(table: Table) -> Iterator[Note]:
    for column in table.values():
        for value, count in sentinels_in(column.numbers) if column.is_quantity else ():
            yield MayMeanMissing(column.name, value, count, "apart from its other values")


def sentinels_in(column: Floats) -> Iterator[tuple[float, int]]:
    """Yield each lowest or highest value that repeats and stands apart, with its count."""
    for end in (np.fmin, np.fmax):
        if _SENTINEL.fullmatch(f"{(value := float(end.reduce(column))):.15g}"):
            count = int(np.count_nonzero(column == value))
            if count >= _LEAST_CELLS and _stands_apart(value, column):
                yield value, count


def _stands_apart(value: float, column: Floats) -> bool:
    others = np.unique(column[(column != value) & ~np.isnan(column)])
    if len(others) < _LEAST_OTHER_VALUES:
        return False
    low, high = others[[0, -1]] / 2
    # -1 is next to 0, so only positive values set it apart.
    has_another_sign = value < 0 < low or (value < -1 and low >= 0)
    return bool(has_another_sign or max(low - value / 2, value / 2 - high) > high - low)
