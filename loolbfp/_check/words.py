"""In a column of numbers, a cell that is no number is wrong, as is a lone % or currency sign.

A word that repeats is the column's convention, and gets a note.
"""

import math
import re
from collections.abc import Iterator

import numpy as np

from .._input.column import Column, plain
from .._input.notes import MayMeanMissing, Note, Problem
from .._input.number_columns import IrregularCells
from .._input.numbers import parse_number
from .evidence import Suspect, rarity

_MOST_SHARE, _MOST_ROWS = 0.005, (2, 10)  # a word with more, within those bounds, is a convention
_LEAST_RARITY, _LEAST_RARITY_OF_SIGNS = 1.0, 4.0  # of all such cells together
_LOOKALIKES = str.maketrans("OolI", "0011")


def words_among_numbers(columns: list[Column]) -> Iterator[Suspect | Note]:
    for column in columns:
        if column.holds_numbers and column.irregular:
            yield from _in_column(column, column.irregular)


def _in_column(column: Column, cells: IrregularCells) -> Iterator[Suspect | Note]:
    texts, problems, counts = cells.texts, cells.problems, cells.counts
    n_numbers = int(np.count_nonzero(~np.isnan(column.numbers)))
    are_unread = np.array([problem not in (None, Problem.LIMIT) for problem in problems])
    are_stray = are_unread & (counts <= np.clip(_MOST_SHARE * n_numbers, *_MOST_ROWS))
    common = np.flatnonzero(are_unread & ~are_stray).tolist()
    if repeated := [k for k in common if problems[k] == Problem.NOT_A_NUMBER]:
        k = max(repeated, key=lambda k: int(counts[k]))
        yield MayMeanMissing(column.name, texts[k].strip(), int(counts[k]))

    if (sureness := rarity(n_numbers, counts[are_stray].sum()) - _LEAST_RARITY) > 0:
        for row, k in cells.rows_with(are_stray):
            is_in_another_unit = problems[k] == Problem.OTHER_UNIT
            usual = (
                f"no other unit than {column.notation.unit}" if is_in_another_unit else "a number"
            )
            expected = _number_meant(texts[k], column.notation.decimal)
            yield Suspect(row, column, sureness, expected, f"{n_numbers:,} rows have {usual}")

    are_signed = np.array(list(map(bool, cells.symbols))) & ~are_unread
    n_plain = n_numbers - (n_signed := int(counts[are_signed].sum()))
    if (sureness := rarity(n_plain, n_signed) - _LEAST_RARITY_OF_SIGNS) > 0:
        for row, _ in cells.rows_with(are_signed):
            evidence = f"{n_plain:,} rows have a number with no such sign"
            yield Suspect(row, column, sureness, None, evidence)


def _number_meant(text: str, decimal: str) -> float | None:
    """If it has letters for the digits that they look like."""
    number = parse_number(text.strip().translate(_LOOKALIKES), decimal)
    if not math.isfinite(number) or not re.search(r"\d", text):
        return None
    return plain(number)
