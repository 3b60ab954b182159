"""Judges a batch of new rows: what has changed as a whole, and which cells break the saved rules.

`baseline` holds what was learned from the training rows, and `comparing` sets a batch against it.
"""

from typing import NamedTuple

import numpy as np

from ..check.faults import are_too_many
from ..check.rule import Breach, Rule, Table
from ..columns import Schema
from ..columns.column import Column
from ..columns.inference import NUMBER
from ..columns.raw_table import RawTable
from .baseline import Baseline, Repeats, Summary, counts_of_levels, known_columns, never_seen
from .comparing import Change, Changes, ColumnComparison, bar_for, percent, repeated_rows, surprise

_LEAST_ROWS = 3  # that must break a rule before it is the batch that does


class Review(NamedTuple):
    changes: Changes
    left_out: frozenset[int]  # the schema's columns that the rows should not be judged on
    columns: list[Column]  # those that the baseline knows
    breaches: list[tuple[Rule, list[Breach]]]  # of the rules that the batch keeps as a whole
    rules: list[Rule]  # all that were saved


def review(baseline: Baseline, schema: Schema, raw: RawTable) -> Review:
    table = Table(known_columns(baseline, schema, raw))
    bar = bar_for(len(baseline.summaries))
    if not raw.n:
        return Review(Changes([], []), frozenset(), list(table.values()), [], baseline.rules)
    changes, notes, left_out = _of_columns(baseline, schema, table, bar)
    changes = [*_of_rows(baseline, table, bar), *changes]

    kept = []
    changed = set(left_out)
    for rule in baseline.rules:
        if not rule.columns <= table.keys() - changed:
            continue
        breaches = list(rule.broken(table))
        if not _is_broken_as_a_whole(rule, len(breaches), raw.n, bar):
            kept.append((rule, breaches))
            continue
        changes.append(_broken_rule(rule, breaches, table))
        changed.add(rule.column)  # so that it is said once
        if 2 * len(breaches) >= raw.n:
            left_out.add(rule.column)
    kept = [(rule, found) for rule, found in kept if changed.isdisjoint(rule.columns)]
    unjudged = frozenset(s for s in schema.used if baseline.names[s] in left_out)
    return Review(Changes(changes, notes), unjudged, list(table.values()), kept, baseline.rules)


def _of_columns(
    baseline: Baseline, schema: Schema, table: Table, bar: float
) -> tuple[list[Change], list[str], set[str]]:
    """Return the columns' changes, the notes, and the names of the columns to leave out."""
    changes = list[Change]()
    notes = list[str]()
    left_out = set[str]()
    positions = {name: s for s, name in enumerate(baseline.names)}
    levels = dict(zip(schema.categories, schema.levels, strict=True))
    for summary in baseline.summaries:
        name = summary.name
        s = positions[summary.name]
        column = table.get(name)
        if column is None:
            if s in levels or schema.roles[s] == NUMBER:  # Skipped columns need not be there.
                usually = percent(baseline.n - summary.n_present, baseline.n)
                reason = f"{name} is not there; it was missing in {usually}"
                changes.append(Change(schema.labels[s] if schema.labels else s, "empty", reason))
        elif found := ColumnComparison(summary, baseline.n, column, bar).first_difference(
            levels.get(s)
        ):
            changes.append(Change(column.label, *found))
            left_out |= {name} if found.is_throughout else set()
        elif summary.is_a_period and (extent := _how_new(summary, column, levels.get(s))):
            notes.append(f"{name} is new {extent}, as a period should be, and is left out")
            left_out.add(name)
    return changes, notes, left_out


def _of_rows(baseline: Baseline, table: Table, bar: float) -> list[Change]:
    before = next((each for each in baseline.repeats if set(each.columns) <= table.keys()), None)
    if before is None:
        return []
    found = repeated_rows(before, Repeats.of([table[name] for name in before.columns]), bar)
    return [Change(None, *found)] if found else []


def _how_new(before: Summary, column: Column, levels: tuple[str, ...] | None) -> str | None:
    """Say how new a period's values are, or return None if the training rows had them all."""
    n_present = int(np.count_nonzero(~np.isnan(column.values)))
    if levels is not None:
        n_new = sum(never_seen(counts_of_levels(column), levels).values())
    else:
        n_new = int(np.count_nonzero(column.numbers > max(before.quantiles, default=np.inf)))
    if n_new < max(0.1 * n_present, 1):
        return None
    return "throughout" if n_new == n_present else f"in {n_new:,} of {n_present:,} rows"


def _is_broken_as_a_whole(rule: Rule, n_broken: int, n: int, bar: float) -> bool:
    is_large = are_too_many(n_broken, n) or n_broken >= max(_LEAST_ROWS, n / 2)
    is_more = n_broken / max(n, 1) > rule.n_broken / rule.n_tested
    return is_large and is_more and surprise(rule.n_broken, rule.n_tested, n_broken, n) >= bar


def _broken_rule(rule: Rule, breaches: list[Breach], table: Table) -> Change:
    column = table[rule.column]
    return Change(
        column.label,
        "broken rule",
        f"{len(breaches):,} of {column.n:,} rows break the rule that {rule}, such as one where "
        f"{column.name} is {column.cell(breaches[0].row)}; {rule.kept_in} kept it in training",
    )
