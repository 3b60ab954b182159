"""The one parser of dates that are written as text. Dates that have a type never come here."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._types import Bools, Floats, Ints
from .spelling import compiled

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAME = (
    "(?P<month>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?"
)
# These take any digits, so that 2024-13-45 is read, and found not to exist.
_YEAR, _MONTH, _DAY = "(?P<year>[0-9]{4})", "(?P<month>[0-9]{1,2})", "(?P<day>[0-9]{1,2})"
_ANY_YEAR, _NTH = f"(?:{_YEAR}|[0-9]{{2}})", rf"{_DAY}(?:st|nd|rd|th|\.)?"
_TIME = (
    "[0-9]{1,2}:[0-5][0-9](?::[0-6][0-9](?:[.,][0-9]+)?)?(?: ?[ap]m)?"
    "(?: ?(?:z|utc|gmt|[a-z]{1,3}t|[-+][0-9]{2}(?::?[0-9]{2})?))?"
)
# Some countries put the day first in these, and others the month.
_EITHER_ORDER = f"{_MONTH}[-/.]{_DAY}[-/.]{_YEAR}"
_SHORT = (f"{_MONTH}/{_DAY}/[0-9]{{2}}", "(?P<month>[0-9]{2})[-.](?P<day>[0-9]{2})[-.][0-9]{2}")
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
    f"{_RECENT_YEAR}[-/m](?:0[1-9]|1[0-2])",
    f"(?:0?[1-9]|1[0-2])/{_RECENT_YEAR}",
    f"{_NAME}[- ](?:{_RECENT_YEAR}|[0-9]{{2}})",
    f"{_RECENT_YEAR}[- ]?(?:q[1-4]|w[0-5][0-9])",
    f"q[1-4][- ]{_RECENT_YEAR}",
    f"-?[0-9.]+ days?(?:,? {_TIME})?",
    _TIME,
)
_WEEKDAY = "(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_TIME_AFTER_A_DAY = f"(?:(?:t|,? +){_TIME}|t[0-9]{{6}}z?)?"
_FORMS = (
    # A day is read whatever follows it, unless that is more digits.
    *((f"{_WEEKDAY}{day}(?![0-9/.-]*[0-9/])", day) for day in _DAYS),
    *((f"{form}$", form) for form in _PERIODS_AND_TIMES),
)
# One search rules out most other text, without trying each form.
_ANY_FORM = re.sub(r"\?P<\w+>", "?:", "|".join(pattern for pattern, _ in _FORMS))


class WrittenDate(NamedTuple):
    year: int | None  # None for a year of two digits, a time of day or a duration
    month: int
    day: int | None  # None for a period, such as 2024-01, or a time
    may_be_day_first: bool  # as 03/04/2024 may
    may_be_a_code: bool  # as a blend of 10/20/30 may
    rest: str  # what follows the day


def parse_date(text: str) -> WrittenDate | None:
    text = text.strip().lower()
    for pattern, form in _FORMS if compiled(_ANY_FORM).match(text) else ():
        if found := compiled(pattern).match(text):
            year, month, day = map(found.groupdict().get, ("year", "month", "day"))
            month = month or "1"
            return WrittenDate(
                int(year) if year else None,
                _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month),
                int(day) if day else None,
                may_be_day_first=form == _EITHER_ORDER or form in _SHORT,
                may_be_a_code=form in _SHORT,
                rest=text[found.end() :],
            )
    return None


def plausible_date(text: str) -> WrittenDate | None:
    """The date, if the text is one and nothing else. A column is dates if most cells are."""
    date = parse_date(text)
    if date is None or date.day is None:
        return date
    has_a_month = date.month <= 31 if date.may_be_day_first else 1 <= date.month <= 12
    # Databases write 0001-01-01 and 9999-12-31 for "always", but 01-02-0345 is a code.
    has_a_year = date.year is None or 1000 <= date.year < 3000 or text[:4].isdigit()
    ends_there = compiled(_TIME_AFTER_A_DAY).fullmatch(date.rest)
    return date if has_a_month and date.day <= 31 and has_a_year and ends_there else None


class Calendar(NamedTuple):
    """For each of some dates, with NaN where that part is unknown or the date does not exist."""

    years: Floats
    days: Floats  # since 1970
    are_impossible: Bools  # as 2023-02-30 is

    @classmethod
    def of_dates(cls, dates: NDArray[np.datetime64]) -> "Calendar":
        years, days = (
            np.where(np.isnat(dates), np.nan, dates.astype(f"datetime64[{unit}]").astype(np.int64))
            for unit in "YD"
        )
        return cls(years + 1970, days, np.zeros(len(dates), bool))

    @classmethod
    def of_texts(cls, texts: list[str]) -> "Calendar":
        """Whether the day or the month comes first goes by which gives more dates that exist."""
        dates = (parse_date(text) or (None, 1, None, False) for text in texts)
        parts = np.array([date[:4] for date in dates], np.float64).reshape(-1, 4).T
        has_year, has_day = ~np.isnan(parts[0]), ~np.isnan(parts[2])
        year, month, day, may_swap = np.nan_to_num(parts, nan=1).astype(np.int64)
        (exist, days), (exist_swapped, days_swapped) = (
            _days(year, month, day),
            _days(year, *np.where(may_swap, [day, month], [month, day])),
        )
        lead = int(exist[has_year].sum()) - int(exist_swapped[has_year].sum())
        if lead < 0:
            exist, days = exist_swapped, days_swapped
        elif lead == 0 and (days != days_swapped)[has_year].any():
            # The order is in doubt, so only the year is known.
            days = _days(year, np.ones_like(year), np.ones_like(year))[1]
        are_sound = has_year & exist
        return cls(
            np.where(are_sound, year, np.nan),
            np.where(are_sound & has_day, days, np.nan),
            has_year & ~exist,
        )

    def at(self, places: Ints) -> "Calendar":
        """The dates at these positions, where -1 is a missing value."""
        years, days = (np.append(part, np.nan)[places] for part in (self.years, self.days))
        return Calendar(years, days, np.append(self.are_impossible, False)[places])


def _days(year: Ints, month: Ints, day: Ints) -> tuple[Bools, Ints]:
    """Whether each date exists, and its number."""
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    first, after = (each.astype("datetime64[D]").astype(np.int64) for each in (months, months + 1))
    return (month >= 1) & (month <= 12) & (day >= 1) & (day <= after - first), first + day - 1
