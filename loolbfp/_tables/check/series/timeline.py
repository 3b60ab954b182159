"""A table's rows in order of series and time, and what the rules along them share."""

import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from ...._base import Bools, Floats, Ints
from ...._base.threads import cached_property
from ...columns.column import Column
from ...columns.dates import DAY
from ...columns.kinds import may_name_a_count
from ..rule import Breach, Rule, Sketch, Table
from ..unreadable import sentinels_in
from .layout import SeriesLayout, are_on_the_calendar, series_numbers, times_in

_MOST_OUT_OF_ORDER = 0.05  # of the rows, if the table is to count as written in order of time
_HOLE = 1.5, 4.5  # the steps between two rows that have room for another
_POINTS_SKETCHED = 20  # on each side
Made = TypeVar("Made")


class Track(NamedTuple):
    """The rows of one column that have a value, series after series."""

    places: Ints  # on the timeline
    values: Floats
    are_joined: Bools  # for each step from one value to the next, whether it is within a series


class Timeline:
    """It leaves out the rows whose time is missing, out of sequence, or shared with another."""

    def __init__(self, table: Table, layout: SeriesLayout) -> None:
        self.layout = layout
        self._table = table
        self.on_the_calendar = are_on_the_calendar(table, layout.time)
        self.all_times = times = times_in(table, layout.time)
        rows = np.flatnonzero(~np.isnan(times))
        series = series_numbers([table[name] for name in layout.by], rows)

        # In the file's order within each series. Most files are then in order of time too.
        order = _stable_order(series)
        rows = rows[order]
        series = series[order]
        ordered = times[rows]
        are_joined = series[1:] == series[:-1]
        self.misplaced = _misplaced(rows, np.diff(ordered), are_joined, layout.step)
        if len(self.misplaced) or (are_joined & (ordered[1:] < ordered[:-1])).any():
            kept = np.flatnonzero(~np.isin(rows, self.misplaced[:, 1]))
            order = kept[_by_series_and_time(series[kept], ordered[kept])]
            rows = rows[order]
            series = series[order]
            ordered = ordered[order]
            are_joined = series[1:] == series[:-1]
        ticks = np.rint((ordered - ordered.min(initial=np.inf)) / layout.step).astype(np.int64)

        twice = np.flatnonzero((ordered[1:] == ordered[:-1]) & are_joined)
        self.repeated = np.sort(np.column_stack([rows[twice], rows[twice + 1]]), axis=1)
        self.n_series = len(rows) - int(np.count_nonzero(are_joined))
        self.with_repeats = rows, ticks, are_joined
        if len(twice):
            rows, series, ticks = (np.delete(x, [twice, twice + 1]) for x in (rows, series, ticks))
        # A tick is a time in whole steps since the first.
        self.rows = rows
        self.series = series
        self.ticks = ticks
        self.n_ticks = int(ticks.max(initial=0)) + 1
        self._made: dict[Hashable, Any] = {("phases", 1): (np.arange(len(rows)), rows, series)}

    def once(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """Keep what several rules need and is slow to make."""
        if key not in self._made:
            self._made[key] = make()
        return cast(Made, self._made[key])

    @cached_property
    def columns_of_values(self) -> list[Column]:
        """Under a name such as birth_number, only its continuity shows whether it is a quantity."""
        return [
            column
            for name, column in self._table.items()
            if column.is_quantity or (column.holds_numbers and may_name_a_count(name))
            if name not in (*self.layout.time, *self.layout.by)
        ]

    @cached_property
    def _keys(self) -> Floats:
        """They rise along the timeline, by 1 a step, and leap from one series to the next."""
        numbers = np.cumsum(np.diff(self.series, prepend=0) != 0, dtype=np.float64)
        return np.asarray(2 * self.n_ticks * numbers + self.ticks)

    def values_after(self, column: Column, places: Ints, n_steps: int) -> Floats:
        """Return the same series' values so many steps after these places, or NaN for no row."""
        if abs(n_steps) >= self.n_ticks:
            return np.full(len(places), np.nan)
        wanted = self._keys[places] + n_steps
        found = np.minimum(np.searchsorted(self._keys, wanted), len(self.rows) - 1)
        return np.where(self._keys[found] == wanted, column.numbers[self.rows[found]], np.nan)

    def track(self, column: Column, cycle: int = 1) -> Track:
        """With a cycle of several steps, each point of it is a series: all the Mondays, say."""
        phases = self.once(("phases", cycle), lambda: self._in_phases(cycle))
        return self.once(("track", column, cycle), lambda: self._track(column, *phases))

    def _in_phases(self, cycle: int) -> tuple[Ints, Ints, Ints]:
        """The places in order of series and phase, with their rows and a number for each phase."""
        series = self.series * cycle + self.ticks % cycle
        order = _stable_order(series)
        return order, self.rows[order], series[order]

    @staticmethod
    def _track(column: Column, places: Ints, rows: Ints, series: Ints) -> Track:
        values = column.numbers.take(rows)
        are_missing = np.isnan(values)
        for sentinel, _ in sentinels_in(values) if len(values) else ():
            are_missing |= values == sentinel
        if are_missing.any():
            places = places[~are_missing]
            series = series[~are_missing]
            values = values[~are_missing]
        return Track(places, values, series[1:] == series[:-1])

    def when(self, row: int) -> str:
        """Return the time as written, without the time of day if rows are days or more apart."""
        text = " ".join(str(self._table[name].value(row)).strip() for name in self.layout.time)
        return re.sub(r"[T, ]+[0-9]+:[0-9].*", "", text) if self.layout.step >= DAY else text

    def where(self, row: int) -> str:
        """Return words such as " where store is 'Dijon'", or nothing if there is one series."""
        by = [self._table[name] for name in self.layout.by]
        cells = ["missing" if np.isnan(c.values[row]) else c.cell(row) for c in by]
        each = " and ".join(f"{c.name} is {cell}" for c, cell in zip(by, cells, strict=True))
        return f" where {each}" if by else ""

    def quoted(self, column: Column, row: int) -> str:
        return f"{column.cell(row)} ({self.when(row)})"

    def around(self, first: int, last: int) -> Ints:
        """These places and the nearest others of their series."""
        stop = min(last + _POINTS_SKETCHED + 1, len(self.rows))
        near = np.arange(max(first - _POINTS_SKETCHED, 0), stop)
        return near.compress(self.series[near] == self.series[first])

    def sketch(self, column: Column, first: int, last: int) -> Sketch:
        """Return a sketch of the values around those from one place to another."""
        near = self.around(first, last)
        near = near[~np.isnan(column.numbers[self.rows[near]])]
        rows = self.rows[near]
        ends = self.when(int(rows[0])), self.when(int(rows[-1]))
        return Sketch(
            self.all_times[rows], column.numbers[rows], (near >= first) & (near <= last), *ends
        )


def _stable_order(numbers: Ints) -> Ints:
    """NumPy sorts 16 bits by radix, which is many times quicker."""
    are_small = numbers.max(initial=0) < 1 << 16
    return np.argsort(numbers.astype(np.uint16) if are_small else numbers, kind="stable")


def _by_series_and_time(series: Ints, times: Floats) -> Ints:
    """The series are in order already. One key is quicker to sort than two, if it is exact."""
    since = times - times.min()
    numbers = np.cumsum(np.diff(series, prepend=series[0]) != 0)
    if (since.max() + 1) * (numbers[-1] + 1) < 2**53 and (since == np.rint(since)).all():
        return np.argsort(numbers * (since.max() + 1) + since)
    return np.lexsort([times, series])


def _misplaced(rows: Ints, steps: Floats, are_joined: Bools, step: float) -> Ints:
    """Each row whose time is not between those of the rows around it, which have room for it.

    The shape is (m, 3), with the row before, the row, and the row after.
    """
    n_rises, n_falls = (np.count_nonzero(are_joined & each) for each in (steps > 0, steps < 0))
    if n_falls > n_rises:  # the latest comes first
        steps = -steps
        n_falls = n_rises
    at = np.flatnonzero(((steps[:-1] <= 0) | (steps[1:] <= 0)) & are_joined[:-1] & are_joined[1:])
    room = (steps[at] + steps[at + 1]) / step
    at = at[(room > _HOLE[0]) & (room < _HOLE[1])]
    if n_falls > max(_MOST_OUT_OF_ORDER * len(rows), 1):
        at = at[:0]
    # Two rows that have changed places both have their right times.
    at = at[~np.isin(at, at + 1) & ~np.isin(at, at - 1)]
    return rows.take(at[:, None] + np.arange(3))


@dataclass(frozen=True)
class SeriesRule(Rule):
    time: list[str]
    by: list[str]
    step: float

    def timeline(self, table: Table) -> Timeline:
        return timeline_of(table, SeriesLayout(self.time, self.by, self.step))


class Episode(NamedTuple):
    """The detail of a breach: its places on the timeline, and those of its neighbours."""

    first: int
    last: int
    before: int | None
    after: int | None


@dataclass(frozen=True)
class ValueRule(SeriesRule):
    """A rule for a column of numbers, whose breaches are episodes."""

    def sketch(self, table: Table, breach: Breach) -> Sketch:
        return self.timeline(table).sketch(table[self.column], *breach.detail[:2])

    def neighbours(self, table: Table, episode: Episode) -> str:
        timeline = self.timeline(table)
        rows = [int(timeline.rows[place]) for place in episode[2:] if place is not None]
        return " and ".join(timeline.quoted(table[self.column], row) for row in rows)


def timeline_of(table: Table, layout: SeriesLayout) -> Timeline:
    """It is made once for each table."""
    key = repr(layout)
    if key not in table.timelines:
        table.timelines[key] = Timeline(table, layout)
    return cast(Timeline, table.timelines[key])
