"""Chooses a workbook's sheet, and reads it. Calamine is the one reader, for every kind.

An xlsx sheet is edited first. Left to itself, Calamine makes a negative date midnight or panics on
it, and allocates the whole rectangle out to the farthest cell.
"""

import datetime
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

from ..columns.numbers import is_number
from ..display import counted, listed, say
from .body import body_of_workbook, sheet_of
from .header import Record, Stored, find_header, first_filled
from .sheet import (
    LAST_DAY,
    LEAST_TOO_LONG,
    ReadOptions,
    Sheet,
    TooLargeError,
    check_bytes,
    check_shape,
)

_ODS_CONTENT = "content.xml"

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
_CHEAP_AREA = 1_000_000
_MOST_AREA_PER_CELL = 4


class _Cells(NamedTuple):
    """A sheet without its empty rows and columns, of which one stray cell can bring a million."""

    records: list[Record]
    merged: list[tuple[int, int, int]]  # each range's first line, last line and column
    n_uncomputed: int  # formulas with no stored value


def read_workbook(data: bytes, options: ReadOptions) -> Sheet:
    cells = _chosen_sheet(data, options)
    if cells.n_uncomputed:
        say(
            f"warning: the workbook stores no value for {counted(cells.n_uncomputed, 'formula')}, "
            "so they are read as missing; open and save it in a spreadsheet to compute them"
        )
    header = find_header(cells.records, options)
    by_line = {record.line: record.cells for record in cells.records}
    for first, last, column in cells.merged:
        if first >= header.first_data_line:  # a merged label holds for each of its rows
            for line in by_line.keys() & range(first + 1, last + 1):
                by_line[line][column] = by_line[first][column]
    return sheet_of(body_of_workbook(cells.records, header), header.names, options)


def _chosen_sheet(data: bytes, options: ReadOptions) -> _Cells:
    """The wanted sheet, or the first visible one that holds a table."""
    wanted = options.sheet
    archive = None
    if data.startswith(b"PK"):
        with _as_unreadable():
            archive = zipfile.ZipFile(io.BytesIO(data))
        _refuse_other_archives(archive.namelist())
        size = sum(part.file_size for part in archive.infolist())
        check_bytes(size, options, "the file expands to")
    with _as_unreadable():
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = book.sheet_names
    if wanted is not None:
        if wanted not in names:
            raise ValueError(f"there is no sheet {wanted!r}; the workbook has {listed(names)}")
        return _read_sheet(book, archive, wanted, options)

    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    chosen = ""
    cells = _Cells([], [], 0)
    for name in visible:
        candidate = _read_sheet(book, archive, name, options)
        if _has_measurements(candidate.records):
            chosen = name
            cells = candidate
            break
        if len(candidate.records) > len(cells.records) or not chosen:
            chosen = name
            cells = candidate
    if not cells.records and len(visible) < len(sheets):
        raise ValueError(
            f"no visible sheet holds anything; choose among {listed(names)} with --sheet"
        )
    if cells.records and len(names) > 1:
        say(f"Reading the sheet {chosen!r} of {listed(names)}; --sheet picks another.")
    return cells


def _refuse_other_archives(members: list[str]) -> None:
    if members and all(name.endswith(".npy") for name in members):
        arrays = listed([name.removesuffix(".npy") for name in members], 10)
        raise ValueError(f"the file is an npz archive of {arrays}; save the table with numpy.save")
    if not any("workbook." in name.lower() or name == _ODS_CONTENT for name in members):
        raise ValueError(
            f"the file is a zip archive of {listed(members, 10) or 'nothing'}; unpack it first"
        )


@contextmanager
def _as_unreadable(what: str = "the file is not a readable workbook") -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, MemoryError, TooLargeError):
        raise
    except BaseException as error:  # whatever the zip and XML parsers raise, or a panic in Rust
        raise ValueError(f"{what} ({error})") from None


def _read_sheet(
    book: CalamineWorkbook, archive: zipfile.ZipFile | None, name: str, options: ReadOptions
) -> _Cells:
    with _as_unreadable(f"the sheet {name!r} cannot be read"):
        prepared = prepare(archive, name, options) if archive else Prepared()
        if prepared.data:
            book = CalamineWorkbook.from_filelike(io.BytesIO(prepared.data))
        # Calamine cannot give the merged cells of an ODS file.
        has_merges = archive is None or _ODS_CONTENT not in archive.namelist()
        sheet = book.get_sheet_by_name(name, load_merged_cells=has_merges)
        check_shape(sheet.height, sheet.width, 0, options, is_text=True)
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False, preserve_errors=True)
        ranges = sheet.merged_cell_ranges if has_merges else []

    columns_of_times = _columns_of_times(rows)
    filled: dict[int, dict[int, str]] = {}
    for row, line in zip(rows, prepared.lines or range(1, len(rows) + 1), strict=False):
        for s in columns_of_times:
            row[s] = _as_time(row[s])
        columns = zip(prepared.columns or range(len(row)), row, strict=False)
        texts = {s: _text(cell) for s, cell in columns if cell != ""}
        if any(map(str.strip, texts.values())):
            filled[line] = texts
    used = {s: k for k, s in enumerate(sorted({s for cells in filled.values() for s in cells}))}
    return _Cells(
        [Record(line, [cells.get(s, "") for s in used]) for line, cells in filled.items()],
        [
            (top + 1, end + 1, used[s])
            for (top, s), (end, _) in ranges
            if s in filled.get(top + 1, ())
        ],
        prepared.n_uncomputed,
    )


def _columns_of_times(rows: Sequence[Sequence[object]]) -> list[int]:
    """Return the columns that have times of day or durations, and no dates."""
    found = []
    for s, column in enumerate(zip(*rows, strict=True)):
        types = set(map(type, column))
        has_dates = types & {datetime.date, datetime.datetime}
        if types & {datetime.time, datetime.timedelta} and not has_dates:
            found.append(s)
    return found


def _as_time(cell: object) -> object:
    """A negative duration has lost its style on the way to Calamine, and came as a number."""
    if isinstance(cell, float) and -LAST_DAY <= cell < 0:
        return datetime.timedelta(milliseconds=round(cell * 86_400_000))
    return cell


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, CellError):
        return cell.value
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < LEAST_TOO_LONG:
        cell = int(cell)
    text = Stored(_spelled(cell))
    text.value = cell
    return text


def _spelled(value: object) -> str:
    """Return a typed value as a spreadsheet would show it, with dates in ISO order."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        sign = "-" if value.days < 0 else ""
        hours, rest = divmod(abs(value), datetime.timedelta(hours=1))
        return f"{sign}{hours}{str(rest).removeprefix('0')}"
    return str(value)


def _has_measurements(records: list[Record]) -> bool:
    """Whether some column is mostly numbers, which do not just count off a list of contents."""
    for column in zip(*(r.cells for r in first_filled(records, header_line=None)), strict=True):
        cells = [cell for cell in column if cell.strip()]
        numbers = [cell for cell in cells if is_number(cell)]
        counts_off = all(cell == str(i) for i, cell in enumerate(numbers, start=1))
        if len(numbers) >= 2 and 2 * len(numbers) > len(cells) and not counts_off:
            return True
    return False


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
