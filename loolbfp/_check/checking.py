"""Learns a table's rules, tries them on it, and keeps one fault for each wrong cell."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Literal, NamedTuple, TypeAlias

from numpy.typing import ArrayLike

from .._input.kinds import Kind
from .._input.notes import PYTHON, Note, Remark, warn_of
from .._input.options import ColumnChoice, MissingValues, Options
from .._input.raw_table import RawTable
from .._input.schema import Schema, TypedTable
from .._parallel import shared_pool, thread_count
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
from .rule import Breach, Learner, Rule, Sketch, Table
from .series import learning as series
from .series.options import series_columns
from .unchecked import unchecked_columns

_MOST_FAULTS, _MOST_SHARE = 20, 0.03  # more of one kind in a column get a single note
MOST_SKETCHED = 50
# Where two rules suspect one cell, the earlier has the more to say. The first kind judges each row
# by itself, and so is saved with a detector. The second needs the rest of the row's own table.
LEARNERS_OF_ROWS: tuple[Learner, ...] = (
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
)
LEARNERS_OF_TABLES: tuple[Learner, ...] = series.learn, sentinels.learn, repeats.learn
LEARNERS = LEARNERS_OF_ROWS + LEARNERS_OF_TABLES
_Cell: TypeAlias = tuple[int, str]  # a row, and a column's name


class Checked(NamedTuple):
    faults: list[Fault]  # the surest first
    notes: list[Note]
    rules: list[Rule]
    sketches: dict[Fault, Sketch]  # for the first few faults, where they are in a series


class _Suspect(NamedTuple):
    rule: Rule
    breach: Breach

    @property
    def cell(self) -> _Cell:
        return self.breach.row, self.rule.column

    @property
    def cells(self) -> list[_Cell]:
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
    time: ColumnChoice | int | Literal[False] = None,
    by: ColumnChoice | int = None,
) -> Faults:
    """Find the cells that are wrong for what they say, with no rules given.

    They are misspelt levels, words among numbers or dates, broken patterns, wrong dates, exchanged
    coordinates, and rows that break a dependency, an order or the arithmetic between columns. In a
    series they are also spikes, stuck runs and falls in a running total. The table is held in
    memory, and not changed.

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
    time : name or names, or False, optional
        The column that orders the rows of a series; or a year, a month and perhaps a day. By
        default it is inferred. False says that the rows have no order.
    by : names or positions, optional
        The columns that tell one series from another. By default they are inferred.

    Returns
    -------
    Faults
        A sequence of `Fault`, the surest first, with ``notes`` about whole columns, such as
        those that could not be checked.
    """
    options, raw = Options.given(categorical, numeric, exclude, na, decimal), RawTable.of(X)
    if raw.n == 0:
        return Faults([], [], raw.library)
    table = Schema.infer(raw, options, thread_count(None)).apply(raw)
    if set(table.schema.kinds) == {Kind.NESTED}:
        raise TypeError(f"every column holds {Kind.NESTED}; make a data frame of them first")
    if not table.columns and options.exclude:
        raise ValueError("exclude leaves no column to check")
    warn_of(table.notes)
    faults, notes, rules, _ = check_table(table, time=time, by=by)
    notes += unchecked_columns(table, rules)
    return Faults(faults, [note.sentence(PYTHON) for note in notes], raw.library)


@shared_pool()
def check_table(
    typed: TypedTable,
    learners: Iterable[Learner] = LEARNERS,
    time: object = None,
    by: object = None,
) -> Checked:
    table = Table(typed.columns, *series_columns(typed.columns, typed.raw, time, by))
    return judge(table, [each for learn in learners for each in learn(table)])


def judge(
    table: Table, learned: Sequence[Rule | Note], tried: Iterable[tuple[Rule, list[Breach]]] = ()
) -> Checked:
    """``tried`` has more rules, whose breaches are known already."""
    rules = [each for each in learned if isinstance(each, Rule)]
    by_type = defaultdict[type, list[_Suspect]](list)
    for rule, breaches in [*tried, *((rule, rule.broken(table)) for rule in rules)]:
        by_type[type(rule)] += [_Suspect(rule, breach) for breach in breaches]
    conflicts = {frozenset(each.cells) for suspects in by_type.values() for each in suspects}
    votes = Counter(cell for cells in conflicts for cell in cells)
    notes = [each for each in learned if isinstance(each, Note)]
    named, explained = list[_Suspect](), set[_Cell]()
    for is_sure in (True, False):
        for suspects in by_type.values():
            new = [each for each in suspects if explained.isdisjoint(each.cells)]
            chosen = [x for x in _one_for_a_slip(new, votes) if x.breach.is_sure == is_sure]
            for column in _by_column(chosen):
                if are_too_many(len(column), table[column[0].rule.column].n):
                    notes.append(_too_many(list(_in_order(column, table))))
                else:
                    named += column
                    explained.update(cell for each in column for cell in each.cells)
    faults = _in_order(named, table)
    first = islice(faults.items(), MOST_SKETCHED)
    sketches = {f: sketch for f, (rule, breach) in first if (sketch := rule.sketch(table, breach))}
    return Checked(list(faults), notes, rules, sketches)


def _one_for_a_slip(suspects: list[_Suspect], votes: Counter[_Cell]) -> Iterator[_Suspect]:
    """One wrong cell breaks every rule that it is in, so the cell in the most of them is named.

    A value is expected only if that cell is more to blame than each of the rule's other cells.
    """

    def blame(suspect: _Suspect) -> int:
        return votes[suspect.cell] + suspect.rule.points_at_its_column(suspect.breach)

    def rank(suspect: _Suspect) -> tuple[object, ...]:
        rule, breach = suspect
        simplest = len(rule.others), -rule.strength, rule.column, sorted(rule.others)
        return -blame(suspect), not breach.is_sure, *simplest

    taken: set[_Cell] = set()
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


def are_too_many(n_faults: int, n_rows: int) -> bool:
    return n_faults > max(_MOST_FAULTS, _MOST_SHARE * n_rows)


def _too_many(faults: Sequence[Fault]) -> Note:
    return Remark(f"{len(faults):,} cells are too many to list, such as this: {faults[0].reason}")


def _in_order(suspects: Iterable[_Suspect], table: Table) -> dict[Fault, _Suspect]:
    ranked = []
    for suspect in suspects:
        (rule, breach), row, column = suspect, suspect.breach.row, table[suspect.rule.column]
        source = " (among the training rows)" if rule.is_from_training else ""
        fault = Fault(
            row,
            column.label,
            rule.kind,
            column.value(row),
            breach.expected if breach.is_sure else None,
            f"{column.name} is {column.cell(row)}; {rule.evidence(table, breach)}{source}",
            breach.is_sure,
            breach.last_row,
        )
        strength = round(rule.strength_of(breach), 9)
        ranked.append(((importance(fault), -strength, row, column.position), fault, suspect))
    return {fault: suspect for _, fault, suspect in sorted(ranked, key=lambda each: each[0])}
