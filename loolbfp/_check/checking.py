"""Runs every rule on a table, and keeps one fault for each wrong cell."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection

from numpy.typing import ArrayLike

from .._input.choices import Choices, ColumnChoice
from .._input.source import Source
from .arithmetic import broken_arithmetic
from .columns import Column, read_columns
from .dates import wrong_dates
from .dependencies import broken_dependencies
from .evidence import Rule, Suspect
from .faults import Fault, Faults
from .notes import fillers, repeats
from .patterns import broken_patterns
from .spelling import misspellings
from .words import words_among_numbers

_MOST_FAULTS, _MOST_SHARE = 20, 0.03  # more of one kind in a column are its habit, and get a note
# Where two rules suspect one cell, the earlier has the more to say.
RULES: dict[str, Rule] = {
    "spelling": misspellings,
    "not a number": words_among_numbers,
    "date": wrong_dates,
    "pattern": broken_patterns,
    "dependency": broken_dependencies,
    "arithmetic": broken_arithmetic,
    "filler": fillers,
    "repeat": repeats,
}


def check(
    X: ArrayLike, *, categorical: ColumnChoice = None, numeric: ColumnChoice = None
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

    Returns
    -------
    Faults
        A sequence of `Fault`, the surest first, with ``notes`` about whole columns.
    """
    return check_with(X, Choices(categorical, numeric))


def check_with(
    X: object, choices: Choices, *, stray: Source | None = None, skipping: Collection[str] = ()
) -> Faults:
    """``stray`` has the words and signs dropped from X's numbers; ``skipping`` names rules."""
    columns = read_columns(Source.of(X), choices, stray)
    kept: dict[tuple[int, int], tuple[str, Suspect]] = {}
    said: list[str] = []
    for kind, rule in RULES.items():
        by_column: defaultdict[Column, list[Suspect]] = defaultdict(list)
        for found in () if kind in skipping else rule(columns):
            if isinstance(found, str):
                said.append(found)
            elif not any((found.row, c.position) in kept for c in (found.column, *found.relies_on)):
                by_column[found.column].append(found)
        for column, suspects in by_column.items():
            if len(suspects) > max(_MOST_FAULTS, _MOST_SHARE * column.n):
                example = _fault(kind, max(suspects, key=lambda each: each.sureness)).reason
                said.append(
                    f"{len(suspects):,} cells are too many to list, such as this: {example}"
                )
            else:
                kept |= {(each.row, column.position): (kind, each) for each in reversed(suspects)}
    in_order = sorted(kept.items(), key=lambda item: (-round(item[1][1].sureness, 9), item[0]))
    return Faults((_fault(*found) for _, found in in_order), said)


def _fault(kind: str, suspect: Suspect) -> Fault:
    row, column = suspect.row, suspect.column
    reason = f"{column.name} is {column.cell(row)}; {suspect.evidence}"
    return Fault(row, column.label, kind, column.value(row), suspect.expected, reason)
