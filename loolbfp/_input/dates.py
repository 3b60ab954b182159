"""The one parser of dates that are written as text. Dates that have a type never come here."""

import re
from typing import NamedTuple

from .spelling import compiled

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAME = (
    "(?P<month>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?"
)
# These take any digits, so that 2024-13-45 is read, and found not to exist.
_YEAR, _MONTH, _DAY = "(?P<year>[0-9]{4})", "(?P<month>[0-9]{1,2})", "(?P<day>[0-9]{1,2})"
_SHORT_YEAR = "(?P<short_year>[0-9]{2})"
_ANY_YEAR, _NTH = f"(?:{_YEAR}|{_SHORT_YEAR})", rf"{_DAY}(?:st|nd|rd|th|\.)?"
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


class WrittenDate(NamedTuple):
    parts: dict[str, slice]  # where the "year", the "month", the "hour" and so on are in the text
    may_be_day_first: bool  # as 03/04/2024 may
    may_be_a_code: bool  # as a blend of 10/20/30 may
    is_all: bool  # whether nothing else follows it


def parse_date(text: str) -> WrittenDate | None:
    """The text is in lower case. A time of day and a duration count as dates."""
    start, end = len(text) - len(text.lstrip()), len(text.rstrip())
    for pattern, form in _FORMS if compiled(_ANY_FORM).match(text, start, end) else ():
        if date := compiled(pattern).match(text, start, end):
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
    date = parse_date(text := text.lower())
    if date is None or "day" not in date.parts:
        return date
    year, month, day = (text[date.parts.get(part, slice(0))] for part in ("year", "month", "day"))
    months = range(32) if date.may_be_day_first else range(1, 13)
    has_a_month = month.isalpha() or int(month) in months
    # Databases write 0001-01-01 and 9999-12-31 for "always", but 01-02-0345 is a code.
    has_a_year = not year or 1000 <= int(year) < 3000 or text[:4].isdigit()
    return date if has_a_month and int(day) <= 31 and has_a_year and date.is_all else None
