"""The xlsx sheets that Calamine cannot read faithfully: how to know them, and how to read them.

It blanks error cells such as #REF!, and allocates the whole rectangle out to the farthest cell.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

from ..._extras import needs_extra

_ERROR_CELL = re.compile(rb" t=[\"']e[\"']")
_COLUMN = re.compile(rb" r=[\"']([A-Za-z]+)[0-9]")
_ROW = re.compile(rb" r=[\"'][A-Za-z]*([0-9]+)")
_CHUNK_BYTES = 1 << 22
_CHEAP_AREA = 1_000_000
_MOST_AREA_PER_CELL = 4
# openpyxl puts #VALUE! in such a cell, and gives the number only in this warning.
_NO_DATE = re.compile(r"Cell ([A-Z]+)[0-9]+ is marked as a date but the serial value (\S+) is")


class Survey(NamedTuple):
    has_errors: bool
    is_sparse: bool


def survey(archive: zipfile.ZipFile) -> Survey | None:
    """A quick look through all the sheets; None for another kind of workbook."""
    if not any(name.lower().endswith("workbook.xml") for name in archive.namelist()):
        return None
    has_errors = is_sparse = False
    for member in archive.infolist():
        n_cells = height = width = 0
        for xml in _chunks(archive, member):
            has_errors = has_errors or bool(_ERROR_CELL.search(xml))
            letters = _COLUMN.findall(xml)
            n_cells += len(letters)
            width = max([width, *(_column_number(each.decode()) for each in set(letters))])
            height = max([height, *map(int, set(_ROW.findall(xml)))])
        is_sparse = is_sparse or height * width > max(_CHEAP_AREA, _MOST_AREA_PER_CELL * n_cells)
    return Survey(has_errors=has_errors, is_sparse=is_sparse)


def _chunks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """They overlap, so that every attribute is whole in one of them."""
    if member.filename.lower().endswith((".xml", ".rels")):
        with archive.open(member) as file:
            chunk = b""
            while more := file.read(_CHUNK_BYTES):
                chunk = chunk[-32:] + more
                yield chunk


def _column_number(letters: str) -> int:
    return sum(26**power * (ord(c) - 64) for power, c in enumerate(reversed(letters.upper())))


def exact_rows(data: bytes, name: str) -> Iterator[Sequence[object]]:
    """Every row from the first, each only as long as its last cell."""
    with needs_extra("cli"):  # slow to import, and few workbooks need it
        from openpyxl import load_workbook
        from openpyxl.styles.numbers import is_timedelta_format

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book:
            sheet = book[name]
            sheet.reset_dimensions()  # the size that a file states may be wrong
            for row in sheet.iter_rows():
                cells: list[object] = [cell.value for cell in row]
                # A row is parsed, and warned of, before the empty rows above it are given.
                while cells and caught:
                    if lost := _NO_DATE.match(str(caught.pop().message)):
                        s = _column_number(lost[1]) - 1
                        is_duration = is_timedelta_format(row[s].number_format)
                        cells[s] = f"{lost[2]} days" if is_duration else float(lost[2])
                yield cells
