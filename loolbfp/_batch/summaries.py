"""What a baseline keeps of the training rows: each column's summary, and how rows repeat."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from .._check.repeats import fingerprints
from .._input.column import Column
from .._input.dates import MONTHS
from .._input.inference import CATEGORY
from .._input.names import words_of
from .._input.spelling import canonical
from .._types import Floats

_QUANTILES = 200
_MOST_LEVELS, _MOST_VALUES_OF_A_NUMBER = 100, 50
_ROWS_PER_PERIOD = 10
_NAME_OF_A_PERIOD = r"year|yr|quarter|qtr|month|week|day|date|period|batch|jahr|monat|mois|mes"


@dataclass(frozen=True)
class Summary:
    name: str
    n_present: int
    day_first: bool | None  # of dates that are written as 03/04/2024
    is_a_period: bool  # as a month is, which is meant to be new in each batch
    quantiles: list[float]  # of a number, evenly spaced
    sizes: list[float]  # the same of its absolute values that are not zero
    n_nonzero: int
    levels: dict[str, int]  # the commonest of a category, or of a number with few values
    n_once: int  # the levels that one row has, which is about how often the next row has a new one

    @classmethod
    def of(cls, column: Column) -> Self:
        values = column.values[~np.isnan(column.values)]
        numbers = np.sort(values) if column.is_quantity else np.zeros(0)
        sizes = np.sort(np.abs(numbers[numbers != 0]))
        has_levels = column.role == CATEGORY or (
            column.is_quantity
            and np.count_nonzero(numbers[1:] > numbers[:-1]) < _MOST_VALUES_OF_A_NUMBER
        )
        counts = counts_of_levels(column) if has_levels else {}
        commonest = sorted(counts.items(), key=lambda each: (-each[1], each[0]))[:_MOST_LEVELS]
        return cls(
            column.name,
            len(values),
            column.day_comes_first,
            _is_a_period(column, values, list(counts)),
            _evenly_spaced(numbers),
            _evenly_spaced(sizes),
            len(sizes),
            dict(commonest),
            sum(count == 1 for count in counts.values()),
        )


def counts_of_levels(column: Column) -> dict[str, int]:
    """By their canonical spelling, so that they agree whichever way a table was read."""
    counts: dict[str, int] = {}
    for text, count in zip(column.cells.texts, column.cells.counts.tolist(), strict=True):
        level = canonical(text)
        counts[level] = counts.get(level, 0) + count
    return counts


def never_seen(counts: dict[str, int], known: Iterable[str]) -> dict[str, int]:
    """Those of `counts_of_levels` that are not among a schema's levels."""
    seen = set(map(canonical, known))
    return {level: count for level, count in counts.items() if level not in seen}


def _evenly_spaced(ordered: Floats) -> list[float]:
    size = min(len(ordered), _QUANTILES)
    chosen: list[float] = ordered[
        ((np.arange(size) + 0.5) * len(ordered) / max(size, 1)).astype(int)
    ].tolist()
    return chosen


def _is_a_period(column: Column, values: Floats, levels: list[str]) -> bool:
    """By its name; or else if it is numbered, and the rows come one value after another."""
    if column.is_date or not (column.role == CATEGORY or column.is_quantity) or (values % 1).any():
        return False
    words = [word.lower() for word in words_of(column.name) if word.lower() not in ("id", "no")]
    if words and re.fullmatch(_NAME_OF_A_PERIOD, words[-1]) and "per" not in words:
        return True
    are_numbered = all(re.search("[0-9]", x) or x[:3].lower() in MONTHS for x in levels)
    n_runs = np.count_nonzero(np.diff(values)) + 1
    is_in_runs = n_runs == len(levels) > 1 and _ROWS_PER_PERIOD * n_runs <= len(values)
    return bool(column.role == CATEGORY and are_numbered and is_in_runs)


@dataclass(frozen=True)
class Repeats:
    """How many distinct rows, of these columns, occur so many times each."""

    columns: list[str]
    times: list[int]
    n_rows: list[int]

    @classmethod
    def of(cls, columns: list[Column]) -> Self:
        ordered = np.sort(fingerprints(columns))
        starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
        times, n_rows = np.unique(np.diff(starts, append=len(ordered)), return_counts=True)
        return cls([column.name for column in columns], times.tolist(), n_rows.tolist())

    @property
    def n(self) -> int:
        return int(np.dot(self.times, self.n_rows))

    @property
    def n_copies(self) -> int:
        return self.n - sum(self.n_rows)

    def copies_expected(self, m: int) -> float:
        """Among m rows like these, erring high.

        Fewer rows are a random part of them. For more, it is Chao's estimate of what is yet unseen.
        """
        times, n_rows = np.array(self.times), np.array(self.n_rows)
        if m <= self.n:
            return float(m - n_rows @ (1 - (1 - m / self.n) ** times))
        once, twice = (int(n_rows[times == k].sum()) for k in (1, 2))
        unseen = once**2 / (2 * (twice + 2 * twice**0.5 + 3))
        found = unseen * -np.expm1(-once * (m - self.n) / (self.n * unseen)) if once else 0
        return float(m - n_rows.sum() - found)
