"""Learns a table's rules, tries them on it, and keeps one fault for each wrong cell."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from numpy.typing import ArrayLike

from .._input.kinds import Kind
from .._input.notes import PYTHON, Note, Remark, warn_of
from .._input.options import ColumnChoice, MissingValues, Options
from .._input.raw_table import RawTable
from .._input.schema import Schema, TypedTable
from . import (
    arithmetic,
    containment,
    coordinates,
    dependencies,
    order,
    patterns,
    repeats,
    sentinels,
    spelling,
    unreadable,
    years,
)
from .faults import Fault, Faults, importance
from .rule import Breach, Learner, Rule, Table
from .unchecked import unchecked_columns

_MOST_FAULTS, _MOST_SHARE = 20, 0.03  # more of one kind in a column get a single note
# Where two rules suspect one cell, the earlier has the more to say.
LEARNERS: tuple[Learner, ...] = (
    spelling.learn,
    unreadable.learn,
    years.learn,
    patterns.learn,
    coordinates.learn,
    order.learn_of_dates,
    dependencies.learn,
    containment.learn,
    arithmetic.learn,
    order.learn_of_numbers,
    sentinels.learn,
    repeats.learn,
)


class Checked(NamedTuple):
    faults: list[Fault]  # the surest first
    notes: list[Note]
    rules: list[Rule]


class _Suspect(NamedTuple):
    rule: Rule
    breach: Breach

    @property
    def cell(self) -> tuple[int, str]:
        return self.breach.row, self.rule.column

    @property
    def cells(self) -> list[tuple[int, str]]:
        """Any of these could be the wrong one."""
        return [self.cell, *((self.breach.row, name) for name in self.rule.others)]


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

    They are misspelt levels, words among numbers or dates, broken patterns, wrong dates, exchanged
    coordinates, and rows that break a dependency, an order or the arithmetic between columns. The
    table is held in memory, and not changed.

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
        A sequence of `Fault`, the surest first, with ``notes`` about whole columns, such as
        those that could not be checked.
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
    faults, notes, rules = check_table(table)
    notes += unchecked_columns(table, rules)
    return Faults(faults, [note.sentence(PYTHON) for note in notes], raw.library)


def check_table(table: TypedTable, learners: Iterable[Learner] = LEARNERS) -> Checked:
    columns = {column.name: column for column in table.columns}
    learned = [each for learn in learners for each in learn(columns)]
    rules = [each for each in learned if isinstance(each, Rule)]
    faults, notes = faults_in(columns, rules)
    return Checked(faults, [each for each in learned if isinstance(each, Note)] + notes, rules)


def faults_in(table: Table, rules: Iterable[Rule]) -> tuple[list[Fault], list[Note]]:
    """The rules may have been learned from another table with these columns."""
    by_type = defaultdict[type, list[_Suspect]](list)
    for rule in rules:
        by_type[type(rule)] += [_Suspect(rule, breach) for breach in rule.broken(table)]
    notes: list[Note] = []
    named: dict[tuple[int, str], _Suspect] = {}
    explained: set[tuple[int, str]] = set()
    for is_sure in (True, False):
        for suspects in by_type.values():
            new = [each for each in suspects if explained.isdisjoint(each.cells)]
            chosen = [each for each in _one_for_a_slip(new) if each.breach.is_sure == is_sure]
            for column in _by_column(chosen):
                if len(column) > max(_MOST_FAULTS, _MOST_SHARE * table[column[0].rule.column].n):
                    notes.append(_too_many(_in_order(column, table)))
                    continue
                named |= {each.cell: each for each in column}
                explained.update(cell for each in column for cell in each.cells)
    return _in_order(named.values(), table), notes


def _one_for_a_slip(suspects: list[_Suspect]) -> Iterator[_Suspect]:
    """One wrong cell breaks every rule that it is in, so the cell in the most of them is named.

    A value is expected only if that cell is more to blame than each of the rule's other cells.
    """
    conflicts = {frozenset(each.cells) for each in suspects}
    votes, taken = Counter(cell for cells in conflicts for cell in cells), set[tuple[int, str]]()

    def blame(suspect: _Suspect) -> int:
        return votes[suspect.cell] + suspect.rule.points_at_its_column(suspect.breach)

    def rank(suspect: _Suspect) -> tuple[object, ...]:
        rule, breach = suspect
        simplest = len(rule.others), -rule.strength, rule.column, sorted(rule.others)
        return -blame(suspect), not breach.is_sure, *simplest

    for suspect in sorted(suspects, key=rank):
        if taken.isdisjoint(suspect.cells):
            taken.update(suspect.cells)
            if any(votes[cell] >= blame(suspect) for cell in suspect.cells[1:]):
                suspect = suspect._replace(breach=suspect.breach._replace(expected=None))
            yield suspect


def _by_column(suspects: Iterable[_Suspect]) -> Iterable[list[_Suspect]]:
    columns = defaultdict[str, list[_Suspect]](list)
    for suspect in suspects:
        columns[suspect.rule.column].append(suspect)
    return columns.values()


def _too_many(faults: Sequence[Fault]) -> Note:
    return Remark(f"{len(faults):,} cells are too many to list, such as this: {faults[0].reason}")


def _in_order(suspects: Iterable[_Suspect], table: Table) -> list[Fault]:
    ranked = []
    for rule, breach in suspects:
        row, column = breach.row, table[rule.column]
        reason = f"{column.name} is {column.cell(row)}; {rule.evidence(table, breach)}"
        value, expected = column.value(row), breach.expected if breach.is_sure else None
        fault = Fault(row, column.label, rule.kind, value, expected, reason, breach.is_sure)
        strength = round(rule.strength_of(breach), 9)
        ranked.append(((importance(fault), -strength, row, column.position), fault))
    return [fault for _, fault in sorted(ranked, key=lambda each: each[0])]
