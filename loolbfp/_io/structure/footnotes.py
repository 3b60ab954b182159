"""Finds the notes below a table: sources, footnotes, a stray cell."""

import re
from typing import NamedTuple

import polars as pl

from ..._types import Bools
from ..notation import is_gap, is_number
from .header import JUDGED_COLUMNS, SAMPLE_RECORDS

MOST_NOTES = 100
_OPENING = re.compile(
    r"(?i)[#*†‡©]|[(\[]?[0-9a-z][)\]] |\([0-9]+ rows?|(?:sources?|notes?)\b|[^:]{1,40}: "
)
_FEWEST_WORDS_IN_PROSE = 3


class _Row(NamedTuple):
    values: dict[int, str]  # by column, without the gaps
    n_numbers: int  # in the numeric columns
    n_words: int  # likewise
    marks_a_gap: bool

    @property
    def first(self) -> str:
        return next(iter(self.values.values()), "")


def count_notes(frame: pl.DataFrame, follows_blank: Bools, missing: list[str]) -> int:
    """How many of the last rows are notes.

    They are rows unlike the data, from the first one that shows itself to be a note. Without such
    a sign, a word among numbers is a mistake to report, and a nearly empty row is data with gaps.
    """
    frame = pl.DataFrame(frame.get_columns()[:JUDGED_COLUMNS])
    head = [_values(row, missing) for row in frame.head(SAMPLE_RECORDS).iter_rows()]
    numeric = _numeric_columns(head)
    unlike_data: list[_Row] = []
    for cells in frame.tail(MOST_NOTES + 1).reverse().iter_rows(buffer_size=4):
        row = _describe(cells, numeric, missing)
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


def _values(cells: tuple[str | None, ...], missing: list[str]) -> dict[int, str]:
    return {s: cell.strip() for s, cell in enumerate(cells) if cell and not is_gap(cell, missing)}


def _numeric_columns(rows: list[dict[int, str]]) -> set[int]:
    columns: dict[int, list[bool]] = {}
    for row in rows:
        for s, cell in row.items():
            columns.setdefault(s, []).append(is_number(cell))
    return {s for s, numbers in columns.items() if 2 * sum(numbers) >= max(len(numbers), 4)}


def _describe(cells: tuple[str | None, ...], numeric: set[int], missing: list[str]) -> _Row:
    values = _values(cells, missing)
    are_numbers = [is_number(cell) for s, cell in values.items() if s in numeric]
    n_filled = sum(bool(cell and cell.strip()) for cell in cells)
    return _Row(
        values, sum(are_numbers), len(are_numbers) - sum(are_numbers), n_filled > len(values)
    )


def _opens_notes(row: _Row, data: list[dict[int, str]], width: int, *, is_set_apart: bool) -> bool:
    if row.marks_a_gap or not row.values:
        return False
    column = next(iter(row.values))
    above = [each[column] for each in data if column in each]
    if row.first.endswith(":") and not any(cell.endswith(":") for cell in above):
        return True
    if row.n_numbers:
        return False
    if is_set_apart or (_OPENING.match(row.first) and not any(map(_OPENING.match, above))):
        return True
    is_prose = len(row.first.split()) >= _FEWEST_WORDS_IN_PROSE
    is_prose = is_prose and all(len(cell) < len(row.first) for cell in above)
    heads_the_row = len(row.values) == 1 and column == 0
    return heads_the_row and (is_prose or (row.n_words == 1 and width > 1))
