"""Finds the notes below a table: sources, footnotes, a stray cell."""

import re

import polars as pl

from ..._types import Bools
from .header import JUDGED_COLUMNS, SAMPLE_RECORDS
from .row_shape import RowShape, as_text, numeric_columns, shape_of, values_of

MOST_NOTES = 100
_OPENING = re.compile(
    r"(?i)[#*†‡©]|[(\[]?[0-9a-z][)\]] |\([0-9]+ rows?|(?:sources?|notes?)\b|[^:]{1,40}: "
)
_FEWEST_WORDS_IN_PROSE = 3


def count_notes(frame: pl.DataFrame, follows_blank: Bools, missing: list[str]) -> int:
    """How many of the last rows are notes.

    They are rows unlike the data, from the first one that shows itself to be a note. Without such
    a sign, a word among numbers is a mistake to report, and a nearly empty row is data with gaps.
    """
    frame = pl.DataFrame(frame.get_columns()[:JUDGED_COLUMNS])
    head = [values_of(row, missing) for row in as_text(frame.head(SAMPLE_RECORDS)).iter_rows()]
    numeric = numeric_columns(head)
    unlike_data: list[RowShape] = []
    for cells in as_text(frame.tail(MOST_NOTES + 1)).reverse().iter_rows(buffer_size=4):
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
    if row.marks_a_gap or not row.values:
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
