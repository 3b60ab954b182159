"""Learns the rules of a table that is a set of series, and checks the times themselves.

`layout` finds the columns that give each row its time and its series, and `timeline` puts the rows
in that order. `spikes` and `runs` are rules along it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...columns.column import Column
from ...columns.dates import DAY, parse_date
from ...columns.notes import Audience, Note, Remark
from ...display import counted, listed
from ..rule import Breach, Rule, Sketch, Table
from . import spikes
from .layout import find_layout, in_words
from .runs import learn_stuck, learn_totals
from .timeline import SeriesRule, Timeline, timeline_of

_LEAST_SHARE_OF_A_WEEKDAY = 0.02  # a day of the week with fewer of the rows is a day off


def learn_series(table: Table) -> Iterator[Rule | Note]:
    if table.time is False or not (layout := find_layout(table, table.time, table.by)):
        return
    timeline = timeline_of(table, layout)
    if len(timeline.rows) < 2:
        return
    yield Remark(_how_it_was_read(timeline))
    yield from _learn_of_times(timeline)
    for column in timeline.columns_of_values:
        rules = list(spikes.learn(timeline, column))
        if rules:
            yield from list(learn_totals(timeline, column)) or learn_stuck(timeline, column)
            yield from rules


def _how_it_was_read(timeline: Timeline) -> str:
    time, by, step = timeline.layout
    every = in_words(step, on_the_calendar=timeline.on_the_calendar)
    series = f"{timeline.n_series:,} series, by {listed(by)}," if by else "one series"
    return f"read as {series} along {listed(time)}, mostly with a row every {every}"


@dataclass(frozen=True)
class InSequence(SeriesRule):
    kind = "date"

    def __str__(self) -> str:
        return f"{self.column} is in sequence"

    def broken(self, table: Table) -> Iterator[Breach]:
        timeline = self.timeline(table)
        column = table[self.column]
        for before, row, after in timeline.misplaced.tolist():
            first, last = sorted(timeline.all_times[[before, after]])
            shift = _shift_by_exchange(column, row) if column.is_date else None
            fits = bool(shift and first < timeline.all_times[row] + shift < last)
            expected = _exchanged(str(column.value(row))) if fits else None
            yield Breach(row, expected, is_sure=fits, detail=(before, after))

    def sketch(self, table: Table, breach: Breach) -> Sketch | None:
        """Return a sketch of the times, row after row."""
        timeline = self.timeline(table)
        places = np.flatnonzero(timeline.rows == breach.detail[0])
        if not len(places):
            return None
        rows = np.sort([*timeline.rows[timeline.around(places[0], places[0])], breach.row])
        ends = timeline.when(rows[0]), timeline.when(rows[-1])
        return Sketch(
            np.arange(len(rows), dtype=float), timeline.all_times[rows], rows == breach.row, *ends
        )

    def evidence(self, table: Table, breach: Breach) -> str:
        timeline = self.timeline(table)
        before, after = breach.detail
        cause = ", so the day and the month look exchanged" if breach.is_sure else ""
        around = f"{timeline.when(before)} and {timeline.when(after)}"
        return f"the rows around it{timeline.where(breach.row)} are of {around}{cause}"


def _shift_by_exchange(column: Column, row: int) -> float | None:
    """How many seconds later the date would be, if its day could be its month."""
    date = np.datetime64(int(column.calendar.seconds[row] // DAY), "D")
    year, month, day = str(date).rsplit("-", 2)
    if int(day) > 12:
        return None
    return DAY * int((np.datetime64(f"{year}-{day}-{month}") - date).astype(np.int64))


def _exchanged(text: str) -> str | None:
    """Return the date with its day and month exchanged, or None if the month is a word."""
    date = parse_date(text.lower())
    if not date or "day" not in date.parts or not text[date.parts["month"]].isdigit():
        return None
    a, b = sorted((date.parts["day"], date.parts["month"]), key=lambda part: part.start)
    return text[: a.start] + text[b] + text[a.stop : b.start] + text[a] + text[b.stop :]


@dataclass(frozen=True)
class MissingPeriods(Note):
    count: int
    row: int  # the last before the first of them
    place_in_time: str

    def sentence(self, audience: Audience) -> str:
        are = "is" if self.count == 1 else "are"
        first = "" if self.count == 1 else "the first "
        return (
            f"{counted(self.count, 'period')} {are} missing, {first}after "
            f"{self.place_in_time} ({audience.place(self.row)})"
        )


@dataclass(frozen=True)
class RepeatedPeriods(Note):
    count: int
    rows: tuple[int, int]
    place_in_time: str

    def sentence(self, audience: Audience) -> str:
        repeat = "repeats" if self.count == 1 else "repeat"
        return (
            f"{counted(self.count, 'row')} {repeat} a period, as "
            f"{' and '.join(map(audience.place, self.rows))} share {self.place_in_time}"
        )


def _learn_of_times(timeline: Timeline) -> Iterator[InSequence | Note]:
    time = timeline.layout.time
    if len(time) == 1:
        yield InSequence(time[0], len(timeline.rows), len(timeline.misplaced), *timeline.layout)
    yield from _missing_periods(timeline)
    pairs = timeline.repeated
    if len(pairs):
        row, other = min(pairs.tolist(), key=lambda pair: (timeline.all_times[pair[0]], pair))
        yield RepeatedPeriods(len(pairs), (row, other), timeline.when(row) + timeline.where(row))


def _missing_periods(timeline: Timeline) -> Iterator[Note]:
    """Note the periods that are missing between the first and the last row of each series."""
    rows, ticks, are_joined = timeline.with_repeats
    at = np.flatnonzero((np.diff(ticks) > 1) & are_joined)
    # A row with a wrong time leaves a gap, but that row is named already.
    at = at[~np.isin(rows[at], timeline.misplaced) | ~np.isin(rows[at + 1], timeline.misplaced)]
    counts = ticks[at + 1] - ticks[at] - 1
    if len(at) and timeline.on_the_calendar and timeline.layout.step == DAY:
        are_open = np.bincount(ticks % 7, minlength=7) > _LEAST_SHARE_OF_A_WEEKDAY * len(ticks)
        # The count of open days up to each tick.
        so_far = ticks // 7 * are_open.sum() + are_open.cumsum()[ticks % 7]
        counts = so_far[at + 1] - so_far[at] - are_open[ticks[at + 1] % 7]
    at = at[counts > 0]
    if len(at):
        row = int(rows[at[np.argmin(ticks[at])]])
        yield MissingPeriods(int(counts.sum()), row, timeline.when(row) + timeline.where(row))
