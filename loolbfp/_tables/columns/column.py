"""One column of a typed table, whatever its role: its numbers, its dates or its distinct text."""

import string
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base import Floats, Ints
from ..._base.frames import factorise_cells, spelled
from ..._base.threads import cached_property
from .dates import Calendar
from .inference import NUMBER, SKIPPED
from .kinds import Kind
from .missing import Missing, MissingInColumn
from .number_columns import IrregularCells, Notation, read_numbers
from .numbers import LEAST_ROUNDED
from .raw_table import RawTable
from .spelling import canonical, compiled, folded, quoted, translated

_MOST_SAMPLED_ROWS = 1 << 15
_COMMONEST = 2000
_PLAIN_ID = r"[-A-Za-z0-9_/. ]{0,40}[0-9]"
TO_SHAPE = str.maketrans(string.digits + string.ascii_letters, "9" * 10 + "A" * 52)


class Cells(NamedTuple):
    texts: list[str]  # the distinct values, as they are written
    places: Ints  # each row's position among them, or -1 for a missing value
    counts: Ints

    def rows_with(self, values: Ints | list[int]) -> list[tuple[int, int]]:
        """Each row that has one of these values, with that value."""
        is_wanted = np.zeros(len(self.texts) + 1, bool)
        is_wanted[values] = True
        at = np.flatnonzero(is_wanted[self.places]) if len(values) else np.zeros(0, np.int64)
        return list(zip(at.tolist(), self.places[at].tolist(), strict=True))


class Column:
    """Each view of the cells is made when it is first needed."""

    def __init__(
        self,
        table: RawTable,
        position: int,
        name: str,
        kind: Kind,
        role: str,
        notation: Notation,
        missing: Missing,
        as_numbers: tuple[Floats, IrregularCells | None] | None = None,
    ) -> None:
        """No other column has this ``name``. ``as_numbers`` is what reading it gave, if any."""
        self._table = table
        self._missing = missing
        self._given = as_numbers
        self.position = position
        self.kind = kind
        self.role = role
        self.notation = notation
        self.n = table.n
        self.label = table.label(position)
        self.name = name

    @property
    def holds_numbers(self) -> bool:
        """Quantities, or ids, codes and dates that are plain numbers."""
        return self.kind == Kind.NUMBERS

    @property
    def is_quantity(self) -> bool:
        return self.role == NUMBER

    @property
    def is_date(self) -> bool:
        return self.role == SKIPPED + Kind.DATES

    @property
    def is_text(self) -> bool:
        """Words, codes, ids or dates that need a look, but not numbers that are written out."""
        is_written = self._table.kind(self.position) in (Kind.TEXT, Kind.LEVELS)
        return is_written and not self.holds_numbers and not self.is_a_regular_key

    @cached_property
    def is_a_regular_key(self) -> bool:
        """Distinct ids of one shape hold no fault, which a frame can tell without listing them."""
        if self.kind not in (Kind.TEXT, Kind.CODES) or not self.role.startswith(SKIPPED):
            return False
        first = self._cell_as_given(0)
        if not isinstance(first, str) or not compiled(_PLAIN_ID).fullmatch(first):
            return False
        shape = ("[0-9]" if c.isdigit() else "[A-Za-z]" if c.isalpha() else f"[{c}]" for c in first)
        return self._table.are_known_to_differ_and_match(self.position, f"^{''.join(shape)}$")

    def _cell_as_given(self, row: int) -> object:
        return self._table.cells(self.position, np.array([row]))[0]

    @cached_property
    def _as_numbers(self) -> tuple[Floats, IrregularCells | None]:
        if self._given:
            return self._given
        read = read_numbers(self._table, [self.position], {0: self.notation}, self._missing)
        return read.values[:, 0], read.irregular.get(0)

    @property
    def numbers(self) -> Floats:
        """The numbers of a column that holds them, with NaN for a missing value or a word."""
        return self._as_numbers[0]

    @cached_property
    def _goes_by_its_floats(self) -> bool:
        """Whether it holds numbers that floats tell apart, as they do not tell long ids."""
        if self.is_quantity or not self.holds_numbers:
            return self.holds_numbers
        return not (np.abs(self.numbers) >= LEAST_ROUNDED).any()

    @property
    def irregular(self) -> IrregularCells | None:
        return self._as_numbers[1]

    @cached_property
    def _typed_dates(self) -> NDArray[np.datetime64] | None:
        """They are never turned into text as a whole, which would be slow."""
        is_typed = self._table.kind(self.position) == Kind.DATES
        return self._table.dates(self.position) if is_typed else None

    @property
    def has_written_dates(self) -> bool:
        return self.is_date and self._typed_dates is None

    @cached_property
    def calendar(self) -> Calendar:
        """Each row's date, in a column of dates."""
        if self._typed_dates is not None:
            return Calendar.of_dates(self._typed_dates, self._table.dates_in_utc(self.position))
        return self._written_dates[0].at(self.cells.places)

    @cached_property
    def _written_dates(self) -> tuple[Calendar, bool | None]:
        return Calendar.of_texts(self.cells.texts, self.notation.day_first)

    @property
    def day_comes_first(self) -> bool | None:
        """Whether its dates have the day first. It is None unless their text shows that."""
        return self._written_dates[1] if self.has_written_dates else None

    @cached_property
    def cells(self) -> Cells:
        if self._goes_by_its_floats:
            values, places = RawTable.of(self.numbers).factorised(0)
        elif self.role.startswith(SKIPPED) and (self.is_text or self.holds_numbers):
            # The libraries of frames are slow to number values that hardly repeat.
            values, places = factorise_cells(self._table.cells(self.position))
        else:
            values, places = self._table.factorised(self.position)
        if set(map(type, values)) != {str}:
            values = [value if type(value) is str else spelled(value) or "" for value in values]
        return _without_missing(values, places, self._missing, are_dates=self.is_date)

    @cached_property
    def folded(self) -> list[str]:
        """Each of its distinct texts without case, accents or surplus spaces."""
        return list(map(folded, self.cells.texts))

    @cached_property
    def shapes(self) -> Cells:
        """Its distinct texts' shapes, with 9 for a digit and A for a letter, counted by rows."""
        shapes, places = factorise_cells(translated(self.cells.texts, TO_SHAPE))
        return Cells(shapes, places, np.bincount(places, self.cells.counts).astype(np.int64))

    @cached_property
    def repeats(self) -> bool:
        """Whether rows share values, judged by some of them if counting all would be slow."""
        if self.is_a_regular_key:
            return False
        if not self.holds_numbers and self._typed_dates is None:
            return bool(len(self.cells.texts) < 0.9 * self.cells.counts.sum())
        values = self.values[:: self.n // _MOST_SAMPLED_ROWS + 1]
        values = values[~np.isnan(values)]
        return bool(len(np.unique(values)) < 0.9 * len(values))

    @cached_property
    def values(self) -> Floats:
        """Equal where the cells are, with NaN for a missing value."""
        if self._goes_by_its_floats:
            return self.numbers
        if self._typed_dates is not None:
            return self.calendar.instants
        return np.where(self.cells.places < 0, np.nan, self.cells.places)

    def value(self, row: int) -> str | float:
        """A number, unless the cell's text says more. A date is text."""
        if self._typed_dates is not None:
            text = np.datetime_as_string(self._typed_dates[row], "auto").replace("T", " ")
            return f"{text}:00" if text.count(":") == 1 else text
        if self.is_a_regular_key:
            return str(self._cell_as_given(row))
        if not self.holds_numbers:
            text = self.cells.texts[int(self.cells.places[row])]
            return canonical(text) if self._table.kind(self.position) == Kind.DATES else text
        if self.irregular and (k := int(self.irregular.places[row])) >= 0:
            return self.irregular.texts[k]
        if self._goes_by_its_floats:
            return plain(float(self.numbers[row]))
        return self.value_of(self.cells.texts[int(self.cells.places[row])])

    def value_of(self, text: str) -> str | float:
        """Return one of its distinct texts as a number, if the column holds numbers."""
        if not self.holds_numbers:
            return text
        if compiled(r"\s*-?[0-9]{1,300}\s*").fullmatch(text):
            return int(text)
        return plain(float(text)) if self._goes_by_its_floats else text

    def texts_at(self, rows: Ints) -> list[str]:
        """Return these rows' texts, with an empty one for a missing value. It is not for dates."""
        if self.is_a_regular_key:
            return self._table.cells(self.position, rows)
        if self._goes_by_its_floats:
            return [spelled(number) or "" for number in self.numbers[rows].tolist()]
        texts = self.cells.texts
        return [texts[k] if k >= 0 else "" for k in self.cells.places[rows].tolist()]

    def cell(self, row: int) -> str:
        """Return the cell as a sentence quotes it."""
        return shown(self.value(row))

    def has(self, word: str) -> bool:
        """Whether declaring this word missing would match any cell."""
        declared = Missing([word])
        nothing = Missing()
        if self.holds_numbers and declared.numbers:
            read = read_numbers(self._table, [self.position], {0: self.notation}, nothing)
            if np.isin(read.values, declared.numbers).any():
                return True
        return any(map(declared.is_declared, self._table.counts(self.position) or ()))


def _without_missing(texts: list[str], places: Ints, missing: Missing, *, are_dates: bool) -> Cells:
    """It also joins the spellings that differ only in their Unicode form.

    Among dates, as among numbers, an error such as #VALUE! is kept so that it can be named.
    """
    counts = np.bincount(places + 1, minlength=len(texts) + 1)[1:]
    doubtful = range(len(texts)) if missing.declared else _not_plainly_codes(texts)
    if not len(doubtful):
        return Cells(texts, places, counts)
    commonest = np.argsort(-counts, kind="stable")[:_COMMONEST].tolist()
    is_missing: Callable[[str], bool] = (
        missing.is_word if are_dates else MissingInColumn(missing, [texts[k] for k in commonest])
    )
    # What each text becomes: itself, an earlier spelling, or -1. The extra entry is for a null.
    target = np.append(np.arange(len(texts)), -1)
    first_with = dict[str, int]()
    for k in doubtful:
        composed = unicodedata.normalize("NFC", texts[k])
        target[k] = -1 if is_missing(texts[k]) else first_with.setdefault(composed, k)
    kept = np.flatnonzero(target == np.arange(len(target)))
    renumbered = np.full(len(target), -1)
    renumbered[kept] = np.arange(len(kept))
    places = renumbered[target][places]
    counts = np.bincount(places + 1, minlength=len(kept) + 1)[1:]
    return Cells([texts[k] for k in kept.tolist()], places, counts)


def _not_plainly_codes(texts: list[str]) -> list[int]:
    """ASCII text with a digit at either end is not missing, so ids and dates need no look."""
    joined = "\0".join(texts)
    codes = np.frombuffer(f"\0{joined}\0".encode(errors="replace"), np.uint8)
    ends = np.flatnonzero(codes == 0)
    if len(ends) != len(texts) + 1 or not joined.isascii():
        return list(range(len(texts)))
    outermost = codes[np.stack([ends[:-1] + 1, ends[1:] - 1])]
    has_a_digit = ((outermost >= ord("0")) & (outermost <= ord("9"))).any(axis=0)
    doubtful: list[int] = np.flatnonzero(~has_a_digit).tolist()
    return doubtful


def plain(number: float) -> float:
    """An int if it is exactly one."""
    return int(number) if number.is_integer() and abs(number) < LEAST_ROUNDED else number


def shown(value: str | float) -> str:
    if isinstance(value, str):
        return quoted(value)
    return str(value) if isinstance(value, int) else f"{value:.15g}"
