"""Finds whether a time, with up to three other columns, identifies a table's rows.

The time comes from a column of dates or of years, or from a year, a month and a day.
"""

import re
from collections.abc import Iterator
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from ...._base import Floats, Ints
from ...columns.column import Column
from ...columns.dates import DAY, MONTHS, day_numbers
from ...columns.kinds import words_of
from ...columns.raw_table import RawTable, as_list, positions_of
from ...display import listed
from ..rule import Table, n_values_in, some_rows

LEAST_ROWS = 8  # of a series, on average
_MOST_COLUMNS = 3
_MOST_COLUMNS_COMBINED = 8
_ROWS_TRIED = 4000
_TIMES_TRIED = 12
_MOST_REPEATED = 0.05  # of the rows, which may share their time and series with another
_LEAST_REGULAR = 0.6
_LEAST_STEADY = 0.5

YEAR = 365.2425 * DAY
MONTH = YEAR / 12
WEEK = 7 * DAY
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
_FIRST_YEAR = 1600
_LAST_YEAR = 2100
_NEARLY_ALL = 0.9
_GLANCE = 1000
_MOST_CANDIDATES = 4
_NAME_OF_MONTHS = r"mo|mon|mnth|month|monat|mois|mes"
_NAME_OF_QUARTERS = r"q|qtr|quarter"
_NAME_OF_DAYS = r"day|dy|tag|jour|dia"


def series_columns(
    columns: list[Column], raw: RawTable, time: object, by: object
) -> tuple[list[str] | Literal[False] | None, list[str] | None]:
    """The names of the columns given as ``time`` and ``by``. None is for one that is not given."""
    if time is False and by is not None:
        raise ValueError("by is for series, but the rows are said to have no time")
    by_names = None if by is None else _names("by", by, columns, raw)
    if time is None or time is False:
        return time, by_names
    names = _names("time", time, columns, raw)
    by_name = {c.name: c for c in columns}
    if not 1 <= len(names) <= 3 or (names[1:] and by_name[names[0]].is_date):
        raise ValueError(f"time must be one column, or a year, a month and a day, not {time!r:.60}")
    if not (by_name[names[0]].is_date or by_name[names[0]].holds_numbers):
        raise ValueError(f"time names {names[0]!r}, which holds neither dates nor numbers")
    for name in set(names) & set(by_names or ()):
        raise ValueError(f"{name!r} is named as both time and by")
    return names, by_names


def _names(option: str, given: object, columns: list[Column], raw: RawTable) -> list[str]:
    names = {column.position: column.name for column in columns}
    positions = [min(positions_of(option, [each], raw)) for each in as_list(given) or ()]
    for position in set(positions) - set(names):
        raise ValueError(f"{option} names {raw.describe(position)}, which is not checked")
    return [names[position] for position in positions]


class SeriesLayout(NamedTuple):
    time: list[str]
    by: list[str]
    step: float  # the usual time from one row of a series to the next


def find_layout(table: Table, time: list[str] | None, by: list[str] | None) -> SeriesLayout | None:
    """What is given is taken as it is, and is an error if it does not identify the rows."""
    for its_time in [time] if time else candidates(table):
        times = times_in(table, its_time)
        rows = _rows_in_one_period(times)
        n = np.count_nonzero(~np.isnan(times))
        others = [c for c in table.values() if c.name not in its_time and not c.is_date]
        for names, series in _ways_to_split(others, rows, times[rows], by):
            steps = _steps_within(series, times[rows])
            if np.count_nonzero(steps == 0) > _MOST_REPEATED * len(rows) or not steps.any():
                continue
            step = usual_step(
                steps[steps > 0], on_the_calendar=are_on_the_calendar(table, its_time)
            )
            # The times of an event log are at random, and so are the steps between them.
            is_regular = np.mean(np.abs(steps / step - 1) < 0.25) >= _LEAST_REGULAR or time
            are_long = n >= LEAST_ROWS * (len(rows) - len(steps)) and 2 * len(steps) > len(rows)
            if (is_regular and are_long) or (time and by is not None):
                return SeriesLayout(its_time, names, step)
    if time or by:
        given = listed([*(time or ["no time"]), *(by or [])])
        more = "" if by is not None else f", even with up to {_MOST_COLUMNS} other columns,"
        raise ValueError(f"the rows are no series: {given}{more} cannot tell them apart in order")
    return None


def _rows_in_one_period(times: Floats) -> Ints:
    """Return rows enough to judge by: in a long table, a stretch of time near the middle."""
    rows = np.flatnonzero(~np.isnan(times))
    if len(rows) <= _ROWS_TRIED:
        return rows
    some = np.sort(times[rows[some_rows(len(rows), _ROWS_TRIED)]])
    middle = len(some) // 2
    share = max(_ROWS_TRIED, _TIMES_TRIED * int(np.sum(times == some[middle]))) / len(rows)
    half = int(share * middle) + 1
    first = some[max(middle - half, 0)]
    last = some[min(middle + half, len(some) - 1)]
    return np.flatnonzero((times >= first) & (times <= last))


def _ways_to_split(
    columns: list[Column], rows: Ints, times: Floats, by: list[str] | None
) -> Iterator[tuple[list[str], Ints]]:
    """Sets of columns, from the smallest, each with a number for the series of these rows."""
    if by is not None:
        yield by, series_numbers([c for c in columns if c.name in by], rows)
        return
    yield [], np.zeros(len(rows), np.int64)
    # Of several columns that split the rows alike, such as a name and its code, one is enough.
    splits: dict[bytes, tuple[str, Ints]] = {}
    for column in sorted(columns, key=lambda column: (column.holds_numbers, column.name)):
        if not column.is_a_regular_key and not (column.values[rows[:20]] % 1 > 0).any():
            numbers = _in_order_of_appearance(column.values[rows])
            if 0 < 2 * numbers.max(initial=0) < len(rows):
                splits.setdefault(numbers.tobytes(), (column.name, numbers))
    yield from (([name], numbers) for name, numbers in splits.values())

    ticks = np.unique(times, return_inverse=True)[1]
    ranked = sorted(
        (-_steadiness(numbers, ticks), name, numbers) for name, numbers in splits.values()
    )
    steady = [each[1:] for each in ranked[:_MOST_COLUMNS_COMBINED] if -each[0] >= _LEAST_STEADY]
    for size in range(2, _MOST_COLUMNS + 1):
        for chosen in combinations(steady, size):
            names, numbers = zip(*chosen, strict=True)
            yield sorted(names), np.asarray(np.ravel_multi_index(numbers, [len(rows)] * size))


def series_numbers(by: list[Column], rows: Ints) -> Ints:
    """They follow the order of the labels, and not that of the rows. A missing label is one too."""
    numbers = np.zeros(len(rows), np.int64)
    for column in by:
        texts, places, _ = column.cells
        ranks = np.append(np.argsort(sorted(range(len(texts)), key=texts.__getitem__)), len(texts))
        if numbers.max(initial=0) >= len(rows):  # so that the product cannot overflow
            numbers = np.unique(numbers, return_inverse=True)[1]
        numbers = numbers * len(ranks) + ranks[places[rows]]
    return numbers


def _in_order_of_appearance(values: Floats) -> Ints:
    _, firsts, places = np.unique(values, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[places]


def _steps_within(series: Ints, times: Floats) -> Floats:
    order = np.lexsort([times, series])
    return np.extract(np.diff(series[order]) == 0, np.diff(times[order]))


def _steadiness(numbers: Ints, ticks: Ints) -> float:
    """How often a value has as many rows at the next time as at this one, as a store does."""
    cells, counts = np.unique(numbers * (ticks.max() + 2) + ticks, return_counts=True)
    return float(np.mean((np.diff(cells) == 1) & (np.diff(counts) == 0)))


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
    """Return the name of at most one column that matches."""
    return sorted(name for name in table if _has_word(pattern, name))[:1]


def _has_word(pattern: str, name: str) -> bool:
    return any(re.fullmatch(pattern, word.lower()) for word in words_of(name))


def are_on_the_calendar(table: Table, time: list[str]) -> bool:
    """If not, the times are plain numbers, such as those of steps."""
    return table[time[0]].is_date or _holds_years(table[time[0]])


def times_in(table: Table, time: list[str]) -> Floats:
    """Return each row's time, in seconds if it is on the calendar, with NaN where it has none."""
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
    """Read whole numbers from numbers, the names of months, or text such as Q3 and M07."""
    if column.holds_numbers:
        values = column.numbers
    else:
        values = np.array([*map(_number_in, column.cells.texts), np.nan])[column.cells.places]
    return np.where((values >= 1) & (values <= most), values, np.nan)


def _number_in(text: str) -> float:
    start = text.strip().lower()[:3]
    if start in MONTHS:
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
    """Return a step in words, such as "day" or "15 minutes"."""
    for name, unit in UNITS.items() if on_the_calendar else ():
        count = step / unit
        if abs(count - round(count)) < 1e-9 <= round(count):
            return name if round(count) == 1 else f"{count:.0f} {name}s"
    return f"{step:g}{' seconds' if on_the_calendar else ''}"
