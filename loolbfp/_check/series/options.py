"""What the user has said about a table's series."""

from typing import Literal

from ..._input.column import Column
from ..._input.options import as_list, positions_of
from ..._input.raw_table import RawTable


def series_columns(
    columns: list[Column], raw: RawTable, time: object, by: object
) -> tuple[list[str] | Literal[False] | None, list[str] | None]:
    """The names of the columns given as ``time`` and ``by``. None is for one that is not given."""
    if time is False and by is not None:
        raise ValueError("by is for series, but the rows are said to have no time")
    by_names = None if by is None else _names("by", by, columns, raw)
    if time is None or time is False:
        return time, by_names
    names, by_name = _names("time", time, columns, raw), {c.name: c for c in columns}
    if not 1 <= len(names) <= 3 or (names[1:] and by_name[names[0]].is_date):
        raise ValueError(f"time must be one column, or a year, a month and a day, not {time!r:.60}")
    if not (by_name[names[0]].is_date or by_name[names[0]].holds_numbers):
        raise ValueError(f"time names {names[0]!r}, which holds neither dates nor numbers")
    for name in set(names) & set(by_names or ()):
        raise ValueError(f"{name!r} is named as both time and by")
    return names, by_names


def _names(option: str, given: object, columns: list[Column], raw: RawTable) -> list[str]:
    names = {column.position: column.name for column in columns}
    positions = [min(positions_of(option, [each], raw)) for each in as_list(given) or ()]
    for position in set(positions) - set(names):
        raise ValueError(f"{option} names {raw.describe(position)}, which is not checked")
    return [names[position] for position in positions]
