"""Rows of text cells, as CSV files and workbooks hold them."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple


class StoredNumber(str):
    """A workbook's cell that is a number already, whatever marks the text cells use."""

    __slots__ = ()


class Record(NamedTuple):
    line: int
    cells: list[str]

    @property
    def is_blank(self) -> bool:
        return not any(map(str.strip, self.cells))

    @property
    def n_filled(self) -> int:
        return sum(bool(cell.strip()) for cell in self.cells)


def usual_width(records: Sequence[Record]) -> int:
    widths = Counter(len(record.cells) for record in records)
    return max(widths, key=lambda width: (widths[width], width))
