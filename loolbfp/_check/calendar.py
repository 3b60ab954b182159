"""Reads the year, month and day of each value in a column of dates."""

import re
from typing import NamedTuple

import numpy as np

from .._types import Bools, Ints

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_PART = rf"(\d{{1,2}}|(?:{'|'.join(_MONTHS)})[a-z]*)"
_BETWEEN, _END = r"(?:st|nd|rd|th)?[-/., ]+", r"(?![\d/.-]*[\d/])"
_YEAR_FIRST = re.compile(
    rf"(\d{{4}}){_BETWEEN}{_PART}{_BETWEEN}(\d{{1,2}}){_END}|(\d{{4}})(\d\d)(\d\d)$"
)
_YEAR_LAST = re.compile(rf"(?:[a-z]+day,? )?{_PART}{_BETWEEN}{_PART}{_BETWEEN}(\d{{4}}){_END}")


class Calendar(NamedTuple):
    """For each value. One that is written in no known way has zeros, and does not exist."""

    are_read: Bools
    exist: Bools
    years: Ints
    days: Ints  # since 1970


def read_calendar(texts: list[str]) -> Calendar:
    """Whether the day or the month comes first goes by which gives more dates that exist."""
    parts = np.array([_parts(text.strip().lower()) for text in texts], np.int64).reshape(-1, 4)
    year, first, second, is_certain = parts.T
    readings = [
        _reading(year, first, second),
        _reading(year, *np.where(is_certain, [first, second], [second, first])),
    ]
    exist, days = max(readings, key=lambda reading: reading[0].sum())
    if readings[0][0].sum() == readings[1][0].sum() and (readings[0][1] != readings[1][1]).any():
        days = _reading(year, np.ones_like(year), np.ones_like(year))[1]  # only the year is known
    return Calendar(year + first + second > 0, exist, year, days)


def _parts(text: str) -> tuple[int, int, int, bool]:
    """The year, two more numbers, and whether the first of those is surely the month."""
    if found := _YEAR_FIRST.match(text):
        year, month, day = (part for part in found.groups() if part)
        return int(year), _number(month), int(day), True
    if found := _YEAR_LAST.match(text):
        first, second, year = found.groups()
        if second.isalpha():
            first, second = second, first
        return int(year), _number(first), _number(second), first.isalpha()
    return 0, 0, 0, True


def _number(part: str) -> int:
    return _MONTHS.index(part[:3]) + 1 if part.isalpha() else int(part)


def _reading(year: Ints, month: Ints, day: Ints) -> tuple[Bools, Ints]:
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    first, after = (each.astype("datetime64[D]").astype(np.int64) for each in (months, months + 1))
    return (month >= 1) & (month <= 12) & (day >= 1) & (day <= after - first), first + day - 1
