"""Short cuts for the columns that most of a large file is: plain numbers, and plain words.

Each shows that a column has nothing for the careful route to find, or else leaves it to that route.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

import polars as pl

from .._parallel import for_chunks

Found = TypeVar("Found")

# A short cut takes a few calls for each column, which only the careful route can batch.
MOST_COLUMNS = 500
_GLANCE = 100


def by_short_cut(
    short_cut: Callable[[pl.Series], Found | None], columns: Sequence[pl.Series]
) -> list[Found | None]:
    """What it finds in each column of text; None for those that need the careful route."""
    found: list[Found | None] = [None] * len(columns)

    def take(part: slice) -> None:
        found[part] = [short_cut(column.alias("cell")) for column in columns[part]]

    if 0 < len(columns) <= MOST_COLUMNS:
        step = max((1 << 16) // (len(columns[0]) + 1), 1)
        for_chunks(take, len(columns), step, pl.thread_pool_size())
    return found


def plain_numbers(cells: pl.Series) -> pl.Series | None:
    """If every cell is null, or a finite number as programs write it, with no leading zero."""
    for some in (cells.head(_GLANCE), cells):
        numbers = some.cast(pl.Float64, strict=False)
        if numbers.is_finite().sum() < some.count():
            return None
    # These are the texts that start with a zero and a digit.
    return None if ((cells >= "00") & (cells < "0:")).any() else numbers


def start_with_letters(cells: pl.Series) -> bool:
    """If so, no cell is blank, a formula, or a number in digits."""
    return not cells.count() or "A" <= str(cells.min()) <= str(cells.max()) < "{"
