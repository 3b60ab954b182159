"""A spike is a value far beyond both of its neighbours in time. A drop is a spike downwards.

Its size is measured in the steps that its series takes there. A lasting change of level is beyond
only one neighbour, and so is no spike.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...._base import Bools, Floats, Ints
from ...._base.threads import for_chunks, thread_count
from ...columns.column import Column
from ...columns.dates import DAY
from ..rule import Breach, Table, some_rows
from .layout import LEAST_ROWS, WEEK, YEAR
from .timeline import Episode, Timeline, Track, ValueRule

_LEAST_SIZE = 3
_SIZE_OF_A_MOVE = 1
_SHARE_MOVING = 0.25  # of the other series, on a day when all are said to move
_LEAST_COLUMNS_MOVING = 3
_GROSS = 7.4  # times the series' largest other value, as for `detect`
_USUAL_ZEROS = 3, 0.02  # so many, and such a share of a series, show that zero is a usual value
_CYCLES = {"day": DAY, "week": WEEK, "year": YEAR}
_RECURRENCES = DAY, WEEK, 52 * WEEK, 365 * DAY, 366 * DAY
_PAIRS_COMPARED = 3000
_LEAST_LEAD = 0.1
_STANDARD_ERRORS = 2.5

Sizes: TypeAlias = NDArray[np.float32]  # which halves the memory that a long column passes through

_BLOCK = 8  # steps; a value is measured by two blocks on each side
_GAP = 2 * _BLOCK + 2
_OVER_THE_SECOND = 2.5
_DOUBT_AT_AN_END = 2
_LARGEST = 1e30
_ONE = np.float32(1)
_VALUES_SAMPLED = 3000
_VALUES_IN_CACHE = 1 << 16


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
        timeline = self.timeline(table)
        column = table[self.column]
        cycle = _steps_in(self.cycle, timeline)
        track = timeline.track(column, cycle)
        sizes = _sizes(timeline, column, cycle)
        # The candidates, as positions along the track.
        at = np.flatnonzero(np.abs(sizes) > _LEAST_SIZE)
        if not len(at):
            return
        places = track.places[at]
        before, after = _neighbours(track, at)
        trios = track.values[np.array([before, at, after])]
        are_gross = _are_gross(track, at)

        # A candidate is a spike unless something innocent explains it.
        with np.errstate(all="ignore"):
            are_explained = _recur(timeline, column, places, trios)
            are_explained |= _may_be_a_new_level(trios) & (before == after)
            are_explained |= _are_a_few_round_steps(trios)
            are_explained |= _are_usual_zeros(track, at)
        are_explained |= _move_with_others(timeline, track, sizes, at)
        are_explained |= _move_with_other_columns(timeline, places, cycle) & ~are_gross
        if self.cycle:
            are_explained |= _move_with_the_next_row(timeline, track, sizes, at)

        for k in np.flatnonzero(~are_explained):
            place = int(places[k])
            earlier = int(track.places[before[k]]) if before[k] < at[k] else None
            later = int(track.places[after[k]]) if after[k] > at[k] else None
            episode = Episode(place, place, earlier, later)
            yield Breach(int(timeline.rows[place]), None, bool(are_gross[k]), episode)

    def evidence(self, table: Table, breach: Breach) -> str:
        timeline = self.timeline(table)
        has_both = None not in breach.detail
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
    n_smaller = int(np.sum(these < those))
    n_larger = int(np.sum(these > those))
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


def _neighbours(track: Track, at: Ints) -> tuple[Ints, Ints]:
    """At the end of a series, the one neighbour stands for both."""
    follows_one = np.concatenate([[False], track.are_joined, [False]])
    before = np.where(follows_one[at], at - 1, at + 1)
    after = np.where(follows_one[at + 1], at + 1, at - 1)
    return before, after


def _may_be_a_new_level(trios: Floats) -> Bools:
    """A first or last value may start or end a level, so it must be double or half to be named."""
    return np.asarray(np.abs(np.log2(trios[1] / trios[0])) < 1)


def _recur(timeline: Timeline, column: Column, places: Ints, trios: Floats) -> Bools:
    """Whether there is much the same value a day, a week or a year away, as on a holiday."""
    before, values, after = trios
    recur = np.zeros(len(places), bool)
    periods = _RECURRENCES if timeline.on_the_calendar else ()
    for n_steps in {round(period / timeline.layout.step) for period in periods} - {0, 1}:
        for sign in (1, -1):
            others = timeline.values_after(column, places, sign * n_steps)
            recur |= np.abs(others - values) < np.abs((before + after) / 2 - values) / 4
    return recur


def _are_a_few_round_steps(trios: Floats) -> Bools:
    """Find such as 200 between 100 and 100, where only some of a column's series are rounded."""
    tens = 10.0 ** np.arange(1, 10)[:, None, None]
    units = np.where((trios % tens == 0).all(axis=1), tens[:, 0], 0).max(axis=0)
    return np.asarray(np.abs(trios[1] - (trios[0] + trios[2]) / 2) < _LEAST_SIZE * units)


def _are_usual_zeros(track: Track, at: Ints) -> Bools:
    """Find the zeros of series that have many, as on the days when a shop is shut."""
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
    n_moving = np.where(sizes[at] > 0, n_up, n_down)
    n_series = np.bincount(times)[own]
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
    sizes = np.abs(track.values)
    starts, series = _series_of(track, at)
    own = sizes[at]
    sizes[at] = 0
    largest = np.maximum.reduceat(sizes, starts)[series]
    return np.asarray((own / _GROSS > largest) & (largest > 0))


def _series_of(track: Track, at: Ints) -> tuple[Ints, Ints]:
    """Where each series starts, and which of them these values are in."""
    starts = np.flatnonzero(np.append(True, ~track.are_joined))
    return starts, np.searchsorted(starts, at, "right") - 1


def spike_sizes(track: Track) -> Sizes:
    """A drop is negative.

    Counts vary by about their root, and amounts in proportion to their size. So the values are
    measured as they are, by their root and by their logarithm, and the largest size is taken.
    """
    with np.errstate(over="ignore"):
        some = np.unique(track.values[some_rows(len(track.values), _VALUES_SAMPLED)])
        resolution = np.diff(some).min(initial=np.inf)  # the smallest step that the values take
    if resolution == np.inf:
        return np.zeros(len(track.values), np.float32)
    # Empty places between the series keep the steps of one from being used for the next.
    lengths = np.diff(np.flatnonzero(np.concatenate([[True], ~track.are_joined, [True]])))
    pieces = np.append(np.column_stack([np.full(len(lengths), _GAP), lengths]), _GAP)
    is_filled = np.repeat(np.arange(len(pieces)) % 2 == 1, pieces)
    line = np.full(len(is_filled), np.nan)
    sizes = np.empty(len(is_filled) - 2 * _GAP, np.float32)
    line[is_filled] = track.values
    are_amounts = 100 * int(np.count_nonzero(track.values < 0)) < len(track.values)

    def measure(part: slice) -> None:
        with np.errstate(all="ignore"):
            units = np.clip(
                line[part.start : part.stop + 2 * _GAP] / resolution, -_LARGEST, _LARGEST
            )
            sizes[part] = _on_three_scales(units) if are_amounts else _on_one_scale(units, _ONE)

    for_chunks(measure, len(sizes), _VALUES_IN_CACHE, thread_count(None))
    return np.asarray(sizes[is_filled[_GAP:-_GAP]] * np.repeat(lengths >= LEAST_ROWS, lengths))


def _on_three_scales(units: Floats) -> Sizes:
    """The least step on each is about the noise of a count."""
    counts = np.maximum(units, 0)
    roots = np.sqrt(counts)
    least_log = np.reciprocal(np.maximum(roots[_GAP:-_GAP], 1), dtype=np.float32)
    plain = _on_one_scale(units, _ONE)
    by_root = _on_one_scale(2 * roots, _ONE)
    by_log = _on_one_scale(np.log(counts + 1), least_log)
    largest = np.maximum(np.abs(plain), np.maximum(np.abs(by_root), np.abs(by_log)))
    return np.asarray(np.copysign(largest, plain))


def _on_one_scale(line: Floats, least_step: Sizes | np.float32) -> Sizes:
    """Return the sizes for all of the line but the gaps at its ends."""
    steps = np.diff(line).astype(np.float32)
    n = len(line) - 2 * _GAP

    def from_each(values: Sizes, offset: int) -> Sizes:
        return values[_GAP + offset :][:n]

    over_before, over_after = from_each(steps, -1), -from_each(steps, 0)
    # The nearer to zero of the two, or zero if the value lies between its neighbours.
    zero = np.zeros(n, np.float32)
    beyond = np.maximum(np.fmin(over_before, over_after), zero)
    beyond += np.minimum(np.fmax(over_before, over_after), zero)
    between_them = np.abs(over_before - over_after)
    beyond[np.isnan(between_them)] /= _DOUBT_AT_AN_END

    in_block = np.abs(steps)
    for width in (1, 2, 4):  # which leaves the largest of the 8 steps from each
        in_block = np.fmax(in_block[:-width], in_block[width:])
    a, b, c, d = (from_each(in_block, k) for k in (-1 - 2 * _BLOCK, -1 - _BLOCK, 1, 1 + _BLOCK))
    left = np.fmax(a, b)
    right = np.fmax(c, d)
    # The largest step around it is the measure. But one block may hold another spike, so that
    # counts for at most a few times the second largest, if there are three blocks to compare.
    within_a_side = np.fmax(np.minimum(a, b), np.minimum(c, d))
    second = np.maximum(np.minimum(left, right), within_a_side)
    usual = np.fmin(np.fmax(left, right), _OVER_THE_SECOND * second)
    return np.asarray(beyond / np.fmax(np.fmax(usual, between_them), least_step))
