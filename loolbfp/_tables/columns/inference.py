"""The rule that makes each column a number or a category, or skips it."""

import math
from decimal import Decimal
from typing import Protocol

import numpy as np

from ..._base import Ints
from ..._base.frames import trimmed
from .kinds import (
    FEW_VALUES,
    NEVER_NUMBERS,
    Census,
    Kind,
    NoQuantity,
    find_non_quantities,
    kind_of_text,
    names_an_id,
)
from .missing import Missing, MissingInColumn
from .notes import Note, Remark
from .number_columns import Notation, find_decimal_commas, read_numbers
from .numbers import LEAST_ROUNDED
from .raw_table import Counts, Options, RawTable
from .spelling import canonical

NUMBER = "number"
CATEGORY = "category"
SKIPPED = "skipped: "
IDS = "ids"
FREE_TEXT = "ids or free text"
TOO_FEW = "too few values"
NOT_CHOSEN = "not chosen"
MOST_LEVELS = 1 << 18  # so that counting them takes bounded memory
_MOST_DISTINCT = 0.5  # of a category's values
# With more values, or fewer rows for each, whole numbers under a name like "store_id" are ids.
_MOST_CODES = 50
_ROWS_PER_CODE = 10
_LEAST_VALUES = 5
_SAMPLE_CELLS = 1 << 18
_SAMPLE_ROWS = (512, 1 << 15)
_REPEATS_EXPECTED = 24
_OF_LEVELS = (Kind.TEXT, Kind.LEVELS, Kind.BOOLEAN, Kind.CODES)


class AnyTable(Protocol):
    """A `RawTable`, or a table that is spread over a cluster."""

    @property
    def shape(self) -> tuple[int, int]: ...
    def take(self, rows: Ints) -> RawTable: ...
    def count_values(self, most: dict[int, float], n_threads: int) -> dict[int, Counts | None]: ...


def random_rows(n: int, size: int, seed: int = 0) -> Ints:
    """Return random rows in order, or all of them if there are no more than ``size``."""
    if n <= size:
        return np.arange(n)
    return np.sort(np.random.default_rng(seed).choice(n, size, replace=False))


def judged_rows(n: int, d: int) -> Ints:
    """Return the rows to judge by. Every column that becomes a number has a value in them."""
    return random_rows(n, min(max(_SAMPLE_CELLS // max(d, 1), _SAMPLE_ROWS[0]), _SAMPLE_ROWS[1]))


def sample_of(table: AnyTable) -> tuple[RawTable, Ints]:
    """The rows that a table's columns are judged by, and their positions."""
    if isinstance(table, RawTable) and table.sample:
        return table.sample
    rows = judged_rows(*table.shape)
    if not isinstance(table, RawTable):
        return table.take(rows), rows
    if len(rows) == table.n:
        return table, rows
    table.sample = table.take(rows), rows
    return table.sample


class Inference:
    """What is known of a table's columns, as one step after another settles it.

    Levels are counted in the whole table, and all else is judged by a sample.
    """

    def __init__(self, table: AnyTable, options: Options, n_threads: int) -> None:
        self._table = table
        self._n_threads = n_threads
        self._n = table.shape[0]
        self._missing = Missing(options.na)
        self._sample, self._sample_rows = sample_of(table)
        sample = self._sample
        if sample.d == 0:
            raise ValueError("the data has no columns")
        self.labels = sample.labels
        self._names = sample.labels or [None] * sample.d
        self._categorical, self._numeric, excluded = (
            options.positions(option, sample) for option in ("categorical", "numeric", "exclude")
        )
        self.kinds = sample.kinds()
        self._stores_numbers = Kind.NUMBERS in self.kinds and not sample.file.is_text
        self.notations: dict[int, Notation] = {}
        self.levels: dict[int, tuple[str, ...]] = {}
        self.notes: list[Note] = []
        self._skipped = dict.fromkeys(excluded, NOT_CHOSEN)
        self._counts: dict[int, Counts] = {}
        self._censuses: dict[int, Census] = {}
        self._uncounted: set[int] = set()  # with too many values; their counts are of a few rows
        self._codes: set[int] = set()  # whole numbers under a name for things
        self._digits_as_text: set[int] = set()  # in a table that could have stored them as numbers

        self._take_what_is_declared(excluded)
        self._count_values()
        self._judge_text()
        self._find_notations(options.decimal)
        self._judge_numbers()
        self._judge_the_rest()

    @property
    def roles(self) -> tuple[str, ...]:
        skipped = self._skipped
        return tuple(
            SKIPPED + skipped[s] if s in skipped else CATEGORY if s in self.levels else NUMBER
            for s in range(len(self.kinds))
        )

    def _take_what_is_declared(self, excluded: set[int]) -> None:
        """Take the roles that the user or the file has declared."""
        file = self._sample.file
        describe = self._sample.describe
        for s, name in enumerate(self._names) if file.kinds or file.index else ():
            self.kinds[s] = file.kinds.get(str(name), self.kinds[s])
            if name in file.index and s not in self._categorical | self._numeric:
                self._skipped.setdefault(s, IDS)
        for s in self._categorical & self._numeric:
            raise ValueError(f"{describe(s)} is named as both categorical and numeric")
        for s in (self._categorical | self._numeric) & excluded:
            raise ValueError(f"{describe(s)} is excluded, but named as categorical or numeric too")
        for s in self._categorical:
            if self.kinds[s] == Kind.NESTED:
                raise TypeError(f"{describe(s)} holds {Kind.NESTED}, not levels")
        for s in self._numeric:
            if self.kinds[s] in NEVER_NUMBERS:
                raise TypeError(f"{describe(s)} holds {self.kinds[s]}, not real numbers")
        self._read = [s for s in range(len(self.kinds)) if s not in excluded]

    def _count_values(self) -> None:
        """Count the values of every column that could be a category."""
        most: dict[int, float] = {}
        for s in self._read:
            if s in self._categorical:
                most[s] = math.inf
            elif self.kinds[s] in _OF_LEVELS:
                most[s] = MOST_LEVELS
            elif self._names[s] and self.kinds[s] == Kind.NUMBERS and names_an_id(self._names[s]):
                most[s] = 2 * _MOST_CODES
        if not most:
            return
        # Counting a column of ids or measurements is slow, and a glance at a few rows shows them.
        size = math.ceil(math.sqrt(2.2 * _REPEATS_EXPECTED * self._n))
        glance = self._sample
        if self._n > 8 * size and size < glance.n:
            glance = glance.take(random_rows(glance.n, size))
        for s in most.keys() - self._categorical if glance.n < self._n else ():
            self._counts[s] = counts = glance.counts(s) or {}
            if len(counts) > most[s] or self._hardly_repeat(s, glance.n) or self._are_varied(s):
                self._uncounted.add(s)
        wanted = {s: most[s] for s in most.keys() - self._uncounted}
        for s, found in self._table.count_values(wanted, self._n_threads).items():
            if found is None:
                self._uncounted.add(s)
            self._counts[s] = found or glance.counts(s) or {}

    def _hardly_repeat(self, s: int, n_seen: int) -> bool:
        n_values = sum(self._counts[s].values())
        # Even if each value came only twice in the table, this many would do so in the rows seen.
        would_repeat = n_values * n_seen / (2 * self._n) >= _REPEATS_EXPECTED
        return would_repeat and len(self._counts[s]) >= n_values - 1

    def _are_varied(self, s: int) -> bool:
        """Whether the text is so many different numbers that it needs no count."""
        if self.kinds[s] != Kind.TEXT or len(self._counts[s]) <= _MOST_CODES:
            return False
        census = Census.of(self._counts[s], self._missing)
        kind = kind_of_text(census, self._names[s])
        is_varied = kind == Kind.NUMBERS and census.distinct["value"] > FEW_VALUES
        return is_varied and not names_an_id(self._names[s]) and not self._is_chosen_text(census)

    def _is_chosen_text(self, census: Census) -> bool:
        """Any reader makes numbers of a column of digits, so someone chose to keep it as text.

        That does not follow if the table stores no numbers at all, as after `dtype=str`.
        """
        n = census.cells
        are_digits = n["digits"] == n["value"] and not n["missing"] + n["mark"]
        return are_digits and self._stores_numbers

    def _judge_text(self) -> None:
        """Find the text that is numbers, dates or codes."""
        for s in self._read:
            kind = self.kinds[s]
            name = self._names[s]
            if kind == Kind.TEXT or (kind == Kind.LEVELS and s in self._numeric):
                self._censuses[s] = census = Census.of(self._counts[s], self._missing)
                self.kinds[s] = kind_of_text(census, name)
                if self.kinds[s] == Kind.NUMBERS or s in self._numeric:
                    if self._is_chosen_text(census):
                        self._digits_as_text.add(s)
                elif names_an_id(name) and 2 * census.cells["digits"] > census.cells["value"]:
                    self._codes.add(s)
            if s in self._numeric:
                self.kinds[s] = Kind.NUMBERS

    def _find_notations(self, decimal: str | None) -> None:
        written = [s for s in self._censuses if self.kinds[s] == Kind.NUMBERS]
        if decimal:
            commas = {s for s in self._read if decimal == "," and self.kinds[s] == Kind.NUMBERS}
        elif written:
            found, self.notes = find_decimal_commas(self._sample, self._sample_rows, written)
            commas = set(found)
        else:
            return
        for s in commas.union(written):
            unit = self._censuses[s].unit if s in self._censuses else None
            if s in commas or unit:
                self.notations[s] = Notation("," if s in commas else ".", unit)

    def _judge_numbers(self) -> None:
        """Find the numbers that are no quantities: ids, codes and dates."""
        columns = [s for s in self._read if self.kinds[s] == Kind.NUMBERS]
        notations = {k: self.notations[s] for k, s in enumerate(columns) if s in self.notations}
        values = read_numbers(self._sample, columns, notations, self._missing).values
        are_empty = np.isnan(values[0])
        are_empty[are_empty] = np.isnan(values[:, are_empty]).all(axis=0)
        for k in np.flatnonzero(are_empty).tolist():
            self._skip_if_empty(columns[k])
        names = [self._names[s] for s in columns]
        verdicts = find_non_quantities(values, names, self._n)
        for k in np.flatnonzero(np.fmin.reduce(values) >= LEAST_ROUNDED).tolist():
            # Nothing is measured to more digits than a float holds.
            if any(map(_is_rounded_by_a_float, self._sample.counts(columns[k]) or ())):
                verdicts[k] = NoQuantity.CODE if names_an_id(names[k]) else NoQuantity.ID
        for k, verdict in verdicts.items():
            s = columns[k]
            if s in self._numeric or s in self._categorical:
                continue
            if verdict == NoQuantity.DATE:
                self._skipped.setdefault(s, Kind.DATES)
                self._digits_as_text.discard(s)
            elif verdict == NoQuantity.CODE:
                self._codes.add(s)
            elif s not in self._digits_as_text:
                self._skipped.setdefault(s, IDS)
        for s in self._digits_as_text - self._numeric:
            self.kinds[s] = Kind.CODES

    def _skip_if_empty(self, s: int) -> None:
        """Skip a column with no number in the sample, if it is empty."""
        if s not in self._categorical:
            is_sure = self._sample.n == self._n or s in self._counts
            self._skipped.setdefault(s, Kind.EMPTY if is_sure else "no values in the sample")

    def _judge_the_rest(self) -> None:
        """Make each remaining column a category, or skip it."""
        for s in self._read:
            kind = self.kinds[s]
            is_declared = s in self._categorical
            if s in self._skipped or (
                kind == Kind.NUMBERS and not is_declared and s not in self._codes
            ):
                continue
            if not (is_declared or kind in (*_OF_LEVELS, Kind.NUMBERS)):
                self._skipped[s] = kind
            elif s in self._uncounted:
                self._skipped[s] = IDS if s in self._codes else FREE_TEXT
            else:
                levels = _levels_among(self._counts[s], self._missing)
                reason = self._why_not_a_category(s, levels)
                if reason:
                    self._skipped[s] = reason
                else:
                    self.levels[s] = tuple(levels)
            self._note_mixed_units(s)

    def _why_not_a_category(self, s: int, levels: Counts) -> str | None:
        n_values = sum(levels.values())
        if not levels or s in self._categorical:
            return None if levels else Kind.EMPTY
        if len(levels) <= max(_MOST_DISTINCT * n_values, 2):
            most = min(_MOST_CODES, max(n_values / _ROWS_PER_CODE, 2))
            return IDS if s in self._codes and len(levels) > most else None
        return IDS if s in self._codes else TOO_FEW if n_values < _LEAST_VALUES else FREE_TEXT

    def _note_mixed_units(self, s: int) -> None:
        census = self._censuses.get(s)
        if not census or len(census.units) < 2 or s in self._categorical:
            return
        if 2 * census.cells["decimal with a unit"] > census.cells["value"]:
            (first, _), (second, _) = census.units.most_common(2)
            self.notes.append(
                Remark(
                    f"column {self._sample.label(s)!r} has measurements in both {first} and "
                    f"{second}; convert them to one unit to score them as numbers"
                )
            )


def _is_rounded_by_a_float(text: str) -> bool:
    """Return whether the text is a whole number that no float equals."""
    return text.strip().isdecimal() and Decimal(text) != float(text)


def _levels_among(counts: Counts, missing: Missing) -> Counts:
    """Count levels from their spellings: the commonest first, each as it was first spelled.

    Ties go by first appearance, so that names decide nothing.
    """
    is_missing = MissingInColumn(missing, sorted(counts, key=counts.__getitem__, reverse=True))
    first_spelling: dict[str, str] = {}
    levels: Counts = {}
    for text, count in counts.items():
        if not is_missing(text):
            level = first_spelling.setdefault(canonical(text), trimmed(text))
            levels[level] = levels.get(level, 0) + count
    return dict(sorted(levels.items(), key=lambda item: -item[1]))
