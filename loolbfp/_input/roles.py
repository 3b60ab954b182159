"""The rule that makes each column a number or a category, or skips it."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from .._types import Floats
from .choices import Choices
from .identifiers import NoQuantity, find_non_quantities
from .kinds import Census, Kind, kind_of_text
from .names import names_an_id
from .notation import missing_words
from .notices import warn_user
from .source import Counts, Source
from .spelling import levels_among
from .written_numbers import filler_values, read_written

NUMBER, CATEGORY, SKIPPED = "number", "category", "skipped: "
IDS, FREE_TEXT, TOO_FEW = "ids", "ids or free text", "too few values"
MOST_LEVELS = 1 << 18  # so that counting them takes bounded memory
_MOST_DISTINCT = 0.5  # of a category's values
# With more values, or fewer rows for each, whole numbers under a name like "store_id" are ids.
_MOST_CODES, _ROWS_PER_CODE = 50, 10
_LEAST_VALUES = 5
_REPEATS_EXPECTED = 24
_OF_LEVELS = (Kind.TEXT, Kind.LEVELS, Kind.BOOLEAN, Kind.CODES)

# Over every row, for each column; None where it has more distinct values than it is given.
CountValues: TypeAlias = Callable[[dict[int, float]], dict[int, Counts | None]]


class Roles(NamedTuple):
    roles: tuple[str, ...]  # NUMBER, CATEGORY, or SKIPPED and the reason
    levels: tuple[tuple[str, ...], ...]  # of each category, from the commonest
    decimal_commas: tuple[int, ...]  # the columns that have them, where they are text


def choose_roles(
    sample: Source, n: int, count_values: CountValues, choices: Choices, *, needs_one: bool = True
) -> Roles:
    """``sample`` is some of a table's n rows, in their order. `check` needs no usable column."""
    if sample.d == 0:
        raise ValueError("the data has no columns")
    columns = _Columns(sample, n, choices)
    columns.count(count_values)
    columns.read_text()
    columns.judge_numbers()
    columns.judge_categories()
    return columns.roles(needs_one=needs_one)


class _Columns:
    """What is known of a table's columns, as one step after another settles it."""

    def __init__(self, sample: Source, n: int, choices: Choices) -> None:
        self.sample, self.n, self.missing = sample, n, choices.missing
        self.names, self.kinds = sample.labels or [None] * sample.d, sample.kinds()
        self.categorical, self.numeric, self.commas = (
            choices.positions(option, sample)
            for option in ("categorical", "numeric", "decimal_commas")
        )
        for s in self.categorical:
            if s in self.numeric:
                raise ValueError(f"{sample.describe(s)} is named as both categorical and numeric")
            if self.kinds[s] == Kind.NESTED:
                raise TypeError(f"{sample.describe(s)} holds {Kind.NESTED}, not levels")
            self.kinds[s] = Kind.LEVELS
        self.counts: dict[int, Counts] = {}
        self.uncounted: set[int] = set()  # with too many values; their counts are of a few rows
        self.codes: set[int] = set()  # whole numbers under a name for things
        self.skipped: dict[int, str] = {}
        self.spare: list[int] = []  # numbers that are skipped, unless nothing else is left
        self.levels: dict[int, tuple[str, ...]] = {}

    def count(self, count_values: CountValues) -> None:
        """Count the values of every column that could be a category."""
        most: dict[int, float] = {}
        for s, (kind, name) in enumerate(zip(self.kinds, self.names, strict=True)):
            if kind in _OF_LEVELS:
                most[s] = math.inf if s in self.categorical else MOST_LEVELS
            elif name and kind == Kind.NUMBERS and names_an_id(name):
                most[s] = 2 * _MOST_CODES
        if not most:
            return
        glance = self._glance()
        for s in most if glance.n < self.n else ():
            self.counts[s] = counts = glance.counts(s) or {}
            n_values = sum(counts.values())
            # Even if each value came only twice in the table, this many would do so in the glance.
            would_repeat = n_values * glance.n / (2 * self.n) >= _REPEATS_EXPECTED
            hardly_repeat = would_repeat and len(counts) >= n_values - 1
            if len(counts) > most[s] or (hardly_repeat and s not in self.categorical):
                self.uncounted.add(s)
        for s, found in count_values({s: most[s] for s in most.keys() - self.uncounted}).items():
            if found is None:
                self.uncounted.add(s)
            self.counts[s] = found or glance.counts(s) or {}

    def _glance(self) -> Source:
        size = math.ceil(math.sqrt(2.2 * _REPEATS_EXPECTED * self.n))
        if self.n <= 8 * size or self.sample.n <= size:
            return self.sample
        rng = np.random.default_rng(0)
        return self.sample.take(np.sort(rng.choice(self.sample.n, size, replace=False)))

    def read_text(self) -> None:
        """Find the text that is numbers, dates or codes."""
        missing = missing_words(self.missing)
        for s, kind in enumerate(self.kinds):
            if kind == Kind.TEXT or (kind == Kind.LEVELS and s in self.numeric):
                census = Census.of(self.counts[s], missing)
                self.kinds[s] = kind_of_text(census, self.names[s], is_typed=True)
                if self.kinds[s] == Kind.NUMBERS or s in self.numeric:
                    self._choose_decimal_mark(s, census)
                elif (
                    names_an_id(self.names[s])
                    and 2 * census.cells["digits"] > census.cells["value"]
                ):
                    self.codes.add(s)

    def _choose_decimal_mark(self, s: int, census: Census) -> None:
        if census.decimal_mark == ",":
            self.commas.add(s)
        elif census.cells["comma"] and census.cells["fits ."] == census.cells["fits ,"]:
            warn_user(
                f"the commas in {self.sample.name(s)} are read as thousands separators, "
                f"as in {census.examples['comma']!r}"
            )

    def judge_numbers(self) -> None:
        """Find the numbers that are no quantities."""
        columns = [
            s for s, kind in enumerate(self.kinds) if kind == Kind.NUMBERS or s in self.numeric
        ]
        values = self.sample.numbers(columns, self._read_written)
        if fillers := filler_values(self.missing):
            values = np.where(np.isin(values, fillers), np.nan, values)
        is_empty = np.isnan(values[0])
        is_empty[is_empty] = np.isnan(values[:, is_empty]).all(axis=0)
        for k, s in enumerate(columns):
            self.kinds[s] = Kind.EMPTY if is_empty[k] else Kind.NUMBERS
        names = [self.names[s] for s in columns]
        verdicts = find_non_quantities(values, names, self.n)
        for k, verdict in verdicts.items():
            if (s := columns[k]) in self.numeric:
                continue
            self.spare.append(s)
            if verdict == NoQuantity.CODE:
                self.kinds[s] = Kind.CODES
                self.codes.add(s)
            else:
                self.skipped[s] = IDS if verdict == NoQuantity.ID else Kind.DATES

    def _read_written(self, s: int) -> Floats:
        decimal = "," if s in self.commas else "."
        return read_written(self.sample, s, decimal, missing_words(self.missing))[0]

    def judge_categories(self) -> None:
        for s, kind in enumerate(self.kinds):
            if kind == Kind.EMPTY and self.sample.n < self.n and s not in self.counts:
                self.skipped[s] = "no values in the sample"
            elif kind not in (*_OF_LEVELS, Kind.NUMBERS):
                self.skipped[s] = kind
            elif s in self.uncounted and kind != Kind.NUMBERS:
                self.skipped[s] = IDS if s in self.codes else FREE_TEXT
            elif kind != Kind.NUMBERS:
                levels = levels_among(self.counts[s], self.missing)
                if reason := self._why_not_a_category(s, levels):
                    self.skipped[s] = reason
                else:
                    self.levels[s] = tuple(levels)

    def _why_not_a_category(self, s: int, levels: Counts) -> str | None:
        n_values = sum(levels.values())
        if not levels or s in self.categorical:
            return None if levels else Kind.EMPTY
        if len(levels) <= max(_MOST_DISTINCT * n_values, 2):
            most = min(_MOST_CODES, max(n_values / _ROWS_PER_CODE, 2))
            return IDS if s in self.codes and len(levels) > most else None
        return IDS if s in self.codes else TOO_FEW if n_values < _LEAST_VALUES else FREE_TEXT

    def roles(self, *, needs_one: bool) -> Roles:
        d, skipped = self.sample.d, self.skipped
        if needs_one and len(skipped) == d:
            skipped = {s: reason for s, reason in skipped.items() if s not in self.spare}
        if needs_one and len(skipped) == d:
            told = [f"{self.sample.describe(s)} holds {skipped[s]}" for s in sorted(skipped)]
            error = ValueError if set(skipped.values()) == {Kind.EMPTY} else TypeError
            raise error(f"no column is a number or a category: {'; '.join(told[:10])}")
        roles = (
            SKIPPED + skipped[s] if s in skipped else CATEGORY if s in self.levels else NUMBER
            for s in range(d)
        )
        return Roles(tuple(roles), tuple(self.levels.values()), tuple(sorted(self.commas)))
