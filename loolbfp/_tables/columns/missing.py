"""The one definition of a missing value.

A cell is missing if its type says so, if it is a word such as NA, or if the user has declared it.
A mark such as ? depends on its column: among numbers it is missing, but among words + may be a
grade. And NA is a region if it stands beside EU and AS.
"""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ..._base.frames import trimmed
from ..._base.threads import cached_property
from .numbers import is_number, parse_number
from .spelling import canonical, compiled

_WORD = "(?i:na|n/a|#n/a|<na>|nan|null|none)?"
# What a spreadsheet shows where a formula fails.
_ERROR_CELL = (
    r"#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!|CALC!|ERROR!|FIELD!|BLOCKED!"
    r"|CONNECT!|BUSY!|UNKNOWN!|GETTING_DATA)|Err:[0-9]{3}"
)
_ANYWHERE = f"{_WORD}|{_ERROR_CELL}"
_AMONG_NUMBERS = rf"{_ANYWHERE}|(?:[^\w∞]|_)+"  # or a mark, with no letter or digit
_IN_ANY_ROW = f"{_ANYWHERE}|[-?.*:/_\u2013\u2014\u2026]+"
_ANSWERS = ("true", "false", "yes", "no")
_LEVELS_COMPARED = 200
_LARGEST_FLOAT32 = 3.402823567e38


class Missing:
    """Tells which text is missing, given what the user declared with `na=` or `--na`."""

    def __init__(self, declared: Iterable[str] = ()) -> None:
        self.declared = tuple(declared)
        self._spellings = {canonical(word).lower() for word in self.declared}

    @cached_property
    def numbers(self) -> list[float]:
        """The declared values that are numbers, such as -999, also as float32 rounds them."""
        parsed = (parse_number(word, "," if "," in word else ".") for word in self.declared)
        numbers = [x for x in parsed if math.isfinite(x)]
        numbers += [float(np.float32(x)) for x in numbers if abs(x) < _LARGEST_FLOAT32]
        if any(word.lstrip("+-") in ("inf", "infinity") for word in self._spellings):
            numbers += [math.inf, -math.inf]
        return numbers

    def is_declared(self, text: str) -> bool:
        return bool(self._spellings) and canonical(text).lower() in self._spellings

    def is_word(self, text: str) -> bool:
        """Whether it is blank, a word such as NA, or declared."""
        return _matches(_WORD, text) or self.is_declared(text)

    def is_anywhere(self, text: str) -> bool:
        """Whether it is missing in a column of any kind: a word, or an error such as #REF!."""
        return _matches(_ANYWHERE, text) or self.is_declared(text)

    def is_among_numbers(self, text: str) -> bool:
        return _matches(_AMONG_NUMBERS, text) or self.is_declared(text)

    def is_in_any_row(self, text: str) -> bool:
        """Return whether it is missing in what may be a header, where % could be a heading."""
        return _matches(_IN_ANY_ROW, text) or self.is_declared(text)


class MissingInColumn:
    """Tells which text is missing in a column of words or codes, from its commonest values."""

    def __init__(self, missing: Missing, commonest: Sequence[str]) -> None:
        self._missing = missing
        texts = map(trimmed, commonest[:_LEVELS_COMPARED])
        self._others = [text for text in texts if not _matches(_AMONG_NUMBERS, text)]
        # This alone judges a saved detector's new rows, whose known levels are looked up first.
        self.by_itself = missing.is_among_numbers if self._most(is_number) else missing.is_anywhere

    def __call__(self, text: str) -> bool:
        return self.by_itself(text) and not self._is_a_level(trimmed(text))

    def _is_a_level(self, word: str) -> bool:
        """Return whether it is a level here, as NA is beside EU and AS, and None beside Mild."""
        if word.lower() not in ("na", "none") or self._missing.is_declared(word):
            return False

        def is_like_it(level: str) -> bool:
            if word.lower() == "none":
                return level[0].isalpha() and len(level) > 1
            has_its_case = (level.isupper(), level.islower()) == (word.isupper(), word.islower())
            return has_its_case and level.isalpha() and 2 <= len(level) <= 2 + 2 * word.isupper()

        return self._most(lambda level: is_like_it(level) and level.lower() not in _ANSWERS)

    def _most(self, test: Callable[[str], bool]) -> bool:
        return 2 * sum(map(test, self._others)) > len(self._others)


def _matches(pattern: str, text: str) -> bool:
    return (
        compiled(pattern).fullmatch(text.strip() if text.isascii() else trimmed(text)) is not None
    )
