"""How people write numbers, dates and missing values. The patterns suit both `re` and Polars."""

import re
from collections.abc import Container, Iterable
from functools import cache

MISSING = ("", "na", "n/a", "#n/a", "<na>", "nan", "null", "none")
# What a spreadsheet shows where a formula fails.
ERROR_CELL = (
    r"^#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!|CALC!|ERROR!|FIELD!|BLOCKED!"
    r"|CONNECT!|BUSY!|UNKNOWN!|GETTING_DATA)$|^Err:[0-9]{3}$"
)
# In a column of numbers, a cell with no letter or digit stands for a gap as well.
GAP_MARK = r"^(?:[^\w∞]|_)+$"
# One of these may stand before or after the digits.
UNITS = "%$€£¥"
_BOM = "\ufeff"


@cache
def number_pattern(decimal: str) -> str:
    """A number with this decimal mark, whose thousands may be set apart by any other mark."""
    point, other = (r"\.", ",") if decimal == "." else (",", r"\.")
    separator = f"[{other}'\u2019 \u00a0\u202f\u2009]"
    lakhs = "[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}|" if decimal == "." else ""
    whole = f"(?:{lakhs}[1-9][0-9]{{0,2}}(?:{separator}[0-9]{{3}})+|[0-9]+)"
    digits = f"(?:{whole}(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][-+]?[0-9]+)?"
    unit, sign = rf"\s?[{UNITS}]\s?", "[-+\u2212]"
    amount = f"(?:{unit}{digits}|{digits}(?:{unit})?)"
    owed = f"{whole}{point}[0-9]+-"  # as ledgers write it; a whole 5- may be a grade or a range
    # Joining files leaves a byte-order mark inside a cell, sometimes read as Western text.
    return rf"^(?:{_BOM}|ï»¿)?(?:{sign}?{amount}|{unit}{sign}{digits}|{owed}|\({amount}\))$"


ANY_NUMBER = f"{number_pattern('.')}|{number_pattern(',')}"
# A measurement beyond what the instrument can tell starts with this, as <0.05 does.
LIMIT_SIGN = r"^(?:[<>]=?|[≤≥])\s?"

_SIZE = r"-?[0-9]+(?:[.,][0-9]+)*"
RANGE = rf"^{_SIZE} ?(?:[-\u2013\u2014~]|to|\.\.) ?{_SIZE}$"
BOUND = rf"^(?:[<>≤≥]=? ?{_SIZE}|{_SIZE} ?\+)$"
BOOLEAN = "(?i)^(?:true|false)$"

_DAY, _MONTH, _YEAR = "(?:[0-2]?[0-9]|3[01])", "(?:0?[1-9]|1[0-2])", "[12][0-9]{3}"
_MONTH_NAME = (
    "(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?"
)
_ANY_YEAR, _NTH = f"(?:{_YEAR}|[0-9]{{2}})", f"{_DAY}(?:st|nd|rd|th|\\.)?"
_SHORT_DAY = f"{_DAY}/{_DAY}/[0-9]{{2}}|[0-3][0-9][-.][0-3][0-9][-.][0-9]{{2}}"
SHORT_DATE = f"^(?:{_SHORT_DAY})$"  # or a code, such as a blend of 10/20/30
_CALENDAR_DAYS = (
    f"[0-9]{{4}}[-/.]{_MONTH}[-/.]{_DAY}",
    f"{_DAY}[-/.]{_DAY}[-/.]{_YEAR}",
    _SHORT_DAY,
    f"{_NTH}[- /]?{_MONTH_NAME}[- /,]*{_ANY_YEAR}",
    f"{_MONTH_NAME}[- /]{_NTH}[- /,]+{_ANY_YEAR}",
    f"{_YEAR}[- /]{_MONTH_NAME}[- /]{_DAY}",
    f"{_YEAR}年{_MONTH}月{_DAY}日",
)
_PERIODS = (
    f"{_YEAR}[-/m](?:0[1-9]|1[0-2])|{_MONTH}/{_YEAR}|{_MONTH_NAME}[- ]{_ANY_YEAR}"
    f"|{_YEAR}[- ]?(?:q[1-4]|w[0-5][0-9])|q[1-4][- ]{_YEAR}"
)
_TIME = (
    "[0-9]{1,2}:[0-5][0-9](?::[0-6][0-9](?:[.,][0-9]+)?)?(?: ?[ap]m)?"
    "(?: ?(?:z|utc|gmt|[a-z]{1,3}t|[-+][0-9]{2}(?::?[0-9]{2})?))?"
)
_DURATION = f"-?[0-9.]+ days?(?:,? {_TIME})?"
DATE = (
    f"(?i)^(?:(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?:{'|'.join(_CALENDAR_DAYS)})"
    f"(?:(?:t|,? +){_TIME})?|{_PERIODS}|{_DURATION}|{_TIME}|[0-9]{{8}}t[0-9]{{6}}z?)$"
)
# Not every mark, since a column may be headed % or #.
_USUAL_GAP_MARK = f"^[-?.*:/_\u2013\u2014\u2026]+$|{ERROR_CELL}"

# On first use, to keep `import loolbfp` light.
compiled = cache(re.compile)


def is_gap(cell: str, missing: Container[str]) -> bool:
    cell = cell.strip()
    return cell.lower() in missing or compiled(_USUAL_GAP_MARK).match(cell) is not None


def is_number(cell: str) -> bool:
    return compiled(ANY_NUMBER).match(cell.strip()) is not None


def missing_words(extra: Iterable[str]) -> list[str]:
    return [*MISSING, *(word.strip().lower() for word in extra)]
