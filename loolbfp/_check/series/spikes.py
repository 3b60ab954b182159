"""A spike is a value far beyond both of its neighbours in time. A drop is a spike downwards.

A lasting change of level is beyond only one neighbour, and so is no spike.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._input.calendar import DAY
from ..._input.column import Column
from ..._types import Bools, Floats, Ints
from ..rule import Breach, Table, some_rows
from .layout import LEAST_ROWS
from .spike_sizes import Sizes, spike_sizes
from .timeline import Episode, Timeline, Track, ValueRule
from .times import WEEK, YEAR

_LEAST_SIZE, _SIZE_OF_A_MOVE = 3, 1
_SHARE_MOVING = 0.25  # of the other series, on a day when all are said to move
_LEAST_COLUMNS_MOVING = 3
_GROSS = 7.4  # times the series' largest other value, as for `detect`
_USUAL_ZEROS = 3, 0.02  # so many, and such a share of a series, show that zero is a usual value
_CYCLES = {"day": DAY, "week": WEEK, "year": YEAR}
_RECURRENCES = DAY, WEEK, 52 * WEEK, 365 * DAY, 366 * DAY
_PAIRS_COMPARED, _LEAST_LEAD, _STANDARD_ERRORS = 3000, 0.1, 2.5


@dataclass(frozen=True)
class HasNoSpikes(ValueRule):
    kind = "spike"
    cycle: str | None  # if given, neighbours are those at the same point of it

    def __str__(self) -> str:
        return f"{self.column} is near its neighbours{self._in_the_cycle}"

    @property
    def _in_the_cycle(self) -> str:
        return f" at the same point of the {self.cycle}" if self.cycle else ""

    def strength_of(self, breach: Breach) -> float:
        return 0  # so that they are listed in the table's order

    def broken(self, table: Table) -> Iterator[Breach]:
        timeline, column = self.timeline(table), table[self.column]
        track = timeline.track(column, cycle := _steps_in(self.cycle, timeline))
        sizes = _sizes(timeline, column, cycle)
        if not len(at := np.flatnonzero(np.abs(sizes) > _LEAST_SIZE)):
            return
        are_gross = _are_gross(track, at)
        with np.errstate(all="ignore"):
            # At the end of a series, the one neighbour stands for both.
            have_one = np.concatenate([[False], track.are_joined, [False]])
            before, after = (
                at + np.where(have_one[at], -1, 1),
                at + np.where(have_one[at + 1], 1, -1),
            )
            trios = track.values[np.array([before, at, after])]
            are_explained = _recur(timeline, column, track.places[at], trios)
            # The first or last value may start or end a new level, so it takes more to name one.
            are_explained |= (before == after) & (np.abs(np.log2(trios[1] / trios[0])) < 1)
            are_explained |= _are_a_few_round_steps(trios) | _are_usual_zeros(track, at)
        are_explained |= _move_with_others(timeline, track, sizes, at)
        are_explained |= _move_with_other_columns(timeline, track.places[at], cycle) & ~are_gross
        if self.cycle:
            are_explained |= _move_with_the_next_row(timeline, track, sizes, at)
        spikes = np.column_stack([track.places[np.array([at, before, after])].T, are_gross])
        for place, earlier, later, is_gross in spikes[~are_explained].tolist():
            beside = earlier if earlier < place else None, later if later > place else None
            yield Breach(
                int(timeline.rows[place]), None, bool(is_gross), Episode(place, place, *beside)
            )

    def evidence(self, table: Table, breach: Breach) -> str:
        timeline, has_both = self.timeline(table), None not in breach.detail
        its = f"its neighbour{'s' * has_both}{self._in_the_cycle}{timeline.where(breach.row)}"
        return f"{its} {'are' if has_both else 'is'} {self.neighbours(table, breach.detail)}"


def learn(timeline: Timeline, column: Column) -> Iterator[HasNoSpikes]:
    """There is no rule for a column whose neighbours in time are no nearer than any two rows."""
    places = np.sort(some_rows(len(timeline.rows) - 1, _PAIRS_COMPARED))
    values, following = column.numbers[timeline.rows[np.array([places, places + 1])]]
    following[timeline.series[places] != timeline.series[places + 1]] = np.nan
    with np.errstate(all="ignore"):
        steps = np.abs(following - values)
        by_chance = np.abs(values[some_rows(len(values), len(values))] - values)
        by_cycle = {
            name: np.abs(timeline.values_after(column, places, n_steps) - values)
            for name in _CYCLES
            if 1 < (n_steps := _steps_in(name, timeline)) <= timeline.n_ticks / LEAST_ROWS
        }
    shared = column.name, len(timeline.rows), 0, *timeline.layout
    if _lead(steps, by_chance) > 0:
        yield HasNoSpikes(*shared, None)
    leads = {
        name: min(_lead(each, steps), _lead(each, by_chance)) for name, each in by_cycle.items()
    }
    if leads and leads[cycle := max(leads, key=leads.__getitem__)] > 0:
        yield HasNoSpikes(*shared, cycle)


def _lead(these: Floats, those: Floats) -> float:
    """A sign test: positive if these differences are clearly more often the smaller ones."""
    n_smaller, n_larger = int(np.sum(these < those)), int(np.sum(these > those))
    n = max(n_smaller + n_larger, 1)
    return float((n_smaller - n_larger) / n - max(_LEAST_LEAD, _STANDARD_ERRORS / np.sqrt(n)))


def _steps_in(cycle: str | None, timeline: Timeline) -> int:
    """It is 1 unless the cycle is a whole number of steps."""
    if cycle is None or not timeline.on_the_calendar:
        return 1
    steps = _CYCLES[cycle] / timeline.layout.step
    return round(steps) if abs(steps - round(steps)) < 1e-6 and steps > 1 else 1


def _sizes(timeline: Timeline, column: Column, cycle: int) -> Sizes:
    return timeline.once(
        ("sizes", column, cycle), lambda: spike_sizes(timeline.track(column, cycle))
    )


def _recur(timeline: Timeline, column: Column, places: Ints, trios: Floats) -> Bools:
    """Whether there is much the same value a day, a week or a year away, as on a holiday."""
    (before, values, after), recur = trios, np.zeros(len(places), bool)
    periods = _RECURRENCES if timeline.on_the_calendar else ()
    for n_steps in {round(period / timeline.layout.step) for period in periods} - {0, 1}:
        for sign in (1, -1):
            others = timeline.values_after(column, places, sign * n_steps)
            recur |= np.abs(others - values) < np.abs((before + after) / 2 - values) / 4
    return recur


def _are_a_few_round_steps(trios: Floats) -> Bools:
    """As 200 is between 100 and 100, where only some of a column's series are rounded so."""
    tens = 10.0 ** np.arange(1, 10)[:, None, None]
    units = np.where((trios % tens == 0).all(axis=1), tens[:, 0], 0).max(axis=0)
    return np.asarray(np.abs(trios[1] - (trios[0] + trios[2]) / 2) < _LEAST_SIZE * units)


def _are_usual_zeros(track: Track, at: Ints) -> Bools:
    """As on the days when a shop is shut."""
    starts, series = _series_of(track, at)
    n_zeros = np.add.reduceat(track.values == 0, starts, dtype=np.int64)[series]
    n_rows = np.diff(starts, append=len(track.values))[series]
    are_many = n_zeros > np.maximum(_USUAL_ZEROS[0], _USUAL_ZEROS[1] * n_rows)
    return np.asarray((track.values[at] == 0) & are_many)


def _move_with_others(timeline: Timeline, track: Track, sizes: Sizes, at: Ints) -> Bools:
    """Whether many of the other series move the same way at that time."""
    ticks = timeline.ticks[track.places]
    wanted, own = np.unique(ticks[at], return_inverse=True)
    there = np.flatnonzero(np.isin(ticks, wanted))
    times = np.searchsorted(wanted, ticks[there])
    n_up, n_down = (np.bincount(times, s * sizes[there] > _SIZE_OF_A_MOVE)[own] for s in (1, -1))
    n_moving, n_series = np.where(sizes[at] > 0, n_up, n_down), np.bincount(times)[own]
    return np.asarray(n_moving - 1 > _SHARE_MOVING * (n_series - 1))


def _move_with_other_columns(timeline: Timeline, places: Ints, cycle: int) -> Bools:
    """In a wide table the series are the columns, and a real event moves many of them."""
    columns = timeline.columns_of_values
    if len(columns) <= _LEAST_COLUMNS_MOVING:
        return np.zeros(len(places), bool)

    def count_moves() -> Ints:
        counts = np.zeros(len(timeline.rows), np.int64)
        for column in columns:
            moves = np.abs(_sizes(timeline, column, cycle)) > _SIZE_OF_A_MOVE
            counts[timeline.track(column, cycle).places[moves]] += 1
        return counts

    n_others = timeline.once(("moves", cycle), count_moves)[places] - 1
    return np.asarray(n_others >= max(_LEAST_COLUMNS_MOVING, _SHARE_MOVING * len(columns)))


def _move_with_the_next_row(timeline: Timeline, track: Track, sizes: Sizes, at: Ints) -> Bools:
    """A holiday week is low beside other weeks on each of its days, but it is no spike."""
    by_place = np.zeros(len(timeline.rows) + 1, np.float32)
    by_place[track.places] = sizes
    beside = by_place[track.places[at] + np.array([[-1], [1]])]
    return np.asarray((np.sign(sizes[at]) * beside > _SIZE_OF_A_MOVE).any(axis=0))


def _are_gross(track: Track, at: Ints) -> Bools:
    """Whether each is many times the largest of its series' other values."""
    sizes, (starts, series) = np.abs(track.values), _series_of(track, at)
    own, sizes[at] = sizes[at], 0
    largest = np.maximum.reduceat(sizes, starts)[series]
    return np.asarray((own / _GROSS > largest) & (largest > 0))


def _series_of(track: Track, at: Ints) -> tuple[Ints, Ints]:
    """Where each series starts, and which of them these values are in."""
    starts = np.flatnonzero(np.append(True, ~track.are_joined))
    return starts, np.searchsorted(starts, at, "right") - 1
