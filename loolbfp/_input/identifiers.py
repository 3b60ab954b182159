"""Tells the whole numbers that are ids, codes or dates from those that are quantities."""

from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from .._types import Floats
from .names import (
    has_a_share_beside_it,
    may_name_a_count,
    names_a_date,
    names_an_id,
    names_an_index,
)

_LEAST_ROWS, _LEAST_SORTED_ROWS = 10, 30
_UNUSED_NUMBERS = 0.1  # of those that count the rows, as some rows may have been deleted
_LEAST_KEY = 100_000
_MOST_SLIPS, _SHARE_OF_SLIPS = 2, 0.02
_FIRST_ROWS = 32
_FIRST_DAY, _LAST_DAY, _SHARE_OF_DATES = 1900_01_01, 2099_12_31, 0.9


class NoQuantity(Enum):
    ID = auto()
    CODE = auto()  # an id, or a category if it has few values
    DATE = auto()


def find_non_quantities(
    values: Floats, names: Sequence[object], n_rows: int
) -> dict[int, NoQuantity]:
    """Among columns of shape (m, d), a sample in their order from a table of ``n_rows``."""
    # The first rows rule out nearly every column, which spares a wide table a pass over each.
    first, found = np.sort(values[:_FIRST_ROWS], axis=0), {}
    are_whole = ~(first > np.floor(first)).any(axis=0)
    repeat = (first[1:] == first[:-1]).any(axis=0)
    may_be_dates = (first >= _FIRST_DAY).any(axis=0) | np.isnan(first[0])
    for s in np.flatnonzero(are_whole).tolist():
        if repeat[s] and not may_be_dates[s] and not names_an_id(names[s]):
            continue
        column = values[:, s]
        column = column[np.isfinite(column)]
        if len(column) and (column == np.floor(column)).all():
            n = n_rows * len(column) / len(values)
            is_a_count = has_a_share_beside_it(names[s], names)
            if verdict := _judge(column, None if is_a_count else names[s], n):
                found[s] = verdict
    return found


def _judge(whole: Floats, name: object, n: float) -> NoQuantity | None:
    low, high = float(whole.min()), float(whole.max())
    if names_an_id(name) and not (low <= 0 and may_name_a_count(name)):
        return NoQuantity.CODE
    if high >= _FIRST_DAY and low <= _LAST_DAY and _are_dates(whole, name):
        return NoQuantity.DATE
    if len(whole) < _LEAST_ROWS:
        return None
    counts_rows = 1 - _UNUSED_NUMBERS <= (high - low + 1) / n <= 1 + _UNUSED_NUMBERS
    if (counts_rows or names_an_index(name)) and len(np.unique(whole)) == len(whole):
        return NoQuantity.ID
    if len(whole) >= _LEAST_SORTED_ROWS and low > 0 and _is_a_sorted_key(whole):
        return NoQuantity.ID
    return None


def _are_dates(whole: Floats, name: object) -> bool:
    """As 20240131 is. A few may be wrong, which is for `check` to say."""
    month, day = np.divmod(whole % 10_000, 100)
    are_days = (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    dates = whole[are_days & (whole >= _FIRST_DAY) & (whole <= _LAST_DAY)]
    is_varied = len(np.unique(dates)) >= _LEAST_ROWS
    return len(dates) > _SHARE_OF_DATES * len(whole) and (is_varied or names_a_date(name))


def _is_a_sorted_key(whole: Floats) -> bool:
    """Whether they are sorted as text, as 1, 10, 11, 2 are, which no quantity is.

    Long numbers of one length that only ever rise, as invoice numbers do, count too.
    """
    n_digits = np.floor(np.log10(whole))
    if not (np.diff(whole / 10**n_digits) >= 0).all() or not np.diff(whole).all():
        return False
    # In a running total, a slipped digit or two also make a number longer than the next.
    if np.count_nonzero(np.diff(n_digits) < 0) > max(_MOST_SLIPS, _SHARE_OF_SLIPS * len(whole)):
        return True
    return bool(whole[0] >= _LEAST_KEY and np.ptp(n_digits) == 0)
