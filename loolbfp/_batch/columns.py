"""Reads a batch's columns as the training rows' were read, whatever they look like now."""

from .._input.column import Column
from .._input.kinds import NEVER_NUMBERS, Kind
from .._input.labels import are_positions, find_labels
from .._input.number_columns import Notation
from .._input.raw_table import RawTable
from .._input.schema import Schema
from .baseline import Baseline


def known_columns(baseline: Baseline, schema: Schema, raw: RawTable) -> list[Column]:
    """Those of the baseline that the batch has, under their names in the baseline."""
    summaries, columns = {summary.name: summary for summary in baseline.summaries}, []
    for s, position in _positions(schema, raw).items():
        name, kind, now = baseline.names[s], Kind(baseline.kinds[s]), raw.kind(position)
        cannot_be_read = now == Kind.NESTED or (kind == Kind.NUMBERS and now in NEVER_NUMBERS)
        if name in summaries and not cannot_be_read:
            notation = schema.notations.get(s, Notation())
            notation = notation._replace(day_first=summaries[name].day_first)
            columns.append(
                Column(raw, position, name, kind, schema.roles[s], notation, schema.missing)
            )
    return columns


def _positions(schema: Schema, raw: RawTable) -> dict[int, int]:
    """Where each of the schema's columns is in the table, if it is there."""
    labels, given, d = schema.labels, raw.labels, len(schema.roles)
    if (
        labels is None
        or given is None
        or labels == given
        or are_positions(labels)
        or are_positions(given)
    ):
        numbers, categories = schema.positions_in(raw)
        return dict(
            enumerate(range(d))
            if raw.d == d
            else zip(schema.used, numbers + categories, strict=True)
        )
    if found := find_labels(labels, given):
        return dict(enumerate(found))
    exact = {label: position for position, label in enumerate(given)}
    each = ([exact[x]] if x in exact else find_labels([x], given) for x in labels)
    return {s: found[0] for s, found in enumerate(each) if found}
