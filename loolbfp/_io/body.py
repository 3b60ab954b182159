"""Makes a sheet of the rows under the header."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._display import counted
from .._input.labels import distinct_names
from .._input.missing import Missing
from .._input.raw_table import FileFacts
from .._types import Bools, Ints
from .csv_cells import CELL, cellwise
from .header import Header, Record, Stored
from .messages import say
from .other_rows import count_notes, find_reordered_header, find_subheadings
from .sheet import ReadOptions, Sheet

_CELLS_PER_BATCH = 1 << 18
_MOST_RAGGED = 0.02  # of the rows; with more, the delimiter or the quoting must be wrong
INDEX_HEADINGS = ("", "Unnamed: 0")  # as pandas and R write an index, and as pandas reads one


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
    frames, lines, n_cells = [], [], {}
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
    if n_blank := 0 if len(used) == 1 else int(positions[n_data - 1]) + 1 - n_data:
        say(f"Skipped {counted(n_blank, 'blank row')}.")

    kept = positions
    if len(used) == 1 and follows_blank[:n_data].any():
        # With one column a blank line is that column's empty cell, which keeps its place.
        kept = np.concatenate([np.arange(positions[n_data - 1] + 1), positions[n_data:]])
        cells = pl.repeat(None, len(kept), dtype=pl.String, eager=True)
        frame = cells.scatter(np.searchsorted(kept, positions), frame.to_series()).to_frame()
    header, data = [header[s] for s in used], frame.head(len(frame) - n_notes)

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
    line, width = line_of(rows[0]), body.frame.width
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
    is_filled, used = np.zeros(len(frame), bool), []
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
