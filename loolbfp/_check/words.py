"""In a column of numbers, a cell that is no number is wrong, as is a lone % or currency sign.

A word that repeats is the column's convention, and gets a note.
"""

import math
import re
from collections.abc import Iterator

import numpy as np

from .._input.kinds import Kind
from .._input.written_numbers import parse_number
from .columns import Cells, Column, has_a_unit, is_a_mark, plain, shown
from .evidence import Note, Suspect, rarity

_MOST_SHARE, _MOST_ROWS = 0.005, (2, 10)  # a word with more, within those bounds, is a convention
_BAR, _BAR_FOR_SIGNS = 1.0, 4.0  # of all such cells together
_LOOKALIKES = str.maketrans("OolI", "0011")


def words_among_numbers(columns: list[Column]) -> Iterator[Suspect | Note]:
    for column in columns:
        if column.written and (column.is_quantity or column.kind == Kind.NUMBERS):
            yield from _in_column(column, column.written.cells)


def _in_column(column: Column, cells: Cells) -> Iterator[Suspect | Note]:
    texts, places, counts = cells
    words = np.unique(places[np.isnan(column.numbers) & (places >= 0)])
    n_numbers = int(np.count_nonzero(~np.isnan(column.numbers)))
    is_stray = counts[words] <= np.clip(_MOST_SHARE * n_numbers, *_MOST_ROWS)
    if habits := [k for k in words[~is_stray].tolist() if not is_a_mark(texts[k])]:
        k = max(habits, key=lambda k: int(counts[k]))
        yield (
            f"{column.name} has {shown(texts[k])} in {counts[k]:,} rows, among numbers; if it "
            f"means missing, give --na={texts[k].strip()!r}"
        )
    strays = words[is_stray]
    if (sureness := rarity(n_numbers, counts[strays].sum()) - _BAR) > 0:
        for row, k in cells.rows_with(strays):
            expected = _number_meant(texts[k], column.decimal)
            yield Suspect(row, column, sureness, expected, f"{n_numbers:,} rows have a number")
    signed = [k for k, text in enumerate(texts) if has_a_unit(text)]
    n_plain = n_numbers - counts[np.setdiff1d(signed, words).astype(np.int64)].sum()
    if (sureness := rarity(n_plain, counts[signed].sum()) - _BAR_FOR_SIGNS) > 0:
        for row, _ in cells.rows_with(signed):
            yield Suspect(
                row, column, sureness, None, f"{n_plain:,} rows have a number with no such sign"
            )


def _number_meant(text: str, decimal: str) -> float | None:
    """If it has letters for the digits that they look like."""
    number = parse_number(text.strip().translate(_LOOKALIKES), decimal)
    if not math.isfinite(number) or not re.search(r"\d", text):
        return None
    return plain(number)
