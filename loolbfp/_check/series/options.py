"""What the user has said about a table's series."""

from typing import Literal

from ..._input.options import as_list, positions_of
from ..._input.schema import TypedTable


def series_columns(
    table: TypedTable, time: object, by: object
) -> tuple[list[str] | Literal[False] | None, list[str] | None]:
    """The names of the columns given as ``time`` and ``by``. None is for one that is not given."""
    if time is False and by is not None:
        raise ValueError("by is for series, but the rows are said to have no time")
    by_names = None if by is None else _names("by", by, table)
    if time is None or time is False:
        return time, by_names
    names, columns = _names("time", time, table), {c.name: c for c in table.columns}
    if not 1 <= len(names) <= 3 or (names[1:] and columns[names[0]].is_date):
        raise ValueError(f"time must be one column, or a year, a month and a day, not {time!r:.60}")
    if not (columns[names[0]].is_date or columns[names[0]].holds_numbers):
        raise ValueError(f"time names {names[0]!r}, which holds neither dates nor numbers")
    for name in set(names) & set(by_names or ()):
        raise ValueError(f"{name!r} is named as both time and by")
    return names, by_names


def _names(option: str, given: object, table: TypedTable) -> list[str]:
    names = {column.position: column.name for column in table.columns}
    positions = [min(positions_of(option, [each], table.raw)) for each in as_list(given) or ()]
    for position in set(positions) - set(names):
        raise ValueError(f"{option} names {table.raw.describe(position)}, which is not checked")
    return [names[position] for position in positions]
