"""Where one date or number is nearly never beyond another, a row where it is is wrong."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Self

import numpy as np

from ..._base import Floats
from ..columns.column import Column
from ..columns.dates import DAY
from ..columns.kinds import words_of
from .rule import Breach, Rule, Table, breaches_at, glance_at, n_values_in, neighbours_of, rarity

_GLANCE = 200
_MOST_BROKEN_AT_A_GLANCE = 0.05
_MOST_RULES = 2  # for a column; in a chain such as a < b < c < d, the nearest say it all
_LEAST_RARITY = 4.0
# Two numbers are in order by accident more often than two dates, so they need more evidence.
_LEAST_RARITY_OF_NUMBERS = 5.7
_LEAST_BY_CHANCE = 0.2
_LEAST_VALUES = 10
_MOST_ROWS = 10
_CLOSEST_ROWS = 20
_TAIL_LENGTHS = 3
_ENDS = (
    ("low", "high"),
    ("lower", "upper"),
    ("min", "max"),
    ("minimum", "maximum"),
    ("start", "end"),
)


@dataclass(frozen=True)
class NotBefore(Rule):
    kind = "date"
    start: str

    def __str__(self) -> str:
        return f"{self.column} is not before {self.start}"

    @property
    def others(self) -> list[str]:
        return [self.start]

    def broken(self, table: Table) -> Iterator[Breach]:
        return breaches_at(_time_between(table[self.start], table[self.column]) < 0)

    def evidence(self, table: Table, breach: Breach) -> str:
        return f"that is before {_as_in_few_rows(self, table[self.start], breach)}"

    def without_cells(self, table: Table) -> Self:
        return self


@dataclass(frozen=True)
class NotAbove(Rule):
    kind = "order"
    limit: str
    allowance: float  # up to so much above it could be the end of a thin tail, and so is doubtful

    def __str__(self) -> str:
        return f"{self.column} is not above {self.limit}"

    @property
    def others(self) -> list[str]:
        return [self.limit]

    def broken(self, table: Table) -> Iterator[Breach]:
        excess = -_room(table[self.column], table[self.limit])
        for row in np.flatnonzero(excess > 0).tolist():
            yield Breach(row, is_sure=bool(excess[row] > self.allowance))

    def evidence(self, table: Table, breach: Breach) -> str:
        return f"that is above {_as_in_few_rows(self, table[self.limit], breach)}"


def _as_in_few_rows(rule: Rule, other: Column, breach: Breach) -> str:
    return f"{other.name}, {other.cell(breach.row)}, as in {rule.how_few_broke} rows"


def learn_of_dates(table: Table) -> Iterator[Rule]:
    dates = [column for column in table.values() if column.is_date]
    days = [np.floor(column.calendar.seconds / DAY) for column in dates] if len(dates) > 1 else []
    for end, starts in _mostly_below(dates, [-each for each in days], must_overlap=False):
        rules = (_not_before(end, start) for start in starts)
        yield from islice(filter(None, rules), _MOST_RULES)


def learn_of_numbers(table: Table) -> Iterator[Rule]:
    numbers = [column for column in table.values() if column.is_quantity]
    for low, highs in _mostly_below(numbers, [c.numbers for c in numbers], must_overlap=True):
        rules = (_not_above(low, high) for high in highs)
        yield from islice(filter(None, rules), _MOST_RULES)


def _mostly_below(
    columns: list[Column], values: list[Floats], *, must_overlap: bool
) -> Iterator[tuple[Column, list[Column]]]:
    """Each column, with those that it is seldom above in a few rows, from the nearest."""
    if len(columns) < 2:
        return
    glance = glance_at(values, _GLANCE)
    of_other_rows = np.roll(glance, 1, axis=1)
    most = 1 + _MOST_BROKEN_AT_A_GLANCE * glance.shape[1]
    for k, column in enumerate(columns):
        near = np.array(neighbours_of(k, len(columns)))
        n_above = np.count_nonzero(glance[k] > glance[near], axis=1)
        near = near[n_above <= most]
        if not len(near):
            continue
        if must_overlap:
            near = near[(glance[k] > of_other_rows[near]).any(axis=1)]
        # The distance is the median difference.
        with np.errstate(all="ignore"):
            differences = np.sort(glance[near] - glance[k], axis=1)
        middles = np.count_nonzero(~np.isnan(differences), axis=1) // 2
        distances = np.fmin(differences[np.arange(len(near)), middles], np.inf)
        names = [columns[s].name for s in near]
        ranked = sorted(zip(distances.tolist(), names, near.tolist(), strict=True))
        yield column, [columns[s] for *_, s in ranked[: 3 * _MOST_RULES]]


def _time_between(start: Column, end: Column) -> Floats:
    """Return seconds. An end with no time of day is not before a start on that day."""
    starts = start.calendar
    ends = end.calendar
    between = np.where(starts.are_days & ends.are_days, ends.seconds - starts.seconds, np.nan)
    early = np.flatnonzero((between < 0) & (between > -DAY))
    between[early[ends.seconds[early] % DAY == 0]] = 0
    by_utc = ends.instants - starts.instants
    return np.where(np.isnan(ends.offsets - starts.offsets + between), between, by_utc)


def _not_before(end: Column, start: Column) -> NotBefore | None:
    between = _time_between(start, end)
    n_later = int(np.count_nonzero(between > 0))
    n_earlier = int(np.count_nonzero(between < 0))
    if rarity(n_later, n_earlier) <= _LEAST_RARITY:
        return None
    return NotBefore(end.name, int(np.count_nonzero(~np.isnan(between))), n_earlier, start.name)


def _room(low: Column, high: Column) -> Floats:
    """It is 0 where they differ only by the rounding of arithmetic."""
    with np.errstate(over="ignore"):
        room = high.numbers - low.numbers
    return np.where(np.abs(room) <= 1e-12 * np.abs(high.numbers), 0, room)


def _not_above(low: Column, high: Column) -> NotAbove | None:
    room = _room(low, high)
    n_below = int(np.count_nonzero(room > 0))
    n_above = int(np.count_nonzero(room < 0))
    n_tested = int(np.count_nonzero(~np.isnan(room)))
    are_ends = _name_two_ends(low, high)
    if rarity(n_below, n_above) <= _LEAST_RARITY:
        return None
    if are_ends:
        return NotAbove(low.name, n_tested, n_above, high.name, 0.0)
    if rarity(n_below, n_above) <= _LEAST_RARITY_OF_NUMBERS or n_above > _MOST_ROWS:
        return None
    # Ages are below incomes only because their ranges lie apart. It is a rule if values from
    # different rows would often break it.
    lows, highs = (np.sort(column.numbers[room > 0]) for column in (low, high))
    by_chance = np.searchsorted(highs, lows).mean() / len(lows)
    if by_chance < _LEAST_BY_CHANCE or min(map(n_values_in, (lows, highs))) < _LEAST_VALUES:
        return None
    # Where the two seldom come close, a row just past the limit may be the last of a thin tail.
    closest = np.partition(room[room > 0], _CLOSEST_ROWS)[: _CLOSEST_ROWS + 1]
    with np.errstate(all="ignore"):
        tail_length = float(np.mean(closest[-1] - closest[:-1]))
    # Counts that are often equal may differ by one step in either direction.
    step = float(closest.min()) if (room == 0).any() else 0.0
    allowance = max(_TAIL_LENGTHS * tail_length - float(closest.min()), step)
    return NotAbove(low.name, n_tested, n_above, high.name, allowance)


def _name_two_ends(low: Column, high: Column) -> bool:
    """Return whether the names are the two ends of a range, as temp_min and temp_max are."""
    mine, theirs = ([word.lower() for word in words_of(column.name)] for column in (low, high))
    differing = [pair for pair in zip(mine, theirs, strict=False) if pair[0] != pair[1]]
    return len(mine) == len(theirs) and len(differing) == 1 and differing[0] in _ENDS
