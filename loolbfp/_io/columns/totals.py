"""Recognises a last row of totals."""

import re

import numpy as np
import polars as pl

from ..sheet import Sheet
from .numbers import read_numbers
from .text import text_columns

_TOTAL = r"(?i)^\s*(grand )?(totals?|sum|summe|gesamt|totale|totaal):?\s*$"


def ends_in_totals(sheet: Sheet, missing: list[str]) -> bool:
    """Whether the last row above any notes alone is labelled as totals, and holds some sum."""
    height = len(sheet.frame) - sheet.n_notes
    columns = sheet.frame.head(height).get_columns()
    written = [column for column in columns if column.dtype == pl.String]
    if height < 2 or not any(_labels_totals(column) for column in written):
        return False
    numbers = [c.cast(pl.Float64).to_numpy() for c in columns if c.dtype.is_numeric()]
    texts = text_columns(written, missing, sheet.stored_numbers)
    for mark in ".,":
        numbers += read_numbers(
            [text for text in texts if text.n_numbers], mark, one_unit=True
        ).values()
    with np.errstate(over="ignore", invalid="ignore"):
        return any(np.isclose(each[-1], np.nansum(each[:-1]), rtol=1e-3) for each in numbers)


def _labels_totals(column: pl.Series) -> bool:
    if not re.match(_TOTAL, column[-1] or ""):
        return False
    return column.alias("cell").str.contains(_TOTAL).sum() == 1
