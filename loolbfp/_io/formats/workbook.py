"""Chooses a workbook's sheet, and reads it as records."""

import datetime
import io
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ..._input.notation import is_number
from ..limits import TooLargeError, check_bytes, check_shape
from ..messages import listed, say
from ..options import ReadOptions
from ..structure.header import first_filled
from ..structure.records import Record, StoredNumber
from .xlsx import Survey, exact_rows, survey

_CELLS_BETWEEN_CHECKS = 1 << 20


def workbook_records(data: bytes, options: ReadOptions) -> list[Record]:
    """The filled rows of the wanted sheet, or of the first visible one that holds a table."""
    wanted, found = options.sheet, None
    if data.startswith(b"PK"):
        with _as_unreadable():
            archive = zipfile.ZipFile(io.BytesIO(data))
        _refuse_other_archives(archive.namelist())
        check_bytes(
            sum(part.file_size for part in archive.infolist()), options, "the file expands to"
        )
        with _as_unreadable():
            found = survey(archive)
    with _as_unreadable():
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = book.sheet_names
    if wanted is not None:
        if wanted not in names:
            raise ValueError(f"there is no sheet {wanted!r}; the workbook has {listed(names)}")
        return _read_sheet(data, book, wanted, found, options)

    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    chosen, records = "", list[Record]()
    for name in visible:
        candidate = _read_sheet(data, book, name, found, options)
        if _has_measurements(candidate):
            chosen, records = name, candidate
            break
        if len(candidate) > len(records):
            chosen, records = name, candidate
    if not records and len(visible) < len(sheets):
        raise ValueError(
            f"no visible sheet holds anything; choose among {listed(names)} with --sheet"
        )
    if records and len(names) > 1:
        say(f"Reading the sheet {chosen!r} of {listed(names)}; --sheet picks another.")
    return records


def _refuse_other_archives(members: list[str]) -> None:
    if members and all(name.endswith(".npy") for name in members):
        arrays = listed([name.removesuffix(".npy") for name in members], 10)
        raise ValueError(f"the file is an npz archive of {arrays}; save the table with numpy.save")
    if not any("workbook." in name.lower() or name == "content.xml" for name in members):
        raise ValueError(
            f"the file is a zip archive of {listed(members, 10) or 'nothing'}; unpack it first"
        )


@contextmanager
def _as_unreadable(what: str = "the file is not a readable workbook") -> Iterator[None]:
    try:
        yield
    except (ImportError, MemoryError, TooLargeError):
        raise
    except Exception as error:  # the libraries pass on whatever their zip and XML parsers raise
        raise ValueError(f"{what} ({error})") from None


def _read_sheet(
    data: bytes, book: CalamineWorkbook, name: str, xlsx: Survey | None, options: ReadOptions
) -> list[Record]:
    """Calamine is several times faster than openpyxl, so it reads what it can read faithfully."""
    with _as_unreadable(f"the sheet {name!r} cannot be read"):
        if xlsx is None or not (xlsx.has_errors or xlsx.is_sparse):
            try:
                return _records(
                    book.get_sheet_by_name(name).to_python(skip_empty_area=False), options
                )
            except OverflowError:  # a number formatted as a duration that Python cannot hold
                if xlsx is None:
                    raise
        return _records(exact_rows(data, name), options)


def _records(rows: Iterable[Sequence[object]], options: ReadOptions) -> list[Record]:
    """Without the empty rows and columns, of which one stray cell can bring a million."""
    filled: dict[int, dict[int, str]] = {}
    n_rows = n_cells = n_checked = 0
    for number, row in enumerate(rows, start=1):
        if not row:
            continue
        cells = {s: _text(cell) for s, cell in enumerate(row) if cell is not None and cell != ""}
        if any(map(str.strip, cells.values())):
            filled[number] = cells
        n_rows, n_cells = n_rows + 1, n_cells + len(row)
        if n_cells > n_checked + _CELLS_BETWEEN_CHECKS:
            check_shape(n_rows, n_cells // n_rows, 0, options, is_text=True)
            n_checked = n_cells
    used = sorted({position for cells in filled.values() for position in cells})
    check_shape(len(filled), len(used), 0, options, is_text=True)
    return [Record(number, [cells.get(s, "") for s in used]) for number, cells in filled.items()]


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float | int):
        return StoredNumber(repr(cell).removesuffix(".0"))
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return str(cell)


def _has_measurements(records: list[Record]) -> bool:
    """Whether some column is mostly numbers, which do not just count off a list of contents."""
    for column in zip(*(r.cells for r in first_filled(records, header_line=None)), strict=True):
        cells = [cell for cell in column if cell.strip()]
        numbers = [cell for cell in cells if is_number(cell)]
        counts_off = all(cell == str(i) for i, cell in enumerate(numbers, start=1))
        if len(numbers) >= 2 and 2 * len(numbers) > len(cells) and not counts_off:
            return True
    return False
