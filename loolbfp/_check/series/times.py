"""A row's time, from a column of dates or of years, or from a year, a month and a day."""

import re
from collections.abc import Iterator

import numpy as np

from ..._input.calendar import DAY, day_numbers
from ..._input.column import Column
from ..._input.dates import MONTHS
from ..._input.names import words_of
from ..._types import Floats
from ..rule import Table, n_values_in, some_rows

YEAR = 365.2425 * DAY
MONTH, WEEK = YEAR / 12, 7 * DAY
UNITS = {
    "year": YEAR,
    "quarter": 3 * MONTH,
    "month": MONTH,
    "week": WEEK,
    "day": DAY,
    "hour": 3600,
    "minute": 60,
    "second": 1,
}
_FIRST_YEAR, _LAST_YEAR, _NEARLY_ALL = 1600, 2100, 0.9
_GLANCE, _MOST_CANDIDATES = 1000, 4
_NAME_OF_MONTHS, _NAME_OF_QUARTERS = r"mo|mon|mnth|month|monat|mois|mes", r"q|qtr|quarter"
_NAME_OF_DAYS = r"day|dy|tag|jour|dia"


def candidates(table: Table) -> list[list[str]]:
    """The columns, or sets of columns, that could be the time. Those with most values are first."""
    found = [[name] for name, column in table.items() if column.is_date]
    years = [name for name, column in table.items() if _holds_years(column)]
    # Years of two digits, or counted from the start of a study, are times but not on the calendar.
    found += [
        [name] for name in _named("year", table) if table[name].is_quantity and name not in years
    ]
    for year in years[:_MOST_CANDIDATES]:
        found += _with_parts_of_a_year(year, table)
    if len(found) > 1:
        rows = some_rows(table[found[0][0]].n, 10 * _GLANCE)
        found.sort(key=lambda time: (-n_values_in(times_in(table, time)[rows]), time))
    return found[:_MOST_CANDIDATES]


def _holds_years(column: Column) -> bool:
    if not column.holds_numbers or column.is_date:
        return False
    some = column.numbers[:: column.n // _GLANCE + 1]
    if not _FIRST_YEAR <= np.fmin.reduce(some[:5]) <= _LAST_YEAR:  # which is quicker to see
        return False
    return bool(
        np.mean((some >= _FIRST_YEAR) & (some <= _LAST_YEAR) & (some % 1 == 0)) > _NEARLY_ALL
    )


def _with_parts_of_a_year(year: str, table: Table) -> Iterator[list[str]]:
    yield [year]
    for part in _named(f"{_NAME_OF_MONTHS}|{_NAME_OF_QUARTERS}", table):
        yield [year, part]
        yield from ([year, part, day] for day in _named(_NAME_OF_DAYS, table))


def _named(pattern: str, table: Table) -> list[str]:
    """At most one."""
    return sorted(name for name in table if _has_word(pattern, name))[:1]


def _has_word(pattern: str, name: str) -> bool:
    return any(re.fullmatch(pattern, word.lower()) for word in words_of(name))


def are_on_the_calendar(table: Table, time: list[str]) -> bool:
    """If not, the times are plain numbers, such as those of steps."""
    return table[time[0]].is_date or _holds_years(table[time[0]])


def times_in(table: Table, time: list[str]) -> Floats:
    """In seconds if they are on the calendar, with NaN where a row has none."""
    first, *parts = (table[name] for name in time)
    if first.is_date:
        return first.calendar.instants
    if not are_on_the_calendar(table, time):
        return first.numbers
    months = _whole_numbers(parts[0], 12) if parts else np.ones(first.n)
    if parts and _has_word(_NAME_OF_QUARTERS, parts[0].name):
        months = 3 * months - 2
    days = _whole_numbers(parts[1], 31) if parts[1:] else np.ones(first.n)
    years = np.where((first.numbers >= 0) & (first.numbers < 10_000), first.numbers, np.nan)
    exist, numbers = day_numbers(*np.nan_to_num([years, months, days]).astype(np.int64))
    return np.where(exist & ~np.isnan(years), numbers * DAY, np.nan)


def _whole_numbers(column: Column, most: int) -> Floats:
    """From numbers, the names of months, or text such as Q3 and M07."""
    if column.holds_numbers:
        values = column.numbers
    else:
        values = np.array([*map(_number_in, column.cells.texts), np.nan])[column.cells.places]
    return np.where((values >= 1) & (values <= most), values, np.nan)


def _number_in(text: str) -> float:
    if (start := text.strip().lower()[:3]) in MONTHS:
        return MONTHS.index(start) + 1
    digits = re.fullmatch(r"\s*[A-Za-z]*\s?([0-9]{1,2})\s*", text)
    return int(digits[1]) if digits else np.nan


def usual_step(steps: Floats, *, on_the_calendar: bool) -> float:
    """Months vary in length, and clocks change, so it is rounded to a unit if it is near one."""
    step = float(np.median(steps))
    if not on_the_calendar or (np.mean(steps == step) > _NEARLY_ALL and step < 360 * DAY):
        return step
    counts = ((round(step / unit), unit) for unit in UNITS.values())
    near = (count * unit for count, unit in counts if count and abs(step / unit - count) < 0.03)
    return float(next(near, step))


def in_words(step: float, *, on_the_calendar: bool) -> str:
    """Such as "day" or "15 minutes"."""
    for name, unit in UNITS.items() if on_the_calendar else ():
        if abs((count := step / unit) - round(count)) < 1e-9 <= round(count):
            return name if round(count) == 1 else f"{count:.0f} {name}s"
    return f"{step:g}{' seconds' if on_the_calendar else ''}"
