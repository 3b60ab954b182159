"""Says which columns could not be checked, and why."""

from collections.abc import Iterable, Iterator

import numpy as np

from .._display import listed
from .._input.column import Column
from .._input.inference import NOT_CHOSEN, SKIPPED, TOO_FEW
from .._input.kinds import Kind
from .._input.notes import Note, Remark
from .._input.schema import TypedTable
from .rule import Rule

_MOST_NAMED = 10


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
    if reasons := [f"{column.name} ({why})" for column in dates if (why := _lacks(column))]:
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
