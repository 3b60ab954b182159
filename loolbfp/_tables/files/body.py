"""Makes a sheet of the rows under the header, without the headings, notes and totals among them."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, islice
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._base import Bools, Floats, Ints
from ..columns.missing import Missing
from ..columns.numbers import is_number, parse_numbers
from ..columns.raw_table import FileFacts, distinct_names
from ..display import counted, say
from .cells import CELL, cellwise
from .header import JUDGED_COLUMNS, SAMPLE_RECORDS, Header, Record, Stored
from .sheet import ReadOptions, Sheet

_CELLS_PER_BATCH = 1 << 18
_MOST_RAGGED = 0.02  # of the rows; with more, the delimiter or the quoting must be wrong
INDEX_HEADINGS = ("", "Unnamed: 0")  # as pandas and R write an index, and as pandas reads one

_MOST_LINES = 3  # under one header
_MOST_ROWS_BETWEEN_TABLES = 100
_MOST_NOTES = 100
_COLUMNS_SEARCHED = 3
_MOST_REPEATS = 0.2  # of the rows; a name that is commoner is a value too
_FEWEST_WORDS_IN_PROSE = 3
# How a note starts: with a mark, "(a) ", "(30 rows)", "Source", or a label and a colon.
_OPENING = re.compile(
    r"(?i)[#*†‡©]|[(\[]?[0-9a-z][)\]] |\([0-9]+ rows?|(?:sources?|notes?)\b|[^:]{1,40}: "
)
_TOTAL = r"(?i)^\s*(grand )?(totals?|sum|summe|gesamt|totale|totaal):?\s*$"


@dataclass(frozen=True)
class Body:
    frame: pl.DataFrame  # of text, with a column for each of the header's cells
    positions: Ints  # each row's place among all those under the header, blank ones too
    line_of: Callable[[int], int]  # from a position
    delimiter: str | None = None
    stored: NDArray[np.object_] | None = None  # as in `Sheet`, and shaped like the frame
    n_cells: Mapping[int, int] = field(default_factory=dict)  # by line, where there are too many
    lines: memoryview | None = None  # as in `Sheet`; then no row or column is blank


def body_of_text(records: Iterable[Record], header: Header, delimiter: str) -> Body:
    width = len(header.names)
    rows = (record for record in records if record.line >= header.first_data_line)
    frames = []
    lines = []
    n_cells = {}
    while batch := list(islice(rows, max(1000, _CELLS_PER_BATCH // width))):
        for i, record in enumerate(batch):
            if any(map(str.strip, record.cells[width:])):
                n_cells[record.line] = len(record.cells)
                rest = delimiter.join(record.cells[width - 1 :])
                batch[i] = Record(record.line, [*record.cells[: width - 1], rest])
        lines.append(np.array([record.line for record in batch]))
        frames.append(_frame_of(batch, width))
    line_of = np.concatenate(lines)
    positions = np.arange(len(line_of))
    return Body(pl.concat(frames), positions, line_of.item, delimiter, n_cells=n_cells)


def body_of_workbook(records: Sequence[Record], header: Header) -> Body:
    """A workbook's records are equally long, and leave out the blank rows."""
    first = header.first_data_line
    rows = [record for record in records if record.line >= first]
    stored = [[cell.value if isinstance(cell, Stored) else None for cell in r.cells] for r in rows]
    return Body(
        _frame_of(rows, len(header.names)),
        np.array([record.line - first for record in rows]),
        lambda position: first + position,
        stored=np.array(stored, object),
    )


def _frame_of(records: Sequence[Record], width: int) -> pl.DataFrame:
    def cells(s: int) -> list[str | None]:
        return [r.cells[s] or None if s < len(r.cells) else None for r in records]

    return pl.DataFrame([pl.Series(f"{s}", cells(s), pl.String) for s in range(width)])


def sheet_of(body: Body, header: list[str], options: ReadOptions) -> Sheet:
    """Name the columns, drop the rows and unnamed columns that hold nothing, and find any notes."""
    is_filled, used = _filled_rows_and_columns(body, header)
    frame = pl.DataFrame([body.frame.to_series(s) for s in used])
    positions = body.positions[is_filled]
    if not is_filled.all():
        frame = frame[np.flatnonzero(is_filled)]
    follows_blank = np.diff(positions, prepend=-1) > 1
    missing = Missing(options.na)
    n_notes = count_notes(frame, follows_blank, missing)
    n_data = len(frame) - n_notes
    n_blank = 0 if len(used) == 1 else int(positions[n_data - 1]) + 1 - n_data
    if n_blank:
        say(f"Skipped {counted(n_blank, 'blank row')}.")

    kept = positions
    if len(used) == 1 and follows_blank[:n_data].any():
        # With one column a blank line is that column's empty cell, which keeps its place.
        kept = np.concatenate([np.arange(positions[n_data - 1] + 1), positions[n_data:]])
        cells = pl.repeat(None, len(kept), dtype=pl.String, eager=True)
        frame = cells.scatter(np.searchsorted(kept, positions), frame.to_series()).to_frame()
    header = [header[s] for s in used]
    data = frame.head(len(frame) - n_notes)

    def line_of(row: int) -> int:
        return body.line_of(int(kept[row]))

    aside: list[int] = []
    if any(header):
        reordered = find_reordered_header(data, header)
        if reordered is not None:
            raise ValueError(
                f"line {line_of(reordered)} repeats the header in another order, so the rows "
                "below it would be in the wrong columns; give both parts the same order"
            )
        aside, header = find_subheadings(data, header, missing)
    if aside:
        rows = counted(len(aside), "row")
        say(f"Kept {rows} of headings or notes with no score, from line {line_of(aside[0])}.")
    if n_notes:
        notes = counted(n_notes, "note")
        say(f"Kept {notes} below the table with no score, from line {line_of(len(data))}.")
    ragged = _ragged_rows(body, line_of, len(data), set(aside))
    aside = sorted([*aside, *ragged])
    frame.columns = names = distinct_names(header)
    stored = {}
    if body.stored is not None:
        values = np.full(frame.shape, None, object)
        values[np.searchsorted(kept, positions)] = body.stored[is_filled][:, used]
        stored = dict(zip(names, values.T, strict=True))
    has_index = _is_index(data.to_series(), aside, header)
    return Sheet(
        frame,
        FileFacts(is_text=True, delimiter=body.delimiter, index=names[:1] if has_index else ()),
        line_of=line_of,
        other_rows=[*aside, *range(len(data), len(frame))],
        ragged_rows=ragged,
        stored=stored,
        lines=body.lines,
    )


def _ragged_rows(
    body: Body, line_of: Callable[[int], int], n: int, headings: set[int]
) -> list[int]:
    """Those of the n rows that have too many cells, so that none can be put in its column."""
    candidates = range(n) if body.n_cells else ()
    rows = [row for row in candidates if line_of(row) in body.n_cells and row not in headings]
    if not rows:
        return rows
    line = line_of(rows[0])
    width = body.frame.width
    found = f"line {line} has {body.n_cells[line]} cells but the table has {width} columns"
    if len(rows) > 1:
        found += f", and {len(rows):,} lines in all have too many"
    if len(rows) > max(_MOST_RAGGED * n, 1 if n >= 10 else 0):
        raise ValueError(
            f"{found}; put quotes around cells that hold the delimiter, or set --delimiter"
        )
    say(f"warning: {found}; such a line is kept with no score, and its surplus in its last cell")
    return rows


def _filled_rows_and_columns(body: Body, header: list[str]) -> tuple[Bools, list[int]]:
    frame = body.frame
    if body.lines is not None:
        return np.ones(len(frame), bool), list(range(frame.width))
    is_filled = np.zeros(len(frame), bool)
    used = []
    found = cellwise(frame.get_columns(), CELL.str.contains(r"\S").fill_null(value=False))
    last_unnamed = max((s for s, name in enumerate(header) if not name.strip()), default=-1)
    for s, cells in enumerate(found):
        is_filled |= cells.to_numpy()
        if header[s].strip() or cells.any():
            used.append(s)
        if s >= last_unnamed and is_filled.all():  # in most files, after the first column
            return is_filled, [*used, *range(s + 1, len(header))]
    return is_filled, used


def _is_index(first_column: pl.Series, aside: list[int], header: list[str]) -> bool:
    """Distinct whole numbers in the only column that has no heading."""
    first, *others = (name.strip() for name in header)
    if first not in INDEX_HEADINGS or not others or not all(others):
        return False
    labels = first_column.filter(~np.isin(np.arange(len(first_column)), aside))
    labels = labels.cast(pl.Int64, strict=False)
    return not labels.has_nulls() and labels.n_unique() == len(labels)


class RowShape(NamedTuple):
    """How a row compares with the data."""

    values: dict[int, str]  # by column, without the missing ones
    n_numbers: int  # in the numeric columns
    n_words: int  # likewise
    has_missing_mark: bool

    @property
    def first(self) -> str:
        return next(iter(self.values.values()), "")

    def shares_a_value_with(self, rows: list[dict[int, str]]) -> bool:
        return any(row.get(s) == cell for row in rows for s, cell in self.values.items())


def as_text(rows: pl.DataFrame) -> pl.DataFrame:
    """A plain file has decimals that are parsed already."""
    return rows.cast(pl.String) if pl.Float64 in rows.dtypes else rows


def values_of(cells: tuple[str | None, ...], missing: Missing) -> dict[int, str]:
    return {
        s: cell.strip() for s, cell in enumerate(cells) if cell and not missing.is_in_any_row(cell)
    }


def numeric_columns(rows: list[dict[int, str]]) -> set[int]:
    columns: dict[int, list[bool]] = {}
    for row in rows:
        for s, cell in row.items():
            columns.setdefault(s, []).append(is_number(cell))
    return {s for s, numbers in columns.items() if 2 * sum(numbers) >= max(len(numbers), 4)}


def shape_of(cells: tuple[str | None, ...], numeric: set[int], missing: Missing) -> RowShape:
    values = values_of(cells, missing)
    are_numbers = [is_number(cell) for s, cell in values.items() if s in numeric]
    n_filled = sum(bool(cell and cell.strip()) for cell in cells)
    return RowShape(
        values, sum(are_numbers), len(are_numbers) - sum(are_numbers), n_filled > len(values)
    )


class Subheadings(NamedTuple):
    rows: list[int]  # ascending, with the notes and titles between stacked tables
    names: list[str]  # the header, completed by the lines under it


def find_subheadings(data: pl.DataFrame, header: list[str], missing: Missing) -> Subheadings:
    frame = pl.DataFrame(data.get_columns()[:JUDGED_COLUMNS])
    head = [values_of(row, missing) for row in as_text(frame.head(SAMPLE_RECORDS)).iter_rows()]
    numeric = numeric_columns(head)
    with_numbers = [row for row in head if any(is_number(row.get(s, "")) for s in numeric)]

    def shape(row: int) -> RowShape:
        return shape_of(as_text(frame[row]).row(0), numeric, missing)

    def lines_from(start: int) -> range:
        rows = range(start, min(start + _MOST_LINES, len(frame) - 1))
        is_heading = (_is_heading(shape(row), numeric, frame.width, with_numbers) for row in rows)
        return rows[: sum(accumulate(is_heading, min))]

    first_lines = lines_from(0)
    aside = set(first_lines)
    for row, is_like_the_header in _with_a_name(frame, header):
        if not (is_like_the_header or (shape(row).n_words > 1 and not shape(row).n_numbers)):
            continue
        aside |= {row, *lines_from(row + 1)}
        for above in range(row)[::-1][: _MOST_ROWS_BETWEEN_TABLES if numeric else 0]:
            its = shape(above)
            if its.n_numbers or its.shares_a_value_with(with_numbers):
                break
            aside.add(above)
    return Subheadings(
        sorted(aside), _completed(header, as_text(data.head(len(first_lines))).rows())
    )


def _is_heading(row: RowShape, numeric: set[int], width: int, data: list[dict[int, str]]) -> bool:
    """Whether a row of words over the columns of numbers is a heading, such as a row of units.

    A single word may be a typing error, so it needs another sign, such as the brackets of (mg).
    """
    if row.n_numbers or not row.n_words or row.shares_a_value_with(data):
        return False
    is_elsewhere_blank = width > len(numeric) and row.values.keys() <= numeric
    has_signs = row.has_missing_mark or any(cell[0] in "([" for cell in row.values.values())
    return row.n_words > 1 or is_elsewhere_blank or has_signs


def _with_a_name(frame: pl.DataFrame, header: list[str]) -> list[tuple[int, bool]]:
    """The rows that may repeat the header, as when two files have been joined.

    Each has one of the header's first names in that name's column. It comes with whether it has at
    least half of all the names.
    """
    names = {s: name.strip() for s, name in enumerate(header[: frame.width]) if name.strip()}
    if all(is_number(name) and len(name) < 4 for name in names.values()):
        return []  # A row of data could equal a header such as 0, 1, 2.
    candidates = np.zeros(len(frame), bool)
    for s in list(names)[:_COLUMNS_SEARCHED]:
        cells = frame.to_series(s).alias("cell")
        if cells.dtype != pl.String:
            continue
        found = cells.is_in([header[s], names[s]]).fill_null(value=False).to_numpy()
        candidates |= found & (found.sum() <= _MOST_REPEATS * len(found) + 1)
    least = min(max(len(names) / 2, 2), len(names))
    rows = np.flatnonzero(candidates)
    return [
        (row, sum((cells[s] or "").strip("\ufeff ") == name for s, name in names.items()) >= least)
        for row, cells in zip(rows.tolist(), as_text(frame[rows]).iter_rows(), strict=True)
    ]


def find_reordered_header(data: pl.DataFrame, header: list[str]) -> int | None:
    """Return the first row that has the header's names in another order, if there is one."""
    names = [name.strip() for name in header]
    if all(map(is_number, names)) or len(set(names)) < len(names):
        return None
    # Such a row has one of the names in its first column of text.
    cells = next((column.alias("cell") for column in data if column.dtype == pl.String), None)
    if cells is None:
        return None
    rows = cells.is_in([*header, *names, *(f"\ufeff{name}" for name in names)]).arg_true()
    if len(rows) > _MOST_REPEATS * len(data) + 1:
        return None
    for row, its_cells in zip(rows, as_text(data[rows]).iter_rows(), strict=True):
        found = [(cell or "").strip("\ufeff ") for cell in its_cells]
        if found != names and set(found) == set(names):
            return int(row)
    return None


def _completed(header: list[str], lines: list[tuple[str | None, ...]]) -> list[str]:
    """Names that are blank or repeated, as over merged cells, take in the lines below them."""
    names = [name.strip() for name in header]
    for line in lines:
        below = [" ".join((cell or "").split()) for cell in line]
        lacking = [name for name, cell in zip(names, below, strict=True) if cell]
        if all(lacking) and len(set(names) - {""}) == len(list(filter(None, names))):
            break
        spread: Iterator[str] = accumulate(names, lambda left, name: name or left)
        names = [
            f"{top} {cell}".strip() if cell else own
            for own, top, cell in zip(names, spread, below, strict=True)
        ]
    return names


def count_notes(frame: pl.DataFrame, follows_blank: Bools, missing: Missing) -> int:
    """How many of the last rows are notes.

    They are rows unlike the data, from the first one that shows itself to be a note. Without such
    a sign, a word among numbers is a mistake to report, and a nearly empty row is sparse data.
    """
    frame = pl.DataFrame(frame.get_columns()[:JUDGED_COLUMNS])
    head = [values_of(row, missing) for row in as_text(frame.head(SAMPLE_RECORDS)).iter_rows()]
    numeric = numeric_columns(head)
    unlike_data: list[RowShape] = []
    for cells in as_text(frame.tail(_MOST_NOTES + 1)).reverse().iter_rows(buffer_size=4):
        row = shape_of(cells, numeric, missing)
        is_sparse = 2 * len(row.values) <= max(frame.width, 2) and (numeric or frame.width > 1)
        if not (row.first.endswith(":") or row.n_words or (is_sparse and not row.n_numbers)):
            break
        unlike_data.append(row)
    else:
        return 0
    start = len(frame) - len(unlike_data)
    for i, row in enumerate(reversed(unlike_data), start):
        is_set_apart = bool(follows_blank[i])
        if _opens_notes(row, head[:start], frame.width, is_set_apart=is_set_apart):
            return len(frame) - i
    return 0


def _opens_notes(
    row: RowShape, data: list[dict[int, str]], width: int, *, is_set_apart: bool
) -> bool:
    if row.has_missing_mark or not row.values:
        return False
    column = next(iter(row.values))
    above = [each[column] for each in data if column in each]
    if row.first.endswith(":") and not any(cell.endswith(":") for cell in above):
        return True
    if row.n_numbers >= max(row.n_words, 1):
        return False
    if is_set_apart or (_OPENING.match(row.first) and not any(map(_OPENING.match, above))):
        return True
    if row.n_numbers:
        return False
    if row.n_words > 1 and not row.shares_a_value_with(data):  # a sentence spread over cells
        return True
    is_prose = len(row.first.split()) >= _FEWEST_WORDS_IN_PROSE
    is_prose = is_prose and all(len(cell) < len(row.first) for cell in above)
    heads_the_row = len(row.values) == 1 and column == 0
    return heads_the_row and (is_prose or (row.n_words == 1 and width > 1))


def with_totals_set_aside(sheet: Sheet) -> Sheet:
    """If the last row of data alone is labelled as totals, and holds the sum of some column."""
    rows = sheet.data_rows
    if len(rows) < 2:
        return sheet
    written = [column for column in sheet.frame if column.dtype == pl.String]
    labels = [column for column in written if re.match(_TOTAL, column[int(rows[-1])] or "")]
    if not any(c.alias("cell").gather(rows).str.contains(_TOTAL).sum() == 1 for c in labels):
        return sheet

    def numbers() -> Iterator[Floats]:
        for column in sheet.frame[rows]:
            if column.dtype.is_numeric():
                yield column.cast(pl.Float64).to_numpy()
            elif column.dtype == pl.String and is_number(column[-1] or ""):
                texts = [text or "" for text in column.to_list()]
                yield from (parse_numbers(texts, mark)[0] for mark in ".,")

    with np.errstate(over="ignore", invalid="ignore"):
        if not any(np.isclose(x[-1], np.nansum(x[:-1]), rtol=1e-3) for x in numbers()):
            return sheet
    say(f"warning: no score for {sheet.place(int(rows[-1]))}, which holds column totals")
    return replace(sheet, other_rows=[*sheet.other_rows, int(rows[-1])])
