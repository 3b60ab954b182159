"""A date is wrong if it does not exist, or if its year is far from all the others.

So is one that comes before another date of its row, where nearly every row has it after.
"""

import re
from collections.abc import Iterator

import numpy as np

from .._input.column import Column
from .._input.notes import Note
from .._types import Floats
from .evidence import Suspect, rarity

_NAME_OF_YEARS = re.compile(r"(?i)year|yr\b|jahr|ann[ée]e")
_FAR_SPANS, _LEAST_FAR_YEARS, _MOST_FAR_YEARS = 3, 10, 90
_LEAST_ROWS, _NEIGHBOURS = 20, 10
_LEAST_RARITY, _LEAST_RARITY_OF_ORDER = 3.0, 4.0


def wrong_dates(columns: list[Column]) -> Iterator[Suspect | Note]:
    dated: list[tuple[Column, Floats]] = []
    for column in columns:
        if column.is_date:
            years, days, are_impossible = column.calendar
            impossible = np.flatnonzero(are_impossible).tolist()
            sureness = rarity(int(np.sum(~np.isnan(years))), len(impossible)) - _LEAST_RARITY
            for row in impossible if sureness > 0 else ():
                yield Suspect(row, column, sureness + 1, None, "there is no such date")
            yield from _far_years(column, years)
            dated.append((column, days))
        elif _holds_years(column):
            yield from _far_years(column, column.numbers)
    for k, one in enumerate(dated):
        for other in dated[k + 1 : k + 1 + _NEIGHBOURS]:
            yield from _out_of_order(*one, *other)
            yield from _out_of_order(*other, *one)


def _holds_years(column: Column) -> bool:
    if not column.holds_numbers or not _NAME_OF_YEARS.search(column.name):
        return False
    values = column.numbers[~np.isnan(column.numbers)]
    return len(values) > 0 and bool(
        np.mean((values % 1 == 0) & (values > 1500) & (values < 2200)) > 0.9
    )


def _far_years(column: Column, years: Floats) -> Iterator[Suspect]:
    known = np.sort(years[~np.isnan(years)])
    if len(known) < _LEAST_ROWS:
        return
    skipped = max(len(known) // 50, 1)
    low, high = known[skipped], known[-1 - skipped]
    far = np.clip(_FAR_SPANS * (high - low), _LEAST_FAR_YEARS, _MOST_FAR_YEARS)
    # Old dates may thin out a long way back, so it takes an empty stretch to set one apart.
    breaks = np.flatnonzero(np.diff(known) > far)
    first = known[breaks + 1][known[breaks + 1] <= low].max(initial=known[0])
    last = known[breaks][known[breaks] >= high].min(initial=known[-1])
    at = np.flatnonzero((years < first) | (years > last))
    if (sureness := rarity(len(known), len(at)) - _LEAST_RARITY) > 0:
        usual = f"in {first:.0f}" if first == last else f"from {first:.0f} to {last:.0f}"
        evidence = f"{len(known) - len(at):,} of {len(known):,} rows are {usual}"
        for row in at.tolist():
            yield Suspect(
                row, column, sureness, _mended(column.value(row), years[row], first, last), evidence
            )


def _mended(value: str | float, year: float, first: float, last: float) -> str | float | None:
    """With the year that a slip of the hand would turn into this one, if there is only one."""
    wrong = f"{year:04.0f}"
    swapped = {wrong[:k] + wrong[k + 1] + wrong[k] + wrong[k + 2 :] for k in range(3)}
    changed = {wrong[:k] + str(digit) + wrong[k + 1 :] for k in range(4) for digit in range(10)}
    fitting = [each for each in swapped | changed if each.isdigit() and first <= int(each) <= last]
    if len(fitting) != 1 or wrong not in str(value):
        return None
    mended = str(value).replace(wrong, fitting[0], 1)
    return mended if isinstance(value, str) else int(float(mended))


def _out_of_order(early: Column, starts: Floats, late: Column, ends: Floats) -> Iterator[Suspect]:
    at, n_later = np.flatnonzero(ends < starts), int(np.count_nonzero(ends > starts))
    sureness = rarity(n_later, len(at)) - _LEAST_RARITY_OF_ORDER
    if len(at) and sureness > 0:
        few = f"{len(at):,} of {np.count_nonzero(~np.isnan(ends - starts)):,}"
        for row in at.tolist():
            evidence = f"that is before {early.name}, {early.cell(row)}, as in only {few} rows"
            yield Suspect(row, late, sureness, None, evidence, (early,))
