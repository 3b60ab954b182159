"""A value is stuck if it stays the same for long, in a series that nearly always changes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._input.column import Column
from ..._types import Floats
from ..rule import Breach, Table
from .timeline import Episode, Timeline, ValueRule

_LEAST_ROWS, _MOST_RUNS = 6, 3  # of a run, and of such runs in one series
_MOST_REPEATING = 0.3  # of a series' other steps
# How many such runs the column may be expected to have by chance.
_BY_CHANCE, _BY_CHANCE_IF_SURE = 1e-5, 1e-12


@dataclass(frozen=True)
class KeepsChanging(ValueRule):
    kind = "stuck"

    def __str__(self) -> str:
        return f"{self.column} does not stay the same for long"

    def broken(self, table: Table) -> Iterator[Breach]:
        timeline = self.timeline(table)
        places, values, are_joined = timeline.track(table[self.column])
        repeats = np.flatnonzero((values[1:] == values[:-1]) & are_joined)
        firsts = repeats[np.diff(repeats, prepend=-2) > 1]
        lasts = repeats[np.diff(repeats, append=len(values) + 1) > 1] + 1
        are_long = lasts - firsts + 1 >= _LEAST_ROWS
        if not are_long.any():
            return
        starts = np.flatnonzero(np.concatenate([[True], ~are_joined, [True]]))
        series = np.searchsorted(starts, firsts, "right") - 1
        n_long, in_long, in_short = (
            np.bincount(series, weights)
            for weights in (are_long, (lasts - firsts) * are_long, (lasts - firsts) * ~are_long)
        )
        for first, last, k in np.column_stack([firsts, lasts, series])[are_long].tolist():
            start, stop = starts[k : k + 2].tolist()
            n_others = stop - start - 1 - in_long[k]
            if n_long[k] > _MOST_RUNS or n_others < 2 * (last - first):
                continue
            # Half a repeat is added, so that the rate is never zero.
            rate = (in_short[k] + 0.5) / n_others
            if rate > _MOST_REPEATING or _is_natural(
                values[start:stop], first - start, last - start
            ):
                continue
            if (by_chance := len(values) * rate ** (last - first)) < _BY_CHANCE:
                before, *run = places[first - 1 : last + 1].tolist()
                rows = timeline.rows[run]
                after = int(places[last + 1]) if last + 1 < stop else None
                are_in_order = abs(np.sign(np.diff(rows)).sum()) == last - first
                yield Breach(
                    int(rows[0]),
                    is_sure=bool(by_chance < _BY_CHANCE_IF_SURE and values[first] != 0),
                    detail=Episode(run[0], run[-1], before, after),
                    last_row=int(rows[-1]) if are_in_order else None,
                )

    def evidence(self, table: Table, breach: Breach) -> str:
        timeline, episode = self.timeline(table), breach.detail
        values = table[self.column].numbers[timeline.rows[episode.first : episode.last + 1]]
        n_rows = np.count_nonzero(values == values[0])
        last = timeline.when(int(timeline.rows[episode.last]))
        return (
            f"it stays so for {n_rows:,} rows{timeline.where(breach.row)}, from "
            f"{timeline.when(breach.row)} to {last}, beside {self.neighbours(table, episode)}"
        )


def _is_natural(values: Floats, first: int, last: int) -> bool:
    """Whether a series has such a run for a reason of its own."""
    if first == 0:  # It has not begun.
        return True
    sizes = np.abs(values[:first])
    has_died_away = values[first] == 0 and sizes[-3:].min() <= np.median(sizes) / 4
    with np.errstate(over="ignore"):
        steps = np.abs(np.diff(values))
    # A smooth series reaches and leaves a turning point by its smallest step.
    is_turning = steps[first - 1 : last + 1].max() / 1.5 < steps[steps > 0].min()
    return bool(has_died_away or is_turning)


def learn(timeline: Timeline, column: Column) -> Iterator[KeepsChanging]:
    yield KeepsChanging(column.name, len(timeline.rows), 0, *timeline.layout)
