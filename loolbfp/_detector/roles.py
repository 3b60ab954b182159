"""The rule that makes each column a number or a category, or skips it."""

import re
from collections.abc import Collection, Iterable
from numbers import Integral
from typing import NamedTuple, TypeAlias

import numpy as np

from .._input.labels import describe_column
from .._input.source import DATES, LEVELS, NESTED, NUMBERS, TEXT, Source
from .._types import Floats
from .schema import CATEGORY, NUMBER, SKIPPED, Schema

ColumnChoice: TypeAlias = Iterable[str | int] | None

EMPTY, IDS = "no values", "ids"
_MOST_DISTINCT = 0.5  # of a category's values
_MOSTLY = 0.9
_LEAST_IDS = 10
_LONG_SAMPLE = 1 << 14
_NAME_OF_AN_ID = re.compile(
    r"(?i:(.*[\W_])?(id|index|key|no|nr)|(row|record|case)[\W_]?(names?|num(ber)?|id)?"
    r"|unnamed: \d+|__index_level_\d+__|#|)|.*[a-z](Id|ID)"
)
_DATE = re.compile(r"(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?([-/.])\d\d?\2\d{4}|\d\d?/\d\d?/\d\d)([ T].*)?")
_DECIMAL = re.compile(r"\W?[-+]?\d[\d,]*[.,]\d+\W?")


class Choices(NamedTuple):
    """Columns, by label or else by position, whose role the user has decided."""

    categories: ColumnChoice = None
    numbers: ColumnChoice = None


def choose_schema(sample: Source, choices: Choices) -> Schema:
    if sample.d == 0:
        raise ValueError("the data has no columns")
    categories, numbers = (_positions(columns, sample) for columns in choices)
    holds = sample.holds()
    numeric = [s for s, what in enumerate(holds) if what == NUMBERS and s not in categories]
    values = sample.numbers(numeric)
    is_empty, reasons = np.isnan(values[0]), {}
    is_empty[is_empty] = np.isnan(values[:, is_empty]).all(axis=0)
    for k, s in enumerate(numeric):
        label = sample.labels[s] if sample.labels and s not in numbers else None
        if is_empty[k] or (isinstance(label, str) and _are_ids(label, values[:, k])):
            reasons[s] = EMPTY if is_empty[k] else IDS

    levels = {}
    for s in sorted(set(range(sample.d)).difference(numeric)):
        if s in categories and holds[s] == NESTED:
            raise TypeError(f"{describe_column(sample.labels, s)} holds {NESTED}, not levels")
        if s not in categories and holds[s] not in (TEXT, LEVELS):
            reasons[s] = holds[s]
        elif s not in categories and (reason := _why_not_at_a_glance(sample, s, holds[s])):
            reasons[s] = reason
        elif not (counts := _count_levels(sample, s)):
            reasons[s] = EMPTY
        elif s not in categories and (reason := _why_not_a_category(counts, holds[s])):
            reasons[s] = reason
        else:
            levels[s] = tuple(counts)

    if len(reasons) == sample.d:
        told = [f"{describe_column(sample.labels, s)} holds {reasons[s]}" for s in sorted(reasons)]
        error = ValueError if set(reasons.values()) == {EMPTY} else TypeError
        raise error(f"no column is a number or a category: {'; '.join(told[:10])}")
    roles = (
        SKIPPED + reasons[s] if s in reasons else CATEGORY if s in levels else NUMBER
        for s in range(sample.d)
    )
    return Schema(sample.labels, tuple(roles), tuple(levels.values()))


def _positions(columns: ColumnChoice, sample: Source) -> set[int]:
    if columns is None:
        return set()
    positions: set[int] = set()
    by_label: dict[object, list[int]] = {}
    for s, label in enumerate(sample.labels or ()):
        by_label.setdefault(label, []).append(s)
    for column in [columns] if isinstance(columns, str | int) else columns:
        if isinstance(column, bool | np.bool_) or not isinstance(column, str | Integral):
            raise TypeError(f"categorical must hold names or positions, not {column!r}")
        if column in by_label:
            positions.update(by_label[column])
        elif not isinstance(column, str) and 0 <= column < sample.d:
            positions.add(int(column))
        else:
            has = list(sample.labels[:40]) if sample.labels else f"{sample.d} unnamed columns"
            raise ValueError(f"categorical names the column {column!r}, but the data has {has}")
    return positions


def _are_ids(name: str, values: Floats) -> bool:
    if len(values) < _LEAST_IDS or not _NAME_OF_AN_ID.fullmatch(name):
        return False
    return bool((values == np.floor(values)).all()) and len(np.unique(values)) == len(values)


def _count_levels(sample: Source, column: int) -> dict[str, int]:
    """From the commonest. Ties go by first appearance, so that names decide nothing."""
    levels, places = sample.levels(column)
    distinct, first_rows, sizes = np.unique(places, return_index=True, return_counts=True)
    order, counts = np.argsort(first_rows), dict[str, int]()
    for place, size in zip(distinct[order].tolist(), sizes[order].tolist(), strict=True):
        if (level := levels[place]) is not None:
            counts[level] = counts.get(level, 0) + size
    return dict(sorted(counts.items(), key=lambda item: -item[1]))


def _why_not_at_a_glance(sample: Source, column: int, holds: str) -> str | None:
    """Spares counting a long sample whose values hardly ever repeat.

    Had it as few distinct values as a category may, 1 in 32 of these rows would be a repeat.
    """
    if holds != TEXT or sample.n < _LONG_SAMPLE:
        return None
    glanced = np.random.default_rng(0).choice(sample.n, sample.n // 16, replace=False)
    counts = _count_levels(sample.take(glanced), column)
    return _why_not_a_category(counts, holds) if len(counts) > 0.995 * len(glanced) else None


def _why_not_a_category(counts: dict[str, int], holds: str) -> str | None:
    if holds == TEXT and _mostly_match(_DATE, counts):
        return DATES
    if len(counts) <= max(_MOST_DISTINCT * sum(counts.values()), 2):
        return None
    if sum(counts.values()) < _LEAST_IDS / 2:
        return "too few values"
    return "numbers written as text" if _mostly_match(_DECIMAL, counts) else "ids or free text"


def _mostly_match(pattern: re.Pattern[str], levels: Collection[str]) -> bool:
    some = list(levels)[:200]
    return sum(bool(pattern.fullmatch(level)) for level in some) >= _MOSTLY * len(some)
