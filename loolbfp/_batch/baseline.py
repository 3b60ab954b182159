"""What a detector knows of its training rows besides how to score them, and how that is saved."""

from dataclasses import dataclass, replace
from typing import Any, Self

from .._check import (
    arithmetic,
    containment,
    coordinates,
    dependencies,
    order,
    patterns,
    spelling,
    unreadable,
    years,
)
from .._check.checking import LEARNERS_OF_ROWS
from .._check.rule import Rule, Table
from .._input.inference import AnyTable, sample_of
from .._input.kinds import Kind
from .._input.raw_table import RawTable
from .._input.schema import Schema
from .._store.container import require
from .._store.records import fields_of, record_from
from .summaries import Repeats, Summary

# These names, and those of the classes' fields, are part of the file format.
_RULES: dict[str, type[Rule]] = {
    "spelling": spelling.SpeltAsUsual,
    "numbers": unreadable.AreNumbers,
    "dates": unreadable.AreDates,
    "no sign": unreadable.HaveNoSign,
    "years": years.NearYears,
    "pattern": patterns.WrittenLike,
    "coordinates": coordinates.NotExchanged,
    "not before": order.NotBefore,
    "not above": order.NotAbove,
    "dependency": dependencies.SettledBy,
    "containment": containment.Contains,
    "arithmetic": arithmetic.AddsUp,
}
_NAMES = {kind: name for name, kind in _RULES.items()}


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
        table, used = Table(columns), set(schema.used)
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
        """None for a detector from before format version 4."""
        if isinstance(state := self._state, tuple):
            self._state = state = Baseline.of(*state)
        return state


def baseline_of(schema: Schema, table: AnyTable) -> BaselineWhenNeeded:
    sample, rows = sample_of(table)
    # The user's own table may change before the baseline is needed.
    return BaselineWhenNeeded((schema, sample.take(rows) if sample is table else sample))
