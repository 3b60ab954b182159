"""`check`: learns a table's rules, and tries them on it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal

from numpy.typing import ArrayLike

from .._input.kinds import Kind
from .._input.notes import PYTHON, warn_of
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
from .faults import Faults
from .judging import Checked, judge
from .rule import Learner, Table
from .series import learning as series
from .series.options import series_columns
from .unchecked import unchecked_columns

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


def check_table(
    typed: TypedTable,
    learners: Iterable[Learner] = LEARNERS,
    time: object = None,
    by: object = None,
) -> Checked:
    with shared_pool():
        table = Table(typed.columns, *series_columns(typed.columns, typed.raw, time, by))
        return judge(table, [each for learn in learners for each in learn(table)])
