"""Runs every rule on a table, and keeps one fault for each wrong cell."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from numpy.typing import ArrayLike

from .._input.column import Column
from .._input.kinds import Kind
from .._input.notes import PYTHON, Note, Remark, warn_of
from .._input.options import ColumnChoice, MissingValues, Options
from .._input.raw_table import RawTable
from .._input.schema import Schema, TypedTable
from .arithmetic import broken_arithmetic
from .dates import wrong_dates
from .dependencies import broken_dependencies
from .evidence import Rule, Suspect
from .faults import Fault, Faults
from .patterns import broken_patterns
from .repeats import repeats
from .sentinels import sentinels
from .spelling import misspellings
from .words import words_among_numbers

_MOST_FAULTS, _MOST_SHARE = 20, 0.03  # more of one kind in a column get a single note
# Where two rules suspect one cell, the earlier has the more to say.
RULES: dict[str, Rule] = {
    "spelling": misspellings,
    "not a number": words_among_numbers,
    "date": wrong_dates,
    "pattern": broken_patterns,
    "dependency": broken_dependencies,
    "arithmetic": broken_arithmetic,
    "sentinel": sentinels,
    "repeat": repeats,
}


class Checked(NamedTuple):
    faults: list[Fault]  # the surest first
    notes: list[Note]


def check(
    X: ArrayLike,
    *,
    categorical: ColumnChoice = None,
    numeric: ColumnChoice = None,
    exclude: ColumnChoice = None,
    na: MissingValues = None,
    decimal: str | None = None,
) -> Faults:
    """Find the cells that are wrong for what they say, with no rules given.

    They are misspelt levels, words among numbers, broken patterns, wrong dates, and rows that break
    a dependency or the arithmetic between columns. The table is held in memory, and not changed.

    Parameters
    ----------
    X : array-like or data frame of shape (n, d) or (n,)
        As in `detect`. Ids, free text and dates are checked too.
    categorical : names or positions, optional
        As in `detect`.
    numeric : names or positions, optional
        As in `detect`.
    exclude : names or positions, optional
        As in `detect`.
    na : words and numbers, optional
        As in `detect`.
    decimal : "." or ",", optional
        As in `detect`.

    Returns
    -------
    Faults
        A sequence of `Fault`, the surest first, with ``notes`` about whole columns.
    """
    options, raw = Options.given(categorical, numeric, exclude, na, decimal), RawTable.of(X)
    if raw.n == 0:
        return Faults([], [], raw.library)
    table = Schema.infer(raw, options).apply(raw)
    if set(table.schema.kinds) == {Kind.NESTED}:
        raise TypeError(f"every column holds {Kind.NESTED}; make a data frame of them first")
    if not table.columns and options.exclude:
        raise ValueError("exclude leaves no column to check")
    warn_of(table.notes)
    faults, notes = check_table(table)
    return Faults(faults, [note.sentence(PYTHON) for note in notes], raw.library)


def check_table(table: TypedTable, kinds: Iterable[str] = RULES) -> Checked:
    kept: dict[tuple[int, int], tuple[str, Suspect]] = {}
    notes: list[Note] = []
    for kind in kinds:
        by_column: defaultdict[Column, list[Suspect]] = defaultdict(list)
        for found in RULES[kind](table.columns):
            if isinstance(found, Note):
                notes.append(found)
            elif not any((found.row, c.position) in kept for c in (found.column, *found.relies_on)):
                by_column[found.column].append(found)
        for column, suspects in by_column.items():
            if len(suspects) > max(_MOST_FAULTS, _MOST_SHARE * column.n):
                example = _fault(kind, max(suspects, key=lambda each: each.sureness)).reason
                too_many = f"{len(suspects):,} cells are too many to list, such as this: {example}"
                notes.append(Remark(too_many))
            else:
                kept |= {(each.row, column.position): (kind, each) for each in reversed(suspects)}
    in_order = sorted(kept.items(), key=lambda item: (-round(item[1][1].sureness, 9), item[0]))
    return Checked([_fault(*found) for _, found in in_order], notes)


def _fault(kind: str, suspect: Suspect) -> Fault:
    row, column = suspect.row, suspect.column
    reason = f"{column.name} is {column.cell(row)}; {suspect.evidence}"
    return Fault(row, column.label, kind, column.value(row), suspect.expected, reason)
