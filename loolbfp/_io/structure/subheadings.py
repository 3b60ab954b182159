"""Finds the rows under the header that are headings too: units, second lines and repeats."""

from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import polars as pl

from ..._input.notation import is_number
from .header import JUDGED_COLUMNS, SAMPLE_RECORDS
from .row_shape import RowShape, as_text, numeric_columns, shape_of, values_of

_MOST_LINES = 3  # under one header
_MOST_ROWS_BETWEEN_TABLES = 100
_COLUMNS_SEARCHED = 3
_MOST_REPEATS = 0.2  # of the rows; a name that is commoner is a value too


class Subheadings(NamedTuple):
    rows: list[int]  # ascending, with the notes and titles between stacked tables
    names: list[str]  # the header, completed by the lines under it


def find_subheadings(data: pl.DataFrame, header: list[str], missing: list[str]) -> Subheadings:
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

    aside = set(first_lines := lines_from(0))
    for row, is_like_the_header in _with_a_name(frame, header):
        if not (is_like_the_header or (shape(row).n_words > 1 and not shape(row).n_numbers)):
            continue
        aside |= {row, *lines_from(row + 1)}
        for above in range(row)[::-1][: _MOST_ROWS_BETWEEN_TABLES if numeric else 0]:
            if (its := shape(above)).n_numbers or its.shares_a_value_with(with_numbers):
                break
            aside.add(above)
    return Subheadings(
        sorted(aside), _completed(header, as_text(data.head(len(first_lines))).rows())
    )


def _is_heading(row: RowShape, numeric: set[int], width: int, data: list[dict[int, str]]) -> bool:
    """One word alone over the numbers is a slip, unless the row shows itself to be no data."""
    if row.n_numbers or not row.n_words or row.shares_a_value_with(data):
        return False
    is_elsewhere_blank = width > len(numeric) and row.values.keys() <= numeric
    has_signs = row.marks_a_gap or any(cell[0] in "([" for cell in row.values.values())
    return row.n_words > 1 or is_elsewhere_blank or has_signs


def _with_a_name(frame: pl.DataFrame, header: list[str]) -> list[tuple[int, bool]]:
    """The rows that have one of the header's first names in its place; and whether half of all."""
    names = {s: name.strip() for s, name in enumerate(header[: frame.width]) if name.strip()}
    if all(is_number(name) and len(name) < 4 for name in names.values()):
        return []  # data could have these; years it could not
    candidates = np.zeros(len(frame), bool)
    for s in list(names)[:_COLUMNS_SEARCHED]:
        if (cells := frame.to_series(s).alias("cell")).dtype != pl.String:
            continue
        found = cells.is_in([header[s], names[s]]).fill_null(value=False).to_numpy()
        candidates |= found & (found.sum() <= _MOST_REPEATS * len(found) + 1)
    least = min(max(len(names) / 2, 2), len(names))
    rows = np.flatnonzero(candidates)
    return [
        (row, sum((cells[s] or "").strip("\ufeff ") == name for s, name in names.items()) >= least)
        for row, cells in zip(rows.tolist(), as_text(frame[rows]).iter_rows(), strict=True)
    ]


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
