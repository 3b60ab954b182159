"""Text in any encoding, as UTF-8; and back again, where the encoding was a doubtful guess."""

import codecs
import re
from contextlib import suppress
from typing import NamedTuple

from .._display import counted
from .messages import say

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE_BYTES = 1 << 16
_NOT_TEXT = "the file is not CSV, Parquet, xlsx or npy; if it is text, set --encoding"
# Polars cannot hold the surrogates by which Python stands in for stray bytes, so they are moved
# to the private characters at the end of Unicode.
_ESCAPE, _STAND_IN = re.compile("[\udc80-\udcff]"), re.compile("[\U0010ff80-\U0010ffff]")
_SHIFT = 0x10FF80 - 0xDC80


class Decoded(NamedTuple):
    utf8: bytes
    doubtful_encoding: str | None = None  # with which `original_bytes` undoes the decoding


def decode(data: bytes, encoding: str | None) -> Decoded:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding := encoding or marked or _unmarked_utf16(data):
        try:
            data = data.decode(encoding).lstrip("\ufeff").encode()
        except UnicodeError as error:
            raise ValueError(f"the file is not {encoding} ({error}); set --encoding") from None
    if _is_full_of_zero_bytes(data):
        raise ValueError(_NOT_TEXT)
    if encoding or data.isascii():
        return Decoded(data)
    with suppress(UnicodeDecodeError):
        return Decoded(data.decode().lstrip("\ufeff").encode())
    return _as_flawed_utf8(data) or _as_code_page(data)


def original_bytes(text: str, doubtful_encoding: str) -> bytes:
    if doubtful_encoding == "utf-8":
        escaped = _STAND_IN.sub(lambda stray: chr(ord(stray[0]) - _SHIFT), text)
        return escaped.encode(errors="surrogateescape")
    return text.encode(doubtful_encoding, "backslashreplace")


def _is_full_of_zero_bytes(data: bytes) -> bool:
    """As binary files and UTF-16 are. A stray zero byte in a cell does not count."""
    start = data[:_SAMPLE_BYTES]
    return start.count(0) > max(1, len(start) / 500)


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits in UTF-16 have one zero byte, on the side that tells the byte order."""
    start = data[:_SAMPLE_BYTES]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if _is_full_of_zero_bytes(data) and max(even, odd) > len(start) / 8 > min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _as_flawed_utf8(data: bytes) -> Decoded | None:
    """If it has at least as many good characters beyond ASCII as it has stray bytes."""
    good = data.decode(errors="ignore")
    n_stray, n_good = (
        len(data) - len(good.encode()),
        len(good) - len(good.encode("ascii", "ignore")),
    )
    if n_stray > n_good or _STAND_IN.search(good):
        return None
    say(
        f"The file is UTF-8 but for {counted(n_stray, 'stray byte')}; CSV output keeps its bytes. "
        "If it is in another encoding, set --encoding."
    )
    escaped = data.decode(errors="surrogateescape").lstrip("\ufeff")
    return Decoded(
        _ESCAPE.sub(lambda stray: chr(ord(stray[0]) + _SHIFT), escaped).encode(), "utf-8"
    )


def _as_code_page(data: bytes) -> Decoded:
    from .code_pages import guess_code_page  # deferred: few files need it

    data = data.removeprefix(codecs.BOM_UTF8)
    page, is_sure = guess_code_page(data)
    try:
        text = data.decode(page)
    except UnicodeDecodeError:
        text, is_sure = "", False
    if is_sure:
        say(f"The file is not UTF-8; reading it as {page}. If text looks wrong, set --encoding.")
        return Decoded(text.encode())
    if original_bytes(text, page) != data:
        page, text = "latin-1", data.decode("latin-1")  # gives every byte a character of its own
    say(
        f"The file is not UTF-8, and may be {page} or another encoding; CSV output keeps its "
        "bytes. To get UTF-8, set --encoding."
    )
    return Decoded(text.encode(), page)
