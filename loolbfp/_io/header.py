"""Finds the header and the data among a file's records, past any title and blank rows."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from .._display import counted
from .._input.labels import find_labels
from .._input.missing import Missing
from .._input.numbers import is_number
from .limits import MAX_COLUMNS, check_columns
from .messages import say
from .sheet import ReadOptions

SAMPLE_RECORDS, _FEWEST_SAMPLE_RECORDS, _SAMPLE_CHARACTERS = 200, 10, 1 << 20
JUDGED_COLUMNS = 300  # the first ones show the layout of a wider table
_YEARS = range(1900, 2100)
_MOST_DETAIL_LINES = 100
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
    sample, n_characters = [], 0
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
    """From the first records of a file."""
    sample = first_filled(records, options.header_line)
    if not sample:
        past = f" from line {options.header_line} on" if options.header_line else ""
        raise ValueError(f"the file is empty{past}")
    check_columns(len(sample[-1].cells))
    width = usual_width(sample)
    if options.header_line or options.no_header:
        start, has_header = 0, not options.no_header
    else:
        if not (found := _by_labels(sample, options)):
            skipped = _count_detail_lines(sample)
            width = usual_width(sample[skipped:])
            start, has_header = _table_start(
                sample[skipped:], width, Missing(options.na), delimiter
            )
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
    if labels := options.model_labels:
        for i, record in enumerate(sample[:_FEWEST_SAMPLE_RECORDS]):
            if find_labels(labels, record.cells):
                return i, True
    return None


def _count_detail_lines(sample: list[Record]) -> int:
    """How many records come before the header, up to the last line of a logger's details.

    Such a line, like "40112,NORTH FIELD,XX,-5.0,36.1", could pass for a header or for data. It is
    known by the plain header that follows it: distinct words, over just the columns of the rows.
    """
    start = 0
    for i, record in enumerate(sample[:_MOST_DETAIL_LINES]):
        names, rows = record.filled_part, sample[i + 1 : i + 21]
        if not rows or any(map(is_number, names[:JUDGED_COLUMNS])):
            continue
        width = max(len(row.filled_part) for row in rows)
        if 1 < len(names) == width and len(set(names) - {""}) == width:
            start = i
            break
    if not start:
        return 0
    numeric = [
        s
        for s in range(min(width, JUDGED_COLUMNS))
        if 2 * sum(is_number(row.cells[s]) for row in rows if s < len(row.cells)) > len(rows)
    ]
    above = [record.filled_part for record in sample[:start]]
    # Years may be headings, with a row of units under them.
    with_numbers = [
        i for i, cells in enumerate(above) if any(is_number(x) and not _is_a_year(x) for x in cells)
    ]
    as_wide = [i for i, cells in enumerate(above) if len(cells) == width]
    wider = [i for i, cells in enumerate(above) if len(cells) > width]
    if not numeric:
        return max((i + 1 for i in wider if i in with_numbers), default=0)
    # After several such lines, or a header, the words are more likely a row of the table.
    if len(as_wide) > 2 or not set(as_wide) <= set(with_numbers) or (as_wide and len(numeric) < 2):
        return 0
    return max((i + 1 for i in wider + with_numbers), default=0)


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


def _table_start(
    sample: list[Record], width: int, missing: Missing, delimiter: str | None
) -> tuple[int, bool]:
    """The index of the table's first record, and whether that record is a header."""

    def values(record: Record, columns: Sequence[int]) -> list[str]:
        cells = (record.cells[s].strip() for s in columns if s < len(record.cells))
        return [cell for cell in cells if not missing.is_in_any_row(cell)]

    def is_numeric(column: int) -> bool:
        cells = [cell for record in sample for cell in values(record, [column])]
        return 0 < 3 * sum(map(is_number, cells)) >= len(cells)

    numeric = [s for s in range(min(width, JUDGED_COLUMNS)) if is_numeric(s)]
    if not numeric:
        return 0, True

    def is_data(i: int) -> bool:
        cells = values(sample[i], numeric)
        below = [cell for record in sample[i + 1 : i + 6] for cell in values(record, numeric)]
        fills_row = len(sample[i].cells) > numeric[-1] or sum(map(is_number, cells)) > 1
        return fills_row and bool(cells) and not _are_names(cells, below, sample[i].line)

    first_data = next((i for i in range(len(sample)) if is_data(i)), len(sample))
    # The header is the fullest record above the data. Among equals, a blank line or a comment
    # mark sets a title apart; failing that the first is taken, so that no row is lost unseen.
    breaks = [b.line > a.line + 1 or a.cells[0].startswith("#") for a, b in pairwise(sample)]
    block = list(accumulate([0, *breaks]))
    above = [i for i in range(first_data) if len(sample[i].cells) >= width - 1]
    fullest = max(
        above, key=lambda i: (len(values(sample[i], range(width))), block[i]), default=None
    )
    if fullest is None:
        if first_data and not breaks[first_data - 1] and _is_a_short_header(sample, first_data):
            return first_data - 1, True  # which the caller refuses, since it lacks names
        return first_data, False
    between = sample[fullest + 1 : first_data]
    if sum(len(record.cells) < width for record in between) > _MOST_SHORT_LINES:
        # Between spaces, any sentence may have as many words as the table has columns.
        if delimiter == " ":
            return first_data, False
        line = sample[fullest].line
        raise ValueError(
            f"line {line} could be the header or a title, since shorter lines follow it; "
            f"use --header-line {line} if it is the header, or else give the line that is"
        )
    names = values(sample[fullest], range(width))
    if len(set(names)) < len(names) and fullest and not breaks[fullest - 1]:
        fullest -= _tells_names_apart(sample[fullest - 1], sample[fullest])
    top, first_row = sample[fullest], sample[min(first_data, len(sample) - 1)]
    if top.n_filled == 1 < first_row.n_filled and values(top, [0]):
        return first_data, False
    # A record with no value over the numeric columns is data, but a mark seen once is a name.
    below = {cell.strip() for record in sample[fullest + 1 :] for cell in record.cells}
    over = {top.cells[s].strip() for s in numeric if s < len(top.cells)}
    has_odd_name = any(not missing.is_word(cell) for cell in over - below)
    return fullest, has_odd_name or bool(values(top, numeric))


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
    are_years = labels[0] in _YEARS and 2 * sum(value in _YEARS for value in whole_below) < len(
        below
    )
    if are_years or len(numbers) < len(cells) or 2 * len(whole_below) < len(below):
        return True
    if labels[0] == 0:  # as pandas names the columns of an array
        raise ValueError(
            f"the row {', '.join(cells[:3])}... could be column names or data; "
            f"use --header-line {line}, or use --no-header"
        )
    return False
