"""A column of dates as numbers, whether they have a type or are written as text.

Text is parsed by its shape, in which every digit is 1. A million dates have few shapes, so each is
parsed once, and the digits of all its cells are then read together.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._types import Bools, Floats, Ints
from .dates import MONTHS, WrittenDate, parse_date
from .raw_table import factorise_cells
from .spelling import translated

DAY = 86_400  # seconds
_TO_SHAPE = str.maketrans("0123456789", "1" * 10)
_FIRST_SHORT_YEAR = 1969  # as in POSIX, 69 is 1969 and 68 is 2068
_TIMES_FEWER_GAPS = 10  # that dates must have with the year first, to be read in that way


class Calendar(NamedTuple):
    """For each of some cells, with NaN where that is unknown or the date does not exist."""

    years: Floats  # unknown if written with two digits
    seconds: Floats  # since 1970, by the local clock; a month or a quarter is at its start
    offsets: Floats  # how many seconds that clock is ahead of UTC
    are_days: Bools  # whether it is known to the day, century included
    are_impossible: Bools  # as 2023-02-30 is
    are_words: Bools  # whether it is no date at all

    @property
    def instants(self) -> Floats:
        """The seconds by UTC, where the offset is known."""
        return self.seconds - np.nan_to_num(self.offsets)

    @classmethod
    def of_dates(
        cls, local: NDArray[np.datetime64], in_utc: NDArray[np.datetime64] | None
    ) -> "Calendar":
        seconds, nowhere = _seconds(local), np.zeros(len(local), bool)
        offsets = np.full(len(local), np.nan) if in_utc is None else seconds - _seconds(in_utc)
        return cls(_years_of(seconds), seconds, offsets.round(), ~np.isnat(local), nowhere, nowhere)

    @classmethod
    def of_texts(cls, texts: list[str], day_first: bool | None) -> tuple["Calendar", bool | None]:
        """Also whether the day comes before the month, or None if that is in doubt.

        Unless it is given, it goes by which gives more dates that exist.
        """
        parts = _Parts(*_read(texts))
        has_year, has_day = ~np.isnan(parts.year), ~np.isnan(parts.day)
        year, month, day = np.nan_to_num([parts.year, parts.month, parts.day], nan=1).astype(int)
        may_swap, has_century = parts.may_be_day_first == 1, parts.has_century == 1
        (exist, days), (exist_swapped, days_swapped) = (
            day_numbers(year, month, day),
            day_numbers(year, *np.where(may_swap, [day, month], [month, day])),
        )
        lead = int(exist[has_year].sum()) - int(exist_swapped[has_year].sum())
        if day_first is not None:
            lead = -1 if day_first else 1
        elif lead == 0 and np.any(may_swap):
            # Monthly dates, such as 01/02/2024 and 01/03/2024, share their day. Hourly ones of a
            # few days share their month.
            are_monthly = np.ptp(year[may_swap]) > 0
            lead = int(np.ptp(day[may_swap]) == 0) - int(np.ptp(month[may_swap]) == 0)
            lead *= 1 if are_monthly else -int(np.ptp(np.asarray(parts.time)[may_swap]) > 0)
        if lead < 0:
            exist, days = exist_swapped, days_swapped
        is_known = has_year & exist & ((days == days_swapped).all() or lead != 0)
        time = np.nan_to_num(parts.time)
        seconds = np.where(is_known, days * DAY + time, np.nan)
        if np.any(may_swap) and not np.any(has_century):
            # The year of 22.04.10 may also be its first number.
            exist_by_year, days_by_year = day_numbers(_full_year(month), day, year % 100)
            by_year = np.where(has_year, days_by_year * DAY + time, np.nan)
            are_all_dates = exist_by_year[has_year].all()
            if are_all_dates and _TIMES_FEWER_GAPS * _n_gaps(by_year) < _n_gaps(seconds):
                exist, seconds = exist_by_year, by_year
                lead = 0
        calendar = cls(
            np.where(has_century & exist, year, np.nan),
            seconds,
            np.asarray(parts.offset),
            is_known & has_day & has_century,
            has_year & ~exist,
            np.isnan(parts.has_century),
        )
        return calendar, bool(lead < 0) if lead else None

    def at(self, places: Ints) -> "Calendar":
        """The dates at these positions, where -1 is a missing value."""
        return Calendar._make(
            np.append(part, False if part.dtype == bool else np.nan)[places] for part in self
        )


class _Parts(NamedTuple):
    """What some cells say, with NaN for a part that they lack, and for all if they are no dates."""

    year: Floats | float
    month: Floats | float
    day: Floats | float
    time: Floats | float  # in seconds after the start of the day, or of the year for a week
    offset: Floats | float
    has_century: Floats | float
    may_be_day_first: Floats | float


def _read(texts: list[str]) -> Floats:
    """A row for each of the `_Parts`."""
    table = np.full((len(_Parts._fields), len(texts)), np.nan)
    shapes, places = factorise_cells(translated(texts, _TO_SHAPE))
    groups = np.split(np.argsort(places, kind="stable"), np.cumsum(np.bincount(places)))
    for shape, rows in zip(shapes, groups, strict=False):
        if len(lower := shape.lower()) == len(shape) and (date := parse_date(lower)):
            width = max((part.stop for part in date.parts.values()), default=1)
            cells = np.array([texts[k] for k in rows.tolist()], f"U{width}")
            characters = cells.view(np.uint32).reshape(len(rows), width)
            for row, values in zip(table, _parts_of(characters, lower, date), strict=True):
                row[rows] = values
    return table


def _parts_of(characters: NDArray[np.uint32], shape: str, date: WrittenDate) -> _Parts:
    """Of cells that have one shape, given as a row of character codes each."""
    written = {name: shape[part] for name, part in date.parts.items()}

    def number(name: str, otherwise: float = 0) -> Floats | float:
        if name not in written:
            return otherwise
        digits = characters[:, date.parts[name]][:, :9].astype(np.float64) - ord("0")
        return digits @ 10.0 ** np.arange(digits.shape[1])[::-1]

    year = number("year", np.nan)
    if "short_year" in written:
        year = _full_year(number("short_year"))
    if written.get("month", "").isalpha():
        month: Floats | float = MONTHS.index(written["month"][:3]) + 1
    else:
        month = number("month", 1) + 3 * (number("quarter", 1) - 1)
    hour = number("hour")
    if "half" in written:
        hour = hour % 12 + 12 * (written["half"] == "p")
    fraction = number("fraction") / 10 ** len(written.get("fraction", "")[:9])
    time = 3600 * hour + 60 * number("minute") + number("second") + fraction
    if "zone" in written:  # Names such as IST are ambiguous, so only the day can be compared.
        time = 0
    offset = 3600 * number("zone_hours", 0 if "utc" in written else np.nan)
    offset = (offset + 60 * number("zone_minutes")) * (-1 if written.get("sign") == "-" else 1)
    time += 7 * DAY * (number("week", 1) - 1)
    day = number("day", np.nan)
    return _Parts(year, month, day, time, offset, "year" in written, date.may_be_day_first)


def _full_year(two_digits: Any) -> Any:
    return _FIRST_SHORT_YEAR + (two_digits - _FIRST_SHORT_YEAR) % 100


def _n_gaps(seconds: Floats) -> int:
    """Return how many steps from one time to the next are well over the usual one."""
    steps = np.diff(np.unique(seconds[~np.isnan(seconds)]))
    return int(np.count_nonzero(steps > 1.5 * np.median(steps))) if len(steps) else 0


def _seconds(dates: NDArray[np.datetime64]) -> Floats:
    if np.datetime_data(dates.dtype)[0] in ("Y", "M", "generic"):  # which have no one length
        dates = dates.astype("datetime64[D]")
    return np.asarray((dates - np.datetime64(0, "s")) / np.timedelta64(1, "s"))


def _years_of(seconds: Floats) -> Floats:
    """By a table of the days that they span if that is short, as NumPy is slow to find years."""

    def convert(days: Ints) -> Ints:
        return days.astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64) + 1970

    first = np.nan_to_num(np.fmin.reduce(seconds, initial=np.nan))
    days = np.floor(np.fmax(seconds, first) / DAY).astype(np.int64)
    if len(days) and (span := days.max() - (start := days.min())) < len(days):
        years = convert(start + np.arange(span + 1))[days - start]
    else:
        years = convert(days)
    return np.where(np.isnan(seconds), np.nan, years)


def day_numbers(year: Ints, month: Ints, day: Ints) -> tuple[Bools, Ints]:
    """Whether each date exists, and its number."""
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    first, after = (each.astype("datetime64[D]").astype(np.int64) for each in (months, months + 1))
    return (month >= 1) & (month <= 12) & (day >= 1) & (day <= after - first), first + day - 1
