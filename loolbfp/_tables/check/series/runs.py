"""How a series runs: one that nearly always changes must not stick, nor a running total fall."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...._base import Floats
from ...columns.column import Column
from ..rule import Breach, Table, rarity
from .timeline import Episode, Timeline, ValueRule

_LEAST_ROWS, _MOST_RUNS = 6, 3  # of a run, and of such runs in one series
_MOST_REPEATING = 0.3  # of a series' other steps
# How many such runs the column may be expected to have by chance.
_BY_CHANCE = 1e-5
_BY_CHANCE_IF_SURE = 1e-12

_LEAST_RARITY = 4.5
_RARITY_IF_SURE = 6.0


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
            by_chance = len(values) * rate ** (last - first)
            if by_chance < _BY_CHANCE:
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
        timeline = self.timeline(table)
        episode = breach.detail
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


def learn_stuck(timeline: Timeline, column: Column) -> Iterator[KeepsChanging]:
    yield KeepsChanging(column.name, len(timeline.rows), 0, *timeline.layout)


@dataclass(frozen=True)
class NeverFalls(ValueRule):
    kind = "fall"

    def __str__(self) -> str:
        return f"{self.column} does not fall"

    def broken(self, table: Table) -> Iterator[Breach]:
        timeline = self.timeline(table)
        places, values, are_joined = timeline.track(table[self.column])
        falls = np.flatnonzero((values[1:] < values[:-1]) & are_joined) + 1
        have_one = np.concatenate([[False], are_joined, [False]])  # before this value
        for k in falls.tolist():
            earlier = values[k - 2] if have_one[k - 1] else -np.inf
            later = values[k + 1] if have_one[k + 1] else np.inf
            if later < values[k - 1] / 2 and values[k] < earlier / 2:
                continue  # The count starts again, as that of a year to date does.
            # If the series goes on from before the higher value, that is the wrong one.
            recovers = later >= values[k - 1]
            was_a_spike = earlier <= values[k]
            wrong = k - 1 if was_a_spike and not recovers else k
            before = int(places[wrong - 1]) if have_one[wrong] else None
            after = int(places[wrong + 1]) if have_one[wrong + 1] else None
            episode = Episode(int(places[wrong]), int(places[wrong]), before, after)
            # A fall that lasts may be a correction.
            is_sure = (recovers or was_a_spike) and None not in episode
            is_sure = bool(is_sure and self.strength > _RARITY_IF_SURE)
            yield Breach(int(timeline.rows[places[wrong]]), None, is_sure, episode)

    def evidence(self, table: Table, breach: Breach) -> str:
        timeline = self.timeline(table)
        episode = breach.detail
        values = table[self.column].numbers
        is_the_fall = (
            episode.before is not None
            and values[timeline.rows[episode.before]] > values[breach.row]
        )
        where = timeline.where(breach.row)
        return (
            f"it falls{'' if is_the_fall else ' next'}{where}, beside "
            f"{self.neighbours(table, episode)}, as in {self.how_few_broke} steps"
        )


def learn_totals(timeline: Timeline, column: Column) -> Iterator[NeverFalls]:
    _, values, are_joined = timeline.track(column)
    n_rises = int(np.count_nonzero((values[1:] > values[:-1]) & are_joined))
    n_falls = int(np.count_nonzero((values[1:] < values[:-1]) & are_joined))
    if rarity(n_rises, n_falls) > _LEAST_RARITY:
        yield NeverFalls(column.name, int(are_joined.sum()), n_falls, *timeline.layout)
