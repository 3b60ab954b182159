"""`check`, which finds the cells that are wrong for what they say.

    table --learn--> rules --broken--> breaches --judge--> faults

`rule` has the shape that all rules share. Each kind of fault has a module with its rules, and a
function that learns those which a table keeps.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..._base import public
from ..._base.threads import shared_pool, thread_count
from ..columns import Schema, TypedTable
from ..columns.column import Column
from ..columns.inference import NOT_CHOSEN, SKIPPED, TOO_FEW
from ..columns.kinds import Kind
from ..columns.notes import PYTHON, Note, Remark, warn_of
from ..columns.raw_table import ColumnChoice, MissingValues, Options, RawTable
from ..display import listed
from . import arithmetic, coordinates, dependencies, order, patterns, repeats, spelling, unreadable
from .faults import Checked, Faults, judge
from .rule import Learner, Rule, Table
from .series import learn_series
from .series.layout import series_columns

# Where two rules suspect one cell, the earlier has the more to say. The first kind judges each row
# by itself, and so is saved with a detector. The second needs the rest of the row's own table.
LEARNERS_OF_ROWS: tuple[Learner, ...] = (
    spelling.learn,
    unreadable.learn,
    unreadable.learn_years,
    patterns.learn,
    coordinates.learn,
    order.learn_of_dates,
    dependencies.learn,
    dependencies.learn_containment,
    arithmetic.learn,
    order.learn_of_numbers,
)
LEARNERS_OF_TABLES: tuple[Learner, ...] = learn_series, unreadable.learn_sentinels, repeats.learn
LEARNERS = LEARNERS_OF_ROWS + LEARNERS_OF_TABLES

_MOST_NAMED = 10


@public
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
    options = Options.given(categorical, numeric, exclude, na, decimal)
    raw = RawTable.of(X)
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


def check_table(
    typed: TypedTable,
    learners: Iterable[Learner] = LEARNERS,
    time: object = None,
    by: object = None,
) -> Checked:
    with shared_pool():
        table = Table(typed.columns, *series_columns(typed.columns, typed.raw, time, by))
        return judge(table, [each for learn in learners for each in learn(table)])


def unchecked_columns(table: TypedTable, rules: Iterable[Rule]) -> Iterator[Note]:
    """Those that no rule covers, and dates that could be read only in part.

    A column of true and false has nothing that could be wrong by itself.
    """
    covered = {name for rule in rules for name in rule.columns}
    reasons = [
        f"{name} ({_why(kind, role)})"
        for name, kind, role in zip(
            table.raw.names, table.schema.kinds, table.schema.roles, strict=True
        )
        if name not in covered and role != SKIPPED + NOT_CHOSEN and kind != Kind.BOOLEAN
    ]
    if reasons:
        yield Remark(f"could not check {listed(reasons, _MOST_NAMED)}")
    dates = [column for column in table.columns if column.is_date and column.name in covered]
    reasons = [f"{column.name} ({why})" for column in dates if (why := _lacks(column))]
    if reasons:
        yield Remark(f"could not check the order of the dates in {listed(reasons, _MOST_NAMED)}")


def _why(kind: Kind, role: str) -> str:
    if (
        kind in (Kind.NESTED, Kind.COMPLEX, Kind.DURATIONS, Kind.EMPTY)
        or role == SKIPPED + Kind.EMPTY
    ):
        return role.removeprefix(SKIPPED) if role.startswith(SKIPPED) else kind
    return "too few values" if role == SKIPPED + TOO_FEW else "no pattern or common values"


def _lacks(column: Column) -> str | None:
    calendar = column.calendar
    has_years, has_places = (
        not np.isnan(each).all() for each in (calendar.years, calendar.seconds)
    )
    if has_years:
        return None if has_places else "the day and the month could be either way round"
    return "its years have two digits" if has_places else "it has no year"
