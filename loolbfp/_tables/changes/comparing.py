"""Compares a batch with the summaries of the training rows, for `Detector.changes`.

A difference must be both large and beyond chance. Chance is measured as a *surprise*, which is
minus the logarithm of a p-value, and is held to a bar that rises with the number of columns.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, overload

import numpy as np

from ..._base import Floats, public
from ..._base.threads import cached_property
from ..columns.column import Column, plain, shown
from ..columns.spelling import canonical
from ..display import PrintsAsTable, ShortTable, counted, listed, the_rest
from .baseline import Repeats, Summary, counts_of_levels, never_seen

_CHANGES_SHOWN = 20

_FALSE_ALARMS, _TESTS_PER_COLUMN = 0.01, 4  # the chance of any, in a sound batch
_LARGE_DISTANCE = 0.3  # between two shares or distributions; a normal one moves by 0.8 sd
_LEAST_FACTOR = 1.5
_LEAST_FACTOR_OF_A_PERIOD = 100
_COMMON_LEVEL = 0.01
_LEFT_OF_A_LEVEL = 0.05
_MORE_NEW_LEVELS, _MORE_COPIES = 0.1, 0.05  # as shares of the rows
_LEVELS_NAMED = 3


@public
@dataclass(frozen=True)
class Change:
    """A way in which a batch as a whole is unlike the training rows.

    Attributes
    ----------
    column : str, int or None
        The column's name, or else its position. None if it concerns whole rows.
    kind : str
        "empty", "constant", "units", "shifted", "level gone", "new levels", "repeated rows" or
        "broken rule".
    reason : str
        A sentence with the figures before and after.
    """

    column: str | int | None
    kind: str
    reason: str


@public
class Changes(PrintsAsTable, Sequence[Change]):
    """The changes of a batch.

    Attributes
    ----------
    notes : list of str
        Sentences on what is new as it should be, such as the month.
    """

    def __init__(self, changes: Iterable[Change], notes: Iterable[str]) -> None:
        self._changes = list(changes)
        self.notes = list(notes)

    def __len__(self) -> int:
        return len(self._changes)

    @overload
    def __getitem__(self, index: int) -> Change: ...
    @overload
    def __getitem__(self, index: slice) -> list[Change]: ...
    def __getitem__(self, index: int | slice) -> Change | list[Change]:
        return self._changes[index]

    def _table(self) -> ShortTable:
        rows = [(str(k), x.kind, x.reason) for k, x in enumerate(self._changes[:_CHANGES_SHOWN])]
        below = [*the_rest(len(self), len(rows)), *(f"Note: {note}" for note in self.notes)]
        return ShortTable(("", "kind", "reason"), rows, [] if rows else ["No changes."], below)


class Difference(NamedTuple):
    kind: str
    reason: str

    @property
    def is_throughout(self) -> bool:
        """Whether every row would look odd for it, so that the column is better left out."""
        return self.kind in ("constant", "units", "shifted", "new levels")


def bar_for(n_columns: int) -> float:
    return math.log(_TESTS_PER_COLUMN * max(n_columns, 1) / _FALSE_ALARMS)


def surprise(k_before: int, n_before: int, k_now: int, n_now: int) -> float:
    """That two shares differ so much: the logarithm of their likelihood ratio."""

    def log_likelihood(k: int, n: int) -> float:
        return sum(part * math.log(part / n) for part in (k, n - k) if part > 0)

    apart = log_likelihood(k_before, n_before) + log_likelihood(k_now, n_now)
    return apart - log_likelihood(k_before + k_now, n_before + n_now)


def percent(k: float, n: float) -> str:
    """It is 0% or 100% only if that is exact."""
    share = k / n
    decimals = 0 if share in (0, 1) else max(-math.floor(math.log10(min(share, 1 - share))) - 1, 0)
    return f"{share:.{decimals}%}"


class ColumnComparison:
    """Compares one column with its summary. Each method gives a difference or None."""

    def __init__(self, before: Summary, n_before: int, column: Column, bar: float) -> None:
        self._before = before
        self._n_before = n_before
        self._column = column
        self._bar = bar
        self._name = column.name
        self._values = column.values[~np.isnan(column.values)]

    def first_difference(self, known_levels: Sequence[str] | None) -> Difference | None:
        """A column gets one finding. ``known_levels`` are all those of a category."""
        found = self.empty()
        if found or not (len(self._values) and self._before.n_present):
            return found
        if self._before.is_a_period:
            return self._of_a_period()
        if known_levels is not None:
            return self.new_levels(known_levels) or self.constant() or self.gone() or self.shares()
        if self._column.is_quantity:
            return self.constant() or self.units() or self.shifted() or self.gone()
        return None

    def _of_a_period(self) -> Difference | None:
        """Its values are meant to move on.

        But if most of the old ones are back and none is new, they may be stores and not months.
        """
        before = self._before.levels.keys()
        now = self._counts.keys() if before else before
        stays = now <= before and 2 * len(now) > len(before)
        return self.units(_LEAST_FACTOR_OF_A_PERIOD) or (self.gone() if stays else None)

    @cached_property
    def _counts(self) -> dict[str, int]:
        return counts_of_levels(self._column)

    def empty(self) -> Difference | None:
        before = (self._before.n_present, self._n_before)
        now = (len(self._values), self._column.n)
        rise = before[0] / before[1] - now[0] / now[1]
        is_large = rise >= _LARGE_DISTANCE or (rise > 0 and not now[0])
        if not is_large or surprise(*before, *now) < self._bar:
            return None
        missing, usually = (percent(n - k, n) for k, n in (now, before))
        state = f"is missing in {missing} of the rows" if now[0] else "is empty"
        return Difference("empty", f"{self._name} {state}; it was missing in {usually}")

    def constant(self) -> Difference | None:
        if (self._values != self._values[0]).any():
            return None
        value = self._column.value(int(np.argmin(np.isnan(self._column.values))))
        before = self._before
        n = self._before.n_present
        m = len(self._values)
        count = before.levels.get(canonical(str(value)), 0)
        if not before.levels:
            # Of a number with many values, only the quantiles show how common this one was.
            count = round(n * np.mean(np.equal(before.quantiles, self._values[0])))
        commonest = max(count, *before.levels.values(), 0)
        if commonest > (1 - _COMMON_LEVEL) * n or m < 3 or surprise(commonest, n, m, m) < self._bar:
            return None
        was = (
            f"that was {percent(count, n)} of its values"
            if before.levels
            else f"most values were {_middle(before.quantiles)}"
        )
        return Difference(
            "constant", f"{self._name} is {shown(value)} in all {m:,} rows that have it; {was}"
        )

    def units(self, least_factor: float = _LEAST_FACTOR) -> Difference | None:
        before = np.array(self._before.sizes)
        now = np.sort(np.abs(self._values[self._values != 0]))
        if not (len(before) and len(now)):
            return None
        if not self._lie_apart(before, self._before.n_nonzero, now):
            return None
        old = float(before[len(before) // 2])
        new = float(now[len(now) // 2])
        factor = max(new / old, old / new)
        if not least_factor <= factor < math.inf:
            return None
        is_a_power = abs(math.log10(factor) - round(math.log10(factor))) < 0.15
        # The shape must be as before. A few whole numbers have hardly any, so there a power of ten
        # is enough.
        is_alike = not self._lie_apart(before, self._before.n_nonzero, now * (old / new))
        if not (is_alike or (is_a_power and self._before.levels)):
            return None
        times = 10.0 ** round(math.log10(factor)) if is_a_power else float(f"{factor:.2g}")
        ratio = f"{times:,.15g} times" if new > old else f"1/{times:,.15g} of"
        figures = f"its usual size is {_about(new)}, and was {_about(old)}"
        return Difference("units", f"{self._name} is about {ratio} what it was: {figures}")

    def shifted(self) -> Difference | None:
        before = np.array(self._before.quantiles)
        now = np.sort(self._values)
        if not self._lie_apart(before, self._before.n_present, now):
            return None
        figures = f"most values are {_middle(now)}, and were {_middle(before)}"
        return Difference("shifted", f"{self._name} has shifted: {figures}")

    def _lie_apart(self, before: Floats, n_before: int, now: Floats) -> bool:
        """The test of Kolmogorov and Smirnov, on two sorted arrays."""
        distance = 0.0
        for side in ("left", "right"):
            old, new = (np.searchsorted(each, before, side) / len(each) for each in (before, now))
            distance = max(distance, np.abs(old - new).max())
        its_surprise = 2 * distance**2 / (1 / n_before + 1 / len(now)) - math.log(2)
        return bool(distance >= _LARGE_DISTANCE and its_surprise >= self._bar)

    def new_levels(self, known: Sequence[str]) -> Difference | None:
        new = never_seen(self._counts, known)
        before = self._before.n_once, self._before.n_present
        now = sum(new.values()), len(self._values)
        is_large = now[0] / now[1] - before[0] / before[1] >= _MORE_NEW_LEVELS and now[0] >= 3
        if not is_large or surprise(*before, *now) < self._bar:
            return None
        return Difference(
            "new levels",
            f"{self._name} has {counted(len(new), 'level')} never seen before, in "
            f"{percent(*now)} of the rows that have one: {_named(new)}; "
            f"it had {_named(self._before.levels)}",
        )

    def gone(self) -> Difference | None:
        n = self._before.n_present
        m = len(self._values)
        gone = {
            level: before
            for level, before, now in self._levels_beyond_chance()
            if before >= _COMMON_LEVEL * n and now / m <= _LEFT_OF_A_LEVEL * before / n
        }
        if not gone:
            return None
        left = sum(self._counts.get(level, 0) for level in gone)
        return Difference(
            "level gone",
            f"{self._name} is {_named(gone, self._column.is_quantity)} in {left:,} of {m:,} rows; "
            f"it was in {percent(sum(gone.values()), n)}",
        )

    def shares(self) -> Difference | None:
        n = self._before.n_present
        m = len(self._values)
        for level, before, now in self._levels_beyond_chance():
            if abs(now / m - before / n) >= _LARGE_DISTANCE:
                figures = f"{percent(now, m)} of it is {shown(level)}, and {percent(before, n)} was"
                return Difference("shifted", f"{self._name} has shifted: {figures}")
        return None

    def _levels_beyond_chance(self) -> Iterator[tuple[str, int, int]]:
        """Those whose share has changed, from the commonest, with their counts before and now."""
        n = self._before.n_present
        m = len(self._values)
        levels = self._before.levels
        for level, before in levels.items():
            now = self._counts.get(level, 0)
            if surprise(before, n, now, m) >= self._bar + math.log(len(levels)):
                yield level, before, now


def repeated_rows(before: Repeats, now: Repeats, bar: float) -> Difference | None:
    expected = max(before.copies_expected(now.n), 0)
    excess = now.n_copies - expected
    # This is Bernstein's bound for a count, widened since the expectation is itself an estimate.
    is_beyond_chance = excess > math.sqrt(2 * bar * expected * (1 + now.n / before.n)) + bar / 3
    # Where rows repeat anyway, a file that was loaded twice shows by having every row evenly often.
    n_times = math.gcd(*now.times) if math.gcd(*before.times) == 1 else 1
    is_doubled = n_times > 1 and sum(now.n_rows) * math.log(2) > bar
    if not (is_doubled or (excess >= _MORE_COPIES * now.n and is_beyond_chance)):
        return None
    times = "twice" if n_times == 2 else f"{n_times:,} times"
    cause = f", as if it were loaded {times}" if is_doubled else ""
    return Difference(
        "repeated rows",
        f"{now.n_copies:,} of {now.n:,} rows repeat an earlier one{cause}; "
        f"{before.n_copies:,} of {before.n:,} training rows did",
    )


def _about(number: float) -> str:
    return shown(plain(float(f"{number:.3g}")))


def _middle(ordered: Sequence[float] | Floats) -> str:
    """The range of the middle four fifths."""
    low, high = (
        shown(plain(float(f"{ordered[k]:.6g}")))
        for k in (len(ordered) // 10, -1 - len(ordered) // 10)
    )
    return low if low == high else f"{low} to {high}"


def _named(levels: dict[str, int], are_numbers: bool = False) -> str:
    commonest = sorted(levels, key=lambda level: (-levels[level], level))
    return listed([level if are_numbers else shown(level) for level in commonest], _LEVELS_NAMED)
