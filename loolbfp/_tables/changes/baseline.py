"""What a detector knows of its training rows besides how to score them, and how that is saved.

It has the rules of `check`, a summary of each column, and how rows repeat.
"""

from __future__ import annotations

import dataclasses
import re
import types
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from ..._base import Floats
from ..._base.storage import require
from ..check import (
    LEARNERS_OF_ROWS,
    arithmetic,
    coordinates,
    dependencies,
    order,
    patterns,
    spelling,
    unreadable,
)
from ..check.repeats import fingerprints
from ..check.rule import Rule, Table
from ..columns import Schema
from ..columns.column import Column
from ..columns.dates import MONTHS
from ..columns.inference import CATEGORY, AnyTable, sample_of
from ..columns.kinds import NEVER_NUMBERS, Kind, words_of
from ..columns.number_columns import Notation
from ..columns.raw_table import RawTable
from ..columns.spelling import canonical

# These names, and those of the classes' fields, are part of the file format.
_RULES: dict[str, type[Rule]] = {
    "spelling": spelling.SpeltAsUsual,
    "numbers": unreadable.AreNumbers,
    "dates": unreadable.AreDates,
    "no sign": unreadable.HaveNoSign,
    "years": unreadable.NearYears,
    "pattern": patterns.WrittenLike,
    "coordinates": coordinates.NotExchanged,
    "not before": order.NotBefore,
    "not above": order.NotAbove,
    "dependency": dependencies.SettledBy,
    "containment": dependencies.Contains,
    "arithmetic": arithmetic.AddsUp,
}
_NAMES = {kind: name for name, kind in _RULES.items()}

_QUANTILES = 200
_MOST_LEVELS = 100
_MOST_VALUES_OF_A_NUMBER = 50
_ROWS_PER_PERIOD = 10
_NAME_OF_A_PERIOD = r"year|yr|quarter|qtr|month|week|day|date|period|batch|jahr|monat|mois|mes"

Record = TypeVar("Record")


@dataclass(frozen=True)
class Baseline:
    n: int  # the rows that it was learned from
    names: list[str]  # of all the schema's columns, as the rules call them
    kinds: list[str]
    summaries: list[Summary]
    repeats: list[Repeats]  # of all the columns, and of those that are scored
    rules: list[Rule]

    @classmethod
    def of(cls, schema: Schema, sample: RawTable) -> Self:
        columns = schema.apply(sample).columns
        table = Table(columns)
        used = set(schema.used)
        scored = [column for column in columns if column.position in used]
        return cls(
            sample.n,
            sample.names,
            list(map(str, schema.kinds)),
            list(map(Summary.of, columns)),
            [Repeats.of(each) for each in (columns, scored) if each],
            _rules_to_save(table, {column.name for column in scored}),
        )

    def to_fields(self) -> dict[str, Any]:
        return fields_of(self) | {
            "summaries": list(map(fields_of, self.summaries)),
            "repeats": list(map(fields_of, self.repeats)),
            "rules": [[_NAMES[type(rule)], fields_of(rule)] for rule in self.rules],
        }

    @classmethod
    def from_fields(cls, fields: Any, schema: Schema) -> Self:
        try:
            summaries = [record_from(Summary, each) for each in fields["summaries"]]
            repeats = [record_from(Repeats, each) for each in fields["repeats"]]
            rules = [record_from(_RULES[name], each) for name, each in fields["rules"]]
            rest = record_from(cls, fields | {"summaries": [], "repeats": [], "rules": []})
        except (KeyError, TypeError, ValueError):
            require(False, "its baseline is malformed")
        named = {summary.name for summary in summaries}
        fits = len(rest.names) == len(rest.kinds) == len(schema.roles) and named <= set(rest.names)
        require(fits and set(rest.kinds) <= set(Kind) and rest.n > 0, "its baseline is malformed")
        return replace(rest, summaries=summaries, repeats=repeats, rules=rules)


def _rules_to_save(table: Table, scored: set[str]) -> list[Rule]:
    """A column that is not scored may hold names or addresses, so no cell of it is saved."""
    rules = []
    for learn in LEARNERS_OF_ROWS:
        for rule in learn(table):
            if not isinstance(rule, Rule):
                continue
            saved = rule if rule.columns <= scored else rule.without_cells(table)
            if saved is not None:
                rules.append(replace(saved, is_from_training=True))
    return rules


class BaselineWhenNeeded:
    """Holds a copy of a sample of the rows until first asked, as learning the rules takes time."""

    def __init__(self, state: tuple[Schema, RawTable] | Baseline | None = None) -> None:
        self._state = state

    def get(self) -> Baseline | None:
        """Return the baseline, or None for a detector from before format version 4."""
        state = self._state
        if isinstance(state, tuple):
            self._state = state = Baseline.of(*state)
        return state


def baseline_of(schema: Schema, table: AnyTable) -> BaselineWhenNeeded:
    sample, rows = sample_of(table)
    # The user's own table may change before the baseline is needed.
    return BaselineWhenNeeded((schema, sample.take(rows) if sample is table else sample))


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
    """Count levels by their canonical spelling, so that they agree however a table was read."""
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
    """A period is named so, or else is numbered, with the rows coming one value after another."""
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
        """Return how many copies to expect among m rows like these, erring high.

        Fewer rows are a random part of them. For more, it is Chao's estimate of what is yet unseen.
        """
        times = np.array(self.times)
        n_rows = np.array(self.n_rows)
        if m <= self.n:
            return float(m - n_rows @ (1 - (1 - m / self.n) ** times))
        once, twice = (int(n_rows[times == k].sum()) for k in (1, 2))
        unseen = once**2 / (2 * (twice + 2 * twice**0.5 + 3))
        found = unseen * -np.expm1(-once * (m - self.n) / (self.n * unseen)) if once else 0
        return float(m - n_rows.sum() - found)


def known_columns(baseline: Baseline, schema: Schema, raw: RawTable) -> list[Column]:
    """Those of the baseline that the batch has, under their names in the baseline."""
    summaries = {summary.name: summary for summary in baseline.summaries}
    columns = []
    for s, position in sorted(schema.find_in(raw).items()):
        name = baseline.names[s]
        kind = Kind(baseline.kinds[s])
        now = raw.kind(position)
        cannot_be_read = now == Kind.NESTED or (kind == Kind.NUMBERS and now in NEVER_NUMBERS)
        if name in summaries and not cannot_be_read:
            notation = schema.notations.get(s, Notation())
            notation = notation._replace(day_first=summaries[name].day_first)
            columns.append(
                Column(raw, position, name, kind, schema.roles[s], notation, schema.missing)
            )
    return columns


def fields_of(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}


def record_from(kind: type[Record], fields: object) -> Record:
    """Every field must be there, with the type that the class declares."""
    hints, names = get_type_hints(kind), [field.name for field in dataclasses.fields(kind)]  # type: ignore[arg-type]
    given = fields if isinstance(fields, dict) else {}
    fits = set(given) == set(names) and all(_fits(given[n], hints[n]) for n in names)
    require(fits, f"a record of the kind {kind.__name__} is malformed")
    return kind(**given)


def _fits(value: object, hint: Any) -> bool:
    origin = get_origin(hint)
    inner = get_args(hint)
    if origin is types.UnionType:
        return any(_fits(value, each) for each in inner)
    if origin is list:
        return isinstance(value, list) and all(_fits(each, inner[0]) for each in value)
    if origin is dict:
        return isinstance(value, dict) and all(_fits(each, inner[1]) for each in value.values())
    return type(value) is hint or (hint is float and type(value) is int)
