"""Tells when two spellings are one value, as 1.0 and 001 are."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from ..._base.frames import trimmed

# Patterns are compiled on first use, to keep `import loolbfp` light.
compiled = cache(re.compile)

_TRUTHS = {"true": "1", "false": "0"}
_PLAIN_NUMBER = r"[-+]?(?:[0-9]{1,300}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_THOUSANDS = "[1-9][0-9]{0,2}(?:,[0-9]{3})+"
_INSTANT = r"([0-9]{4}-[0-9]{2}-[0-9]{2})[ T]([0-9:]{8})(?:\.0*)?"
_MOST_CHARACTERS_QUOTED = 40


def quoted(text: str) -> str:
    """Return the text as a sentence gives it: in quotes, and cut short if it is long."""
    most = _MOST_CHARACTERS_QUOTED
    return repr(text if len(text) <= most else text[: most - 3] + "...")


def translated(texts: Sequence[str], table: Mapping[int, int]) -> list[str]:
    # One translation of them all is many times quicker than one of each.
    results = "\0".join(texts).translate(table).split("\0")
    return results if len(results) == len(texts) else [text.translate(table) for text in texts]


def folded(text: str) -> str:
    """Return the text without case, accents or surplus spaces."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(c for c in letters if not unicodedata.combining(c))
    return " ".join(text.casefold().split())


def canonical(text: str) -> str:
    """The same for every way in which a file or a library may write one value."""
    text = trimmed(text)
    if not text or text[0] not in "0123456789+-.":
        return _TRUTHS.get(text.lower(), text)
    if compiled(_PLAIN_NUMBER).fullmatch(text):
        return _canonical_number(text)
    if compiled(_THOUSANDS).fullmatch(text):
        return text.replace(",", "")
    instant = compiled(_INSTANT).fullmatch(text)
    if instant:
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
