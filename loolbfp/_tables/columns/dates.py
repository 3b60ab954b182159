"""A column of dates as numbers, and the one parser of dates that are written as text.

Text is parsed by its shape, in which every digit is 1. A million dates have few shapes, so each is
parsed once, and the digits of all its cells are then read together.
"""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base import Bools, Floats, Ints
from ..._base.frames import factorise_cells
from .spelling import compiled, translated

DAY = 86_400  # seconds
_TO_SHAPE = str.maketrans("0123456789", "1" * 10)
_FIRST_SHORT_YEAR = 1969  # as in POSIX, 69 is 1969 and 68 is 2068
_TIMES_FEWER_GAPS = 10  # that dates must have with the year first, to be read in that way

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAME = (
    "(?P<month>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?"
)
# These take any digits, so that 2024-13-45 is read, and found not to exist.
_YEAR = "(?P<year>[0-9]{4})"
_MONTH = "(?P<month>[0-9]{1,2})"
_DAY = "(?P<day>[0-9]{1,2})"
_SHORT_YEAR = "(?P<short_year>[0-9]{2})"
_ANY_YEAR = f"(?:{_YEAR}|{_SHORT_YEAR})"
_NTH = rf"{_DAY}(?:st|nd|rd|th|\.)?"
_TIME = (
    "(?P<hour>[0-9]{1,2}):(?P<minute>[0-5][0-9])"
    "(?::(?P<second>[0-6][0-9])(?:[.,](?P<fraction>[0-9]+))?)?(?: ?(?P<half>[ap])m)?"
    "(?: ?(?:(?P<utc>z|utc|gmt)|(?P<zone>[a-z]{1,3}t)"
    "|(?P<sign>[-+])(?P<zone_hours>[0-9]{2})(?::?(?P<zone_minutes>[0-9]{2}))?))?"
)
# Some countries put the day first in these, and others the month.
_EITHER_ORDER = f"{_MONTH}[-/.]{_DAY}[-/.]{_YEAR}"
_SHORT = (
    f"{_MONTH}/{_DAY}/{_SHORT_YEAR}",
    f"(?P<month>[0-9]{{2}})[-.](?P<day>[0-9]{{2}})[-.]{_SHORT_YEAR}",
)
_DAYS = (
    f"{_YEAR}[-/.]{_MONTH}[-/.]{_DAY}",
    _EITHER_ORDER,
    *_SHORT,
    f"{_NTH}[- /]?{_NAME}[- /,]*{_ANY_YEAR}",
    f"{_NAME}[- /]{_NTH}[- /,]+{_ANY_YEAR}",
    f"{_YEAR}[- /]{_NAME}[- /]{_DAY}",
    f"{_YEAR}年{_MONTH}月{_DAY}日",
    f"{_YEAR}(?P<month>[0-9]{{2}})(?P<day>[0-9]{{2}})(?=$|t[0-9]{{6}})",
)
_RECENT_YEAR = "(?P<year>[12][0-9]{3})"
_PERIODS_AND_TIMES = (
    f"{_RECENT_YEAR}[-/m](?P<month>0[1-9]|1[0-2])",
    f"(?P<month>0?[1-9]|1[0-2])/{_RECENT_YEAR}",
    f"{_NAME}[- ](?:{_RECENT_YEAR}|{_SHORT_YEAR})",
    f"{_RECENT_YEAR}[- ]?(?:q(?P<quarter>[1-4])|w(?P<week>[0-5][0-9]))",
    f"q(?P<quarter>[1-4])[- ]{_RECENT_YEAR}",
    f"-?[0-9.]+ days?(?:,? {_TIME})?",
    _TIME,
    "-?[0-9]+:[0-5][0-9](?::[0-5][0-9](?:[.,][0-9]+)?)?",  # a duration, such as -1:30 or 125:00
)
_WEEKDAY = "(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_TIMES_AFTER_A_DAY = (
    f"(?:t|,? +){_TIME}",
    "t(?P<hour>[0-9]{2})(?P<minute>[0-9]{2})(?P<second>[0-9]{2})(?P<utc>z)?",
    "",
)
_FORMS = (
    # A day is read whatever follows it, unless that is more digits.
    *((f"{_WEEKDAY}{day}(?![0-9/.-]*[0-9/])", day) for day in _DAYS),
    *((f"{form}$", form) for form in _PERIODS_AND_TIMES),
)
# One search rules out most other text, without trying each form.
_ANY_FORM = re.sub(r"\?P<\w+>", "?:", "|".join(pattern for pattern, _ in _FORMS))


class Calendar(NamedTuple):
    """The dates of some cells, with NaN where one is unknown or does not exist."""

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
    ) -> Calendar:
        seconds = _seconds(local)
        nowhere = np.zeros(len(local), bool)
        offsets = np.full(len(local), np.nan) if in_utc is None else seconds - _seconds(in_utc)
        return cls(_years_of(seconds), seconds, offsets.round(), ~np.isnat(local), nowhere, nowhere)

    @classmethod
    def of_texts(cls, texts: list[str], day_first: bool | None) -> tuple[Calendar, bool | None]:
        """Return the dates, and whether the day comes before the month, or None if in doubt.

        Unless it is given, it goes by which gives more dates that exist.
        """
        parts = _Parts(*_read(texts))
        has_year = ~np.isnan(parts.year)
        has_day = ~np.isnan(parts.day)
        year, month, day = np.nan_to_num([parts.year, parts.month, parts.day], nan=1).astype(int)
        may_swap = parts.may_be_day_first == 1
        has_century = parts.has_century == 1
        exist, days = day_numbers(year, month, day)
        exist_swapped, days_swapped = day_numbers(
            year, *np.where(may_swap, [day, month], [month, day])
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
            exist = exist_swapped
            days = days_swapped
        is_known = has_year & exist & ((days == days_swapped).all() or lead != 0)
        time = np.nan_to_num(parts.time)
        seconds = np.where(is_known, days * DAY + time, np.nan)
        if np.any(may_swap) and not np.any(has_century):
            # The year of 22.04.10 may also be its first number.
            exist_by_year, days_by_year = day_numbers(_full_year(month), day, year % 100)
            by_year = np.where(has_year, days_by_year * DAY + time, np.nan)
            are_all_dates = exist_by_year[has_year].all()
            if are_all_dates and _TIMES_FEWER_GAPS * _n_gaps(by_year) < _n_gaps(seconds):
                exist = exist_by_year
                seconds = by_year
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

    def at(self, places: Ints) -> Calendar:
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
        lower = shape.lower()
        if len(lower) == len(shape) and (date := parse_date(lower)):
            width = max((part.stop for part in date.parts.values()), default=1)
            cells = np.array([texts[k] for k in rows.tolist()], f"U{width}")
            characters = cells.view(np.uint32).reshape(len(rows), width)
            for row, values in zip(table, _parts_of(characters, lower, date), strict=True):
                row[rows] = values
    return table


def _parts_of(characters: NDArray[np.uint32], shape: str, date: WrittenDate) -> _Parts:
    """Read the parts of cells that have one shape, given as a row of character codes each."""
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
    """Return the years, by a table of their days if that is short, since NumPy is slow at it."""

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


class WrittenDate(NamedTuple):
    parts: dict[str, slice]  # where the "year", the "month", the "hour" and so on are in the text
    may_be_day_first: bool  # as 03/04/2024 may
    may_be_a_code: bool  # as a blend of 10/20/30 may
    is_all: bool  # whether nothing else follows it


def parse_date(text: str) -> WrittenDate | None:
    """The text is in lower case. A time of day and a duration count as dates."""
    start = len(text) - len(text.lstrip())
    end = len(text.rstrip())
    for pattern, form in _FORMS if compiled(_ANY_FORM).match(text, start, end) else ():
        date = compiled(pattern).match(text, start, end)
        if date:
            times = (compiled(each).fullmatch(text, date.end(), end) for each in _TIMES_AFTER_A_DAY)
            time = next(filter(None, times), None)
            parts = {
                name: slice(*found.span(name))
                for found in filter(None, (date, time))
                for name, part in found.groupdict().items()
                if part
            }
            is_short = form in _SHORT
            return WrittenDate(parts, is_short or form == _EITHER_ORDER, is_short, time is not None)
    return None


def plausible_date(text: str) -> WrittenDate | None:
    """The date, if the text is one and nothing else. A column is dates if most cells are."""
    text = text.lower()
    date = parse_date(text)
    if date is None or "day" not in date.parts:
        return date
    year, month, day = (text[date.parts.get(part, slice(0))] for part in ("year", "month", "day"))
    months = range(32) if date.may_be_day_first else range(1, 13)
    has_a_month = month.isalpha() or int(month) in months
    # Databases write 0001-01-01 and 9999-12-31 for "always", but 01-02-0345 is a code.
    has_a_year = not year or 1000 <= int(year) < 3000 or text[:4].isdigit()
    return date if has_a_month and int(day) <= 31 and has_a_year and date.is_all else None
