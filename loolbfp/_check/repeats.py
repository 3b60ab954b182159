"""Notes on what repeats and should not: a key, or whole rows."""

from collections.abc import Iterator

import numpy as np

from .._input.column import Column
from .._input.inference import IDS, SKIPPED
from .._input.names import names_an_id
from .._input.notes import Note, Remark
from .._types import Floats, Ints
from .evidence import Suspect, rarity, rows

_LEAST_RARITY = 3.0  # of the rows that repeat a key or a row


def repeats(columns: list[Column]) -> Iterator[Suspect | Note]:
    # No row is a copy if some column has a different text in each.
    copies = np.zeros(0, np.int64) if any(map(_all_differ, columns)) else _copied_rows(columns)
    for column in columns:
        if not _is_a_key(column) or _all_differ(column):
            continue
        at = _repeated_rows(column.values)
        at = at[~np.isin(at, copies)]
        if len(at) and rarity(column.n, len(at)) > _LEAST_RARITY:
            yield Remark(
                f"{column.name} is nearly a key, but {rows(len(at))} "
                f"an earlier value, such as {column.cell(int(at[0]))}"
            )
    if len(copies) and rarity(columns[0].n, len(copies)) > _LEAST_RARITY:
        row = int(copies[0])
        named = next(column for column in columns if not np.isnan(column.values[row]))
        some = "1 row copies" if len(copies) == 1 else f"{len(copies):,} rows copy"
        yield Remark(f"{some} an earlier row, such as one where {named.name} is {named.cell(row)}")


def _all_differ(column: Column) -> bool:
    return column.is_a_regular_key or (column.is_text and len(column.cells.texts) == column.n)


def _is_a_key(column: Column) -> bool:
    return column.role == SKIPPED + IDS or (
        column.role.startswith(SKIPPED + IDS) and names_an_id(column.label)
    )


def _repeated_rows(values: Floats) -> Ints:
    order = np.argsort(values, kind="stable")
    return np.sort(order[1:][values[order[1:]] == values[order[:-1]]])


def _copied_rows(columns: list[Column]) -> Ints:
    """Only where some column tells nearly all the rows apart, as otherwise chance makes copies."""
    telling = [column for column in columns if not column.repeats]
    if len(columns) < 3 or not telling:
        return np.zeros(0, np.int64)
    first = telling[0].values
    ordered = np.sort(first)
    at = np.flatnonzero(np.isin(first, ordered[1:][ordered[1:] == ordered[:-1]]))
    if not len(at):
        return at
    cells = np.nan_to_num(np.column_stack([column.values[at] for column in columns]), nan=np.inf)
    return np.delete(at, np.unique(cells, axis=0, return_index=True)[1])
