"""Finds the header and the data among a file's records, past any title and blank rows."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from ..._base.frames import find_labels
from ..columns.missing import Missing
from ..columns.numbers import is_number
from ..display import counted, say
from .sheet import MAX_COLUMNS, ReadOptions, check_columns

SAMPLE_RECORDS = 200
_FEWEST_SAMPLE_RECORDS = 10
_SAMPLE_CHARACTERS = 1 << 20
JUDGED_COLUMNS = 300  # the first ones show the layout of a wider table
_YEARS = range(1900, 2100)
_MOST_DETAIL_LINES = 100
_ROWS_UNDER_A_HEADER = 20  # that it is judged by
_MOST_SHORT_LINES = 3  # between a header and its rows


class Stored(str):
    """The text of a workbook's cell that has a type, such as a number or a date."""

    __slots__ = ("value",)
    value: object


class Record(NamedTuple):
    line: int
    cells: list[str]

    @property
    def is_blank(self) -> bool:
        return not any(map(str.strip, self.cells))

    @property
    def filled_part(self) -> list[str]:
        """Its cells up to the last that holds anything, without padding."""
        cells = [cell.strip() for cell in self.cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    @property
    def n_filled(self) -> int:
        return sum(bool(cell.strip()) for cell in self.cells)


def usual_width(records: Sequence[Record]) -> int:
    widths = Counter(len(record.cells) for record in records)
    return max(widths, key=lambda width: (widths[width], width))


class Header(NamedTuple):
    names: list[str]  # empty strings where there is no name
    first_data_line: int


def first_filled(records: Iterable[Record], header_line: int | None) -> list[Record]:
    """The sample that a file's layout is judged by."""
    filled = (r for r in records if not r.is_blank and r.line >= (header_line or 0))
    sample = []
    n_characters = 0
    for record in filled:
        sample.append(record)
        n_characters += sum(map(len, record.cells))
        is_long = n_characters > _SAMPLE_CHARACTERS and len(sample) >= _FEWEST_SAMPLE_RECORDS
        if is_long or len(sample) == SAMPLE_RECORDS or len(record.cells) > MAX_COLUMNS:
            break
    return sample


def find_header(
    records: Iterable[Record], options: ReadOptions, delimiter: str | None = None
) -> Header:
    """Find the header among the first records of a file."""
    sample = first_filled(records, options.header_line)
    if not sample:
        past = f" from line {options.header_line} on" if options.header_line else ""
        raise ValueError(f"the file is empty{past}")
    check_columns(len(sample[-1].cells))
    width = usual_width(sample)
    if options.header_line or options.no_header:
        start = 0
        has_header = not options.no_header
    else:
        found = _by_labels(sample, options)
        if not found:
            skipped = _count_detail_lines(sample)
            top = _TopOfFile(sample[skipped:], Missing(options.na))
            width = top.width
            start, has_header = top.table_start(delimiter)
            found = skipped + start, has_header
        start, has_header = found
        if start:
            say(f"Skipped {counted(start, 'title line')} above line {sample[start].line}.")
        if not has_header:
            say("Found no header, so the columns are column_1, column_2...; see --header-line.")
    if start + has_header == len(sample):
        raise ValueError("the file has a header but no rows")
    header = sample[start].cells if has_header else []
    # Rows may end in a delimiter that the header lacks; any other surplus cell has no column.
    if has_header and any(cell.strip() for cell in sample[start + 1].cells[len(header) :]):
        header = _with_row_names(header, width, sample[start].line, delimiter)
    return Header(header + [""] * (width - len(header)), sample[start + has_header].line)


def _by_labels(sample: list[Record], options: ReadOptions) -> tuple[int, bool] | None:
    """A row with the labels of a saved model is the header, though they be numbers."""
    labels = options.model_labels
    if labels:
        for i, record in enumerate(sample[:_FEWEST_SAMPLE_RECORDS]):
            if find_labels(labels, record.cells):
                return i, True
    return None


def _count_detail_lines(sample: list[Record]) -> int:
    """Return how many records there are up to the last line of a logger's details.

    Such a line, like "40112,NORTH FIELD,XX,-5.0,36.1", could pass for a header or for data. It is
    known by the plain header that follows it.
    """
    start = _first_plain_header(sample)
    if not start:
        return 0
    width = len(sample[start].filled_part)
    rows = sample[start + 1 :][:_ROWS_UNDER_A_HEADER]
    n_numeric = sum(_is_mostly_numbers(rows, s) for s in range(min(width, JUDGED_COLUMNS)))

    above = dict(enumerate((record.filled_part for record in sample[:start]), start=1))
    with_numbers = {k for k, cells in above.items() if any(map(_is_a_measurement, cells))}
    as_wide = {k for k, cells in above.items() if len(cells) == width}
    wider = {k for k, cells in above.items() if len(cells) > width}
    if not n_numeric:
        return max(wider & with_numbers, default=0)
    # Under several lines of its own width, or under a header, the words are more likely a row.
    if len(as_wide) > 2 or as_wide - with_numbers:
        return 0
    # One column of numbers is too little to tell them from a row.
    if as_wide and n_numeric < 2:
        return 0
    return max(wider | with_numbers, default=0)


def _first_plain_header(sample: list[Record]) -> int | None:
    """Find the first record of distinct words that stands over just the columns of its rows."""
    for i, record in enumerate(sample[:_MOST_DETAIL_LINES]):
        names = record.filled_part
        rows = sample[i + 1 :][:_ROWS_UNDER_A_HEADER]
        if not rows or any(map(is_number, names[:JUDGED_COLUMNS])):
            continue
        width = max(len(row.filled_part) for row in rows)
        if 1 < len(names) == width == len(set(names) - {""}):
            return i
    return None


def _is_mostly_numbers(rows: list[Record], column: int) -> bool:
    n_numbers = sum(is_number(row.cells[column]) for row in rows if column < len(row.cells))
    return 2 * n_numbers > len(rows)


def _is_a_measurement(cell: str) -> bool:
    """A year does not count, since years may be headings with a row of units under them."""
    return is_number(cell) and not _is_a_year(cell)


def _is_a_year(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) == 4 and int(cell) in _YEARS


def _with_row_names(header: list[str], width: int, line: int, delimiter: str | None) -> list[str]:
    """R writes row names with no heading over them."""
    # Between commas, a surplus cell is as likely to be the rest of an unquoted number.
    if width - len(header) > (0 if delimiter == "," else 1):
        such_as = ", as numbers with decimal commas do" if delimiter == "," else ""
        raise ValueError(
            f"line {line} names {counted(len(header), 'column')} but the rows have {width}; "
            f"put quotes around cells that hold the delimiter{such_as}, "
            "or set --delimiter or --header-line"
        )
    return [""] * (width - len(header)) + header


class _TopOfFile:
    """A file's first records. The table starts about where its numeric columns do."""

    def __init__(self, records: list[Record], missing: Missing) -> None:
        self.records = records
        self.missing = missing
        self.width = usual_width(records)
        self.numeric = [s for s in range(min(self.width, JUDGED_COLUMNS)) if self._is_numeric(s)]
        # A blank line or a comment mark sets a record apart from the next one.
        self.breaks = [
            lower.line > upper.line + 1 or upper.cells[0].startswith("#")
            for upper, lower in pairwise(records)
        ]

    def table_start(self, delimiter: str | None) -> tuple[int, bool]:
        """Return the index of the table's first record, and whether that record is a header."""
        records = self.records
        if not self.numeric:
            return 0, True
        first_data = next(filter(self._is_data, range(len(records))), len(records))
        header = self._fullest_above(first_data)
        if header is None:
            if self._adjoins_the_one_above(first_data) and _is_a_short_header(records, first_data):
                return first_data - 1, True  # The caller refuses it, since it lacks names.
            return first_data, False

        between = records[header + 1 : first_data]
        if sum(len(record.cells) < self.width for record in between) > _MOST_SHORT_LINES:
            # Between spaces, any sentence may have as many words as the table has columns.
            if delimiter == " ":
                return first_data, False
            line = records[header].line
            raise ValueError(
                f"line {line} could be the header or a title, since shorter lines follow it; "
                f"use --header-line {line} if it is the header, or else give the line that is"
            )

        if self._is_the_lower_of_two_headers(header):
            header -= 1
        first_row = records[min(first_data, len(records) - 1)]
        is_a_title = records[header].n_filled == 1 and self._values(header, [0])
        if is_a_title and first_row.n_filled > 1:
            return first_data, False
        return header, self._names_a_numeric_column(header)

    def _values(self, i: int, columns: Iterable[int]) -> list[str]:
        """Return the cells of record i in these columns, without those that are missing."""
        cells = self.records[i].cells
        stripped = (cells[s].strip() for s in columns if s < len(cells))
        return [cell for cell in stripped if not self.missing.is_in_any_row(cell)]

    def _is_numeric(self, column: int) -> bool:
        cells = [cell for i in range(len(self.records)) for cell in self._values(i, [column])]
        return 0 < 3 * sum(map(is_number, cells)) >= len(cells)

    def _is_data(self, i: int) -> bool:
        record = self.records[i]
        cells = self._values(i, self.numeric)
        next_five = range(len(self.records))[i + 1 : i + 6]
        below = [cell for k in next_five for cell in self._values(k, self.numeric)]
        fills_row = len(record.cells) > self.numeric[-1] or sum(map(is_number, cells)) > 1
        return fills_row and bool(cells) and not _are_names(cells, below, record.line)

    def _fullest_above(self, first_data: int) -> int | None:
        """Find the likeliest header, which is the record with the most values.

        Among equals, a break sets a title apart from what follows. Failing that the first is
        taken, so that no row is lost unseen.
        """

        def fullness(i: int) -> tuple[int, int]:
            return len(self._values(i, range(self.width))), sum(self.breaks[:i])

        wide = [i for i in range(first_data) if len(self.records[i].cells) >= self.width - 1]
        return max(wide, key=fullness, default=None)

    def _adjoins_the_one_above(self, i: int) -> bool:
        return 0 < i < len(self.records) and not self.breaks[i - 1]

    def _is_the_lower_of_two_headers(self, i: int) -> bool:
        names = self._values(i, range(self.width))
        if len(set(names)) == len(names) or not self._adjoins_the_one_above(i):
            return False
        return _tells_names_apart(self.records[i - 1], self.records[i])

    def _names_a_numeric_column(self, i: int) -> bool:
        """A record with no value over those columns is data, but a mark seen once is a name."""
        cells = self.records[i].cells
        over = {cells[s].strip() for s in self.numeric if s < len(cells)}
        below = {cell.strip() for record in self.records[i + 1 :] for cell in record.cells}
        has_odd_name = any(not self.missing.is_word(cell) for cell in over - below)
        return has_odd_name or bool(self._values(i, self.numeric))


def _is_a_short_header(sample: list[Record], first_data: int) -> bool:
    """Return whether the line above the data is a list of names, though too short a one."""
    names = sample[first_data - 1].cells
    is_a_comment = names[0].startswith("#")
    return (
        len(names) > 1 and all(name and name == name.strip() for name in names) and not is_a_comment
    )


def _tells_names_apart(upper: Record, lower: Record) -> bool:
    """Return whether the upper line heads groups of columns whose names repeat in the lower one."""
    groups: Iterable[str] = accumulate(upper.cells, lambda left, cell: cell.strip() or left)
    pairs = [pair for pair in zip(groups, lower.cells, strict=False) if pair[1].strip()]
    return upper.n_filled > 1 and len(set(pairs)) > len({name for _, name in pairs})


def _are_names(cells: list[str], below: list[str], line: int) -> bool:
    """Whether these cells, over numeric columns, are headings. Some are numbers, such as years."""
    numbers = [cell for cell in cells if is_number(cell)]
    if not all(re.fullmatch("[0-9]{1,9}", cell) for cell in numbers):
        return False
    if 2 * len(numbers) <= len(cells):
        return True
    labels = [int(cell) for cell in numbers]
    if len(labels) < 2 or any(b != a + 1 for a, b in pairwise(labels)):
        return False
    whole_below = [int(cell) for cell in below if re.fullmatch("-?[0-9]{1,18}", cell)]
    n_years_below = sum(value in _YEARS for value in whole_below)
    are_years = labels[0] in _YEARS and 2 * n_years_below < len(below)
    if are_years or len(numbers) < len(cells) or 2 * len(whole_below) < len(below):
        return True
    if labels[0] == 0:  # as pandas names the columns of an array
        raise ValueError(
            f"the row {', '.join(cells[:3])}... could be column names or data; "
            f"use --header-line {line}, or use --no-header"
        )
    return False
