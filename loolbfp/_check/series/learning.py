"""Learns the rules of a table that is a set of series, and says how it was read."""

from collections.abc import Iterator

from ..._display import listed
from ..._input.notes import Note, Remark
from ..rule import Rule, Table
from . import sequence, spikes, stuck, totals
from .layout import find_layout
from .timeline import Timeline, timeline_of
from .times import in_words


def learn(table: Table) -> Iterator[Rule | Note]:
    if table.time is False or not (layout := find_layout(table, table.time, table.by)):
        return
    timeline = timeline_of(table, layout)
    if len(timeline.rows) < 2:
        return
    yield Remark(_how_it_was_read(timeline))
    yield from sequence.learn(timeline)
    for column in timeline.columns_of_values:
        if rules := list(spikes.learn(timeline, column)):
            yield from list(totals.learn(timeline, column)) or stuck.learn(timeline, column)
            yield from rules


def _how_it_was_read(timeline: Timeline) -> str:
    time, by, step = timeline.layout
    every = in_words(step, on_the_calendar=timeline.on_the_calendar)
    series = f"{timeline.n_series:,} series, by {listed(by)}," if by else "one series"
    return f"read as {series} along {listed(time)}, mostly with a row every {every}"
