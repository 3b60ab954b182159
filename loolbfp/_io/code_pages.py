"""Guesses the code page of text that is not UTF-8, and says whether the guess can be trusted."""

import codecs
import re
from contextlib import suppress
from typing import NamedTuple

from charset_normalizer import from_bytes

from .alphabets import DOUBLE_BYTE_PAGES, is_one_latin_language, likeness

_WESTERN = "cp1252"
_USUAL_RIVALS = ("cp1250", "cp1254", "iso8859_2")
_LATIN_PAGES = (_WESTERN, *_USUAL_RIVALS, "cp1257", "cp850", "mac_roman")
# The commonest first. The rare ones are here mainly to cast doubt on the others.
_PAGES = (
    *(_WESTERN, "cp1250", "cp1251", *DOUBLE_BYTE_PAGES, "cp1253", "cp1255", "cp1256", "cp874"),
    *(*_LATIN_PAGES[2:], "koi8_r", "cp866"),
)
_CELL = re.compile(rb"(?<![A-Za-z])[A-Za-z]{0,30}[\x80-\xff][^,;\t\r\n]*")
_SAMPLE_BYTES, _BYTES_SEARCHED = 1 << 13, 1 << 20
_LONG_SAMPLE = 200  # bytes beyond ASCII
_WELL_FORMED = 0.9
# How far behind the best reading another must be to be ruled out.
_SHORT_MARGIN, _LONG_MARGIN = 0.3, 0.1


class Guess(NamedTuple):
    page: str
    is_sure: bool


def guess_code_page(data: bytes) -> Guess:
    sample = _sample(data)
    is_long = sum(byte > 127 for byte in sample) >= _LONG_SAMPLE
    readings: dict[str, str] = {}
    fit: dict[str, float] = {}
    first_page_of: dict[str, str] = {}  # pages that agree on the sample are one reading
    for page in _PAGES:
        with suppress(UnicodeDecodeError):
            text = codecs.decode(sample, page)
            first = first_page_of.setdefault(text, page)
            readings[first], fit[first] = text, max(fit.get(first, 0), likeness(text, page))
    best = max(fit, key=fit.__getitem__)
    margin = _LONG_MARGIN if is_long and best not in _LATIN_PAGES else _SHORT_MARGIN
    likely = [page for page in fit if fit[page] > fit[best] - margin]
    if len(likely) > 1 and set(likely) <= set(_LATIN_PAGES):
        coherent = [page for page in likely if _is_coherent(page, readings)]
        # A list of names can mix languages, so this confirms no page but the commonest.
        likely = coherent if coherent == [_WESTERN] else likely
        best = coherent[0] if len(coherent) == 1 else best
    elif len(likely) > 1 and is_long and (match := from_bytes(sample, cp_isolation=likely).best()):
        best = match.encoding
    return Guess(best, is_sure=len(likely) == 1 and fit[best] >= _WELL_FORMED)


def _is_coherent(page: str, readings: dict[str, str]) -> bool:
    """The Western page's usual rivals are allowed foreign names, which read the same in both."""
    shared = set(readings.get(_WESTERN, "")) if page in _USUAL_RIVALS else set()
    return is_one_latin_language("".join(set(readings[page]) - shared))


def _sample(data: bytes) -> bytes:
    """Cells that are not ASCII: the first ones, and one for every byte that occurs only later."""
    foreign = data.translate(None, bytes(range(128)))
    start = max(0, data.find(foreign[:1]) - 30)
    cells: dict[bytes, None] = {}
    room = _SAMPLE_BYTES
    for match in _CELL.finditer(data, start, _end_of_line(data, start + _BYTES_SEARCHED)):
        if match[0] not in cells:
            cells[_shortened(match[0])] = None
            if (room := room - len(match[0])) < 0:
                break
    seen = set(b"".join(cells))
    for byte in range(128, 256):
        if byte not in seen and byte in foreign:
            at = data.find(byte)
            line = data[data.rfind(b"\n", 0, at) + 1 : _end_of_line(data, at)]
            cells |= {_shortened(c): None for c in _CELL.findall(line)[:100] if byte in c}
    return b" ".join(cells)


def _end_of_line(data: bytes, at: int) -> int:
    end = data.find(b"\n", at)
    return len(data) if end < 0 else end


def _shortened(cell: bytes) -> bytes:
    """Cut at a space if there is one, as that never splits a character."""
    return cell if len(cell) <= _SAMPLE_BYTES else cell[:_SAMPLE_BYTES].rsplit(b" ", 1)[0]
