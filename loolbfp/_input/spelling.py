"""What a value is as a level: its spelling, its canonical form, and whether it is a gap."""

import math
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal

import numpy as np

from .._parallel import cached_property
from .notation import ERROR_CELL, GAP_MARK, MISSING, compiled, is_number

_TRUTHS = {"true": "1", "false": "0"}
_ANSWERS = ("true", "false", "yes", "no")
_PLAIN_NUMBER = r"[-+]?(?:[0-9]{1,300}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_THOUSANDS = "[1-9][0-9]{0,2}(?:,[0-9]{3})+"
_INSTANT = r"([0-9]{4}-[0-9]{2}-[0-9]{2})[ T]([0-9:]{8})(?:\.0*)?"
_LEVELS_COMPARED = 200
_MOST_CHARACTERS_QUOTED = 40


def is_missing(value: object) -> bool:
    """Whether it is None, or one of pandas' marks for a gap."""
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def spelled(value: object) -> str | None:
    """A value as text; None if its type says that it is a gap."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, float | np.floating | Decimal):
        number = float(value)
        return None if math.isnan(number) else str(int(number) if number.is_integer() else number)
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return None if is_missing(value) else str(value)


def quoted(text: str) -> str:
    """As a sentence gives it: in quotes, and cut short if it is long."""
    most = _MOST_CHARACTERS_QUOTED
    return repr(text if len(text) <= most else text[: most - 3] + "...")


def trimmed(text: str) -> str:
    """Without padding, in one Unicode form, and with one kind of space."""
    if not text.isascii():
        text = compiled(r"[^\S\t\n]").sub(" ", unicodedata.normalize("NFC", text).strip("\ufeff"))
    return text.replace("\r\n", "\n").strip()


def canonical(text: str) -> str:
    """The same for every way in which a file or a library may write one value."""
    text = trimmed(text)
    if not text or text[0] not in "0123456789+-.":
        return _TRUTHS.get(text.lower(), text)
    if compiled(_PLAIN_NUMBER).fullmatch(text):
        return _canonical_number(text)
    if compiled(_THOUSANDS).fullmatch(text):
        return text.replace(",", "")
    if instant := compiled(_INSTANT).fullmatch(text):
        return f"{instant[1]} {instant[2]}".removesuffix(" 00:00:00")
    return text


def _canonical_number(text: str) -> str:
    if text.lstrip("+-").isdigit():
        return str(int(text))
    number = float(text)
    if number.is_integer():
        return str(int(number))
    # A float32 shows digits that it never had once it is widened, and a workbook keeps only 15.
    if abs(number) < 1e38 and math.isclose(narrow := np.float32(number), number, rel_tol=1e-14):
        number = float(str(narrow))
    return f"{number:.15g}" if math.isfinite(number) else text


class GapTest:
    """Tells whether a cell that is not a known level of a category stands for a gap."""

    def __init__(self, levels: Sequence[str], missing: Iterable[str]) -> None:
        self._declared = {canonical(word).lower() for word in missing}
        self._others = [
            level
            for level in map(trimmed, levels[:_LEVELS_COMPARED])
            if level.lower() not in MISSING and not compiled(GAP_MARK).match(level)
        ]
        self._is_among_numbers = self._mostly(is_number)

    def __call__(self, text: str) -> bool:
        word = trimmed(text)
        if word.lower() in MISSING or (word[0] in "#E" and compiled(ERROR_CELL).match(word)):
            return True
        # Among words, a sign such as + may be a grade.
        is_mark = self._is_among_numbers and compiled(GAP_MARK).match(word) is not None
        return is_mark or self.is_declared(word)

    def is_a_level_all_the_same(self, text: str) -> bool:
        """As NA is beside EU and AS, and None beside Mild."""
        word = trimmed(text)
        if word.lower() not in ("na", "none") or self.is_declared(word):
            return False

        def is_like_it(level: str) -> bool:
            if word.lower() == "none":
                return level[0].isalpha() and len(level) > 1
            has_its_case = (level.isupper(), level.islower()) == (word.isupper(), word.islower())
            return has_its_case and level.isalpha() and 2 <= len(level) <= 2 + 2 * word.isupper()

        return self._mostly(lambda level: is_like_it(level) and level.lower() not in _ANSWERS)

    def is_declared(self, word: str) -> bool:
        return bool(self._declared) and canonical(word).lower() in self._declared

    def _mostly(self, test: Callable[[str], bool]) -> bool:
        return 2 * sum(map(test, self._others)) > len(self._others)


class LevelCodes:
    """Finds a cell among a category's levels: by its exact spelling, or else its canonical one."""

    def __init__(self, levels: Sequence[str], missing: Sequence[str]) -> None:
        self._levels, self._missing = levels, missing
        self._exact = {level: code for code, level in enumerate(levels)}
        for level in filter(self._is_gap.is_declared, levels if missing else ()):
            self._exact.pop(level, None)

    def code_of(self, text: str | None) -> int | None:
        """None for a gap, and one past the last level for any other."""
        if text is None or text in self._exact:
            return None if text is None else self._exact[text]
        code = self._canonical.get(canonical(text))
        return len(self._levels) if code is None and not self._is_gap(text) else code

    @cached_property
    def _canonical(self) -> dict[str, int]:
        # A detector of an old release may have several spellings. The commonest comes last here.
        return {canonical(level): code for level, code in reversed(self._exact.items())}

    @cached_property
    def _is_gap(self) -> GapTest:
        return GapTest(self._levels, self._missing)


def levels_among(counts: dict[str, int], missing: Iterable[str]) -> dict[str, int]:
    """From the counts of spellings, those of levels: the commonest first, each as first spelled.

    Ties go by first appearance, so that names decide nothing.
    """
    is_gap = GapTest(sorted(counts, key=counts.__getitem__, reverse=True), missing)
    first_spelling: dict[str, str] = {}
    levels: dict[str, int] = {}
    for text, count in counts.items():
        if not is_gap(text) or is_gap.is_a_level_all_the_same(text):
            level = first_spelling.setdefault(canonical(text), trimmed(text))
            levels[level] = levels.get(level, 0) + count
    return dict(sorted(levels.items(), key=lambda item: -item[1]))
