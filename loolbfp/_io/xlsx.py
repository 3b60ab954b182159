"""Edits an xlsx sheet so that Calamine reads it faithfully.

Left to itself, Calamine makes a negative date midnight or panics on it, and allocates the whole
rectangle out to the farthest cell.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree import ElementTree

from .limits import check_shape
from .sheet import LAST_DAY, ReadOptions

_CELL = rb"<(?:\w+:)?c(?=[\s>/])"
_FORMULA = rb"<(?:\w+:)?f(?:\s[^>]*)?(?:/>|>[^<]*</(?:\w+:)?f>)"
# The style of a cell whose value is negative, or has seven digits or an exponent.
_STYLE_OF_AN_EXTREME = re.compile(
    rb"(%b[^>]*)\ss=[\"']\d+[\"']([^>]*>(?:%b)?<(?:\w+:)?v>)(?=(-[^<]+|\d{7}[^<]*|[\d.]+[eE][^<]+)<)"
    % (_CELL, _FORMULA)
)
# A formula whose value is text may be empty for good reason.
_UNCOMPUTED = re.compile(
    rb"%b(?![^>]*\st=[\"']str)[^>]*>%b(?:<(?:\w+:)?v\s*/>|<(?:\w+:)?v></(?:\w+:)?v>)?</(?:\w+:)?c>"
    % (_CELL, _FORMULA)
)
# XlsxWriter stores 0 for a formula that it cannot compute, and marks the workbook in this way.
_TO_BE_COMPUTED = re.compile(rb"fullCalcOnLoad=[\"'](?:1|true)")
_FORMULA_AND_VALUE = re.compile(
    rb"(%b[^>]*\sr=[\"']([A-Za-z]+)[^>]*>%b<(?:\w+:)?v>)([^<]+)" % (_CELL, _FORMULA)
)
_ADDRESS = re.compile(rb"(<(?:\w+:)?(?:c|row)(?=\s)[^>]*?\sr=[\"'])([A-Za-z]*)([0-9]+)")
_WITHOUT_ADDRESS = re.compile(rb"%b(?![^>]*\sr=)" % _CELL)
_DIMENSION = re.compile(rb"<(?:\w+:)?dimension\s[^>]*/>")
_CHEAP_AREA, _MOST_AREA_PER_CELL = 1_000_000, 4


class Prepared(NamedTuple):
    data: bytes | None = None  # the edited workbook; None if it needed no edit
    # If empty rows and columns were taken out, where the others were. Columns count from 0.
    lines: Sequence[int] = ()
    columns: Sequence[int] = ()
    n_uncomputed: int = 0  # formulas with no stored value


def prepare(archive: zipfile.ZipFile, sheet: str, options: ReadOptions) -> Prepared:
    members = {name.lower(): name for name in archive.namelist()}
    book = next((name for name in members if name.endswith("workbook.xml")), None)
    if book is None:  # It is another kind of workbook.
        return Prepared()
    member = _member_with(archive, members, book, sheet)
    if member is None:
        return Prepared()
    original = archive.read(member)
    # Without its style, a number that no date can be is read as the number that it is.
    xml = _STYLE_OF_AN_EXTREME.sub(
        lambda cell: cell[0] if 0 <= float(cell[3]) <= LAST_DAY else cell[1] + cell[2], original
    )
    if _TO_BE_COMPUTED.search(archive.read(members[book])):
        xml = _without_stand_in_zeros(xml)
    xml, lines, columns = _without_empty_stretches(xml, options)
    data = None if xml == original else _with_member(archive, member, xml)
    return Prepared(data, lines, columns, len(_UNCOMPUTED.findall(xml)))


def _without_stand_in_zeros(xml: bytes) -> bytes:
    """Take the values out of the columns in which every formula has stored 0."""
    computed = {column for _, column, value in _FORMULA_AND_VALUE.findall(xml) if value != b"0"}
    return _FORMULA_AND_VALUE.sub(lambda cell: cell[0] if cell[2] in computed else cell[1], xml)


def _member_with(
    archive: zipfile.ZipFile, members: dict[str, str], book: str, sheet: str
) -> str | None:
    """Return the member that holds a sheet. ``members`` has them all, by lower-case name."""
    folder, name = posixpath.split(book)
    links = archive.read(members[posixpath.join(folder, "_rels", f"{name}.rels")])
    targets = {link.get("Id"): link.get("Target", "") for link in ElementTree.fromstring(links)}
    for entry in ElementTree.fromstring(archive.read(members[book])).iterfind(".//{*}sheet"):
        if entry.get("name") == sheet:
            link = next(value for key, value in entry.items() if key.endswith("}id"))
            path = posixpath.normpath(posixpath.join("/", folder, targets[link]))
            return members.get(path.lstrip("/").lower())
    return None


def _without_empty_stretches(
    xml: bytes, options: ReadOptions
) -> tuple[bytes, list[int], list[int]]:
    addresses = _ADDRESS.findall(xml)
    lines = sorted(map(int, {digits for _, _, digits in addresses}))
    numbers = {letters: _column_number(letters) for letters in {a[1] for a in addresses} if letters}
    columns = sorted(set(numbers.values()))
    area = max(lines, default=0) * (max(columns, default=0) + 1)
    if area <= max(_CHEAP_AREA, _MOST_AREA_PER_CELL * len(addresses)):
        return xml, [], []
    if _WITHOUT_ADDRESS.search(xml):
        raise ValueError("it has cells far apart, and some with no address")
    check_shape(len(lines), len(columns), 0, options, is_text=True)
    new_line = {line: k for k, line in enumerate(lines, start=1)}
    new_column = {column: _column_letters(k) for k, column in enumerate(columns)}

    def moved(address: re.Match[bytes]) -> bytes:
        letters = new_column[numbers[address[2]]] if address[2] else b""
        return b"%b%b%d" % (address[1], letters, new_line[int(address[3])])

    return _DIMENSION.sub(b"", _ADDRESS.sub(moved, xml)), lines, columns


def _column_number(letters: bytes) -> int:
    return sum(26**power * (c - 64) for power, c in enumerate(reversed(letters.upper()))) - 1


def _column_letters(number: int) -> bytes:
    return (_column_letters(number // 26 - 1) if number >= 26 else b"") + bytes([65 + number % 26])


def _with_member(archive: zipfile.ZipFile, member: str, xml: bytes) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as edited:
        for name in dict.fromkeys(archive.namelist()):
            edited.writestr(name, xml if name == member else archive.read(name))
    return buffer.getvalue()
