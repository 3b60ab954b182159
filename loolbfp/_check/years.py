"""A date is wrong if its year is far from all the others."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from .._input.column import Column
from .._types import Floats
from .rule import Breach, Rule, Table, rarity

_NAME_OF_YEARS = re.compile(r"(?i)year|yr\b|jahr|ann[ée]e")
_FAR_SPANS, _LEAST_FAR_YEARS, _MOST_FAR_YEARS = 3, 10, 90
_LEAST_ROWS, _LEAST_RARITY = 20, 3.0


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
        first, last = f"{self.first:.0f}", f"{self.last:.0f}"
        return f"in {first}" if first == last else f"from {first} to {last}"

    def broken(self, table: Table) -> Iterator[Breach]:
        years = _years_in(column := table[self.column])
        are_far = (years < self.first - self.far) | (years > self.last + self.far)
        for row in np.flatnonzero(are_far).tolist():
            yield Breach(row, self._mended(column.value(row), years[row]))

    def without_cells(self, table: Table) -> Self | None:
        return self if table[self.column].is_date else None

    def _mended(self, value: str | float, year: float) -> str | float | None:
        """With the year that a slip of the hand would turn into this one, if there is only one."""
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


def learn(table: Table) -> Iterator[Rule]:
    for name, column in table.items():
        if not (column.is_date or holds_years(column)):
            continue
        years = _years_in(column)
        if len(known := np.sort(years[~np.isnan(years)])) < _LEAST_ROWS:
            continue
        skipped = max(len(known) // 50, 1)
        low, high = known[skipped], known[-1 - skipped]
        far = float(np.clip(_FAR_SPANS * (high - low), _LEAST_FAR_YEARS, _MOST_FAR_YEARS))
        # Old dates may thin out a long way back, so it takes an empty stretch to set one apart.
        breaks = np.flatnonzero(np.diff(known) > far)
        first = float(known[breaks + 1][known[breaks + 1] <= low].max(initial=known[0]))
        last = float(known[breaks][known[breaks] >= high].min(initial=known[-1]))
        n_far = int(np.count_nonzero((known < first) | (known > last)))
        if rarity(len(known), n_far) > _LEAST_RARITY:
            yield NearYears(name, len(known), n_far, first, last, far)


def holds_years(column: Column) -> bool:
    """As plain numbers, under a name that says so."""
    if not column.holds_numbers or not _NAME_OF_YEARS.search(column.name):
        return False
    values = column.numbers[~np.isnan(column.numbers)]
    are_years = (values % 1 == 0) & (values > 1500) & (values < 2200)
    return len(values) > 0 and bool(are_years.mean() > 0.9)


def _years_in(column: Column) -> Floats:
    return column.calendar.years if column.is_date else column.numbers
