"""Finds whether a time, with up to three other columns, identifies a table's rows."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..._display import listed
from ..._input.column import Column
from ..._types import Floats, Ints
from ..rule import Table, some_rows
from .times import are_on_the_calendar, candidates, times_in, usual_step

LEAST_ROWS = 8  # of a series, on average
_MOST_COLUMNS, _MOST_COLUMNS_COMBINED = 3, 8
_ROWS_TRIED, _TIMES_TRIED = 4000, 12
_MOST_REPEATED = 0.05  # of the rows, which may share their time and series with another
_LEAST_REGULAR, _LEAST_STEADY = 0.6, 0.5


class Layout(NamedTuple):
    time: list[str]
    by: list[str]
    step: float  # the usual time from one row of a series to the next


def find_layout(table: Table, time: list[str] | None, by: list[str] | None) -> Layout | None:
    """What is given is taken as it is, and is an error if it does not identify the rows."""
    for its_time in [time] if time else candidates(table):
        times = times_in(table, its_time)
        rows, n = _rows_in_one_period(times), np.count_nonzero(~np.isnan(times))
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
                return Layout(its_time, names, step)
    if time or by:
        given = listed([*(time or ["no time"]), *(by or [])])
        more = "" if by is not None else f", even with up to {_MOST_COLUMNS} other columns,"
        raise ValueError(f"the rows are no series: {given}{more} cannot tell them apart in order")
    return None


def _rows_in_one_period(times: Floats) -> Ints:
    """In a long table, those of a stretch of time near the middle. They are enough to judge by."""
    rows = np.flatnonzero(~np.isnan(times))
    if len(rows) <= _ROWS_TRIED:
        return rows
    some = np.sort(times[rows[some_rows(len(rows), _ROWS_TRIED)]])
    middle = len(some) // 2
    share = max(_ROWS_TRIED, _TIMES_TRIED * int(np.sum(times == some[middle]))) / len(rows)
    half = int(share * middle) + 1
    first, last = some[max(middle - half, 0)], some[min(middle + half, len(some) - 1)]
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
