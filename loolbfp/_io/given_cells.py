"""The one rule for how the input's cells are given back.

A cell that has a type in the input keeps it. Text stays as it is written, unless its column was
scored as numbers and the number says all that the text does. CSV has no types, and so is always
given the text. A workbook has a type for each cell. Parquet has one for each column, so there a
single word keeps the whole column as text, though a mark of a missing value becomes null.
"""

from decimal import Decimal
from typing import Any

import polars as pl

from .._input.missing import Missing
from .._input.notes import DoubtfulMark
from .._input.numbers import plain_pattern
from .._input.schema import TypedTable
from .common_type import common_type
from .sheet import Sheet

_DIGITS_OF_A_FLOAT = 15  # Every number of so many digits comes back from a float as it went in.


class GivenCells:
    """The columns of a sheet in the types that they are written in."""

    def __init__(self, sheet: Sheet, table: TypedTable | None) -> None:
        """``table`` is the sheet as it was scored, or None if it was not."""
        self._sheet = sheet
        self._missing = Missing()
        self._decimal_marks: dict[str | int, str] = {}  # of the columns that may become numbers
        if table is not None:
            self._missing = table.schema.missing
            # Where the decimal mark was a guess, only the text is sure to be right.
            guessed = {note.column for note in table.schema.notes if isinstance(note, DoubtfulMark)}
            for column in table.columns:
                if column.is_quantity and column.label not in guessed:
                    self._decimal_marks[column.label] = column.notation.decimal

    def with_a_type_each(self, text: pl.Series) -> list[Any]:
        """Return the cells of a column that the sheet holds as text, each in its own type."""
        cells = text.to_list()
        numbers = self._numbers(text)
        if numbers is not None:
            cells = _overlaid(cells, numbers.to_list())
        if text.name in self._sheet.stored:
            cells = _overlaid(cells, self._sheet.stored[text.name].tolist())
        return cells

    def with_one_type(self, column: pl.Series) -> pl.Series:
        """Return a column of the sheet in the one type that loses nothing of any cell."""
        if column.dtype != pl.String:
            return column
        if column.name in self._sheet.stored:
            return self._of_a_workbook(column)
        numbers = self._numbers(column)
        if numbers is None:
            return column
        words = column.alias("cell").filter(numbers.is_null()).drop_nulls().unique()
        if not all(map(self._missing.is_in_any_row, words)):
            return column
        are_declared = numbers.cast(pl.Float64).is_in(self._missing.numbers)
        return numbers.set(are_declared.fill_null(value=False), None).alias(column.name)

    def _of_a_workbook(self, text: pl.Series) -> pl.Series:
        cells = self.with_a_type_each(text)
        for row, cell in enumerate(cells):
            if isinstance(cell, str) and self._missing.is_in_any_row(cell):
                cells[row] = None
        dtype = common_type(cells)
        if dtype in (None, pl.String, pl.Null):
            return text
        return pl.Series(text.name, cells, dtype)

    def _numbers(self, text: pl.Series) -> pl.Series | None:
        """Return the column's text as numbers, with a null wherever it must stay text."""
        if text.name not in self._decimal_marks:
            return None
        cells = text.alias("cell")  # Polars would take a name such as ^a$ for a pattern.
        if text.name in self._sheet.stored:
            are_stored = [value is not None for value in self._sheet.stored[text.name]]
            cells = cells.set(pl.Series(are_stored), None)
        digits = _plain_digits(cells, self._decimal_marks[text.name])
        if _trailing_zeros_matter(digits):
            return None
        whole = digits.cast(pl.Int64, strict=False)
        if whole.count() == digits.count():
            return whole
        return _exact_floats(digits)


def _overlaid(cells: list[Any], values: list[Any]) -> list[Any]:
    return [cell if value is None else value for cell, value in zip(cells, values, strict=True)]


def _plain_digits(cells: pl.Series, decimal: str) -> pl.Series:
    """Return each plain number with a decimal point and no separator, and a null for the rest."""
    cells = cells.str.strip_chars()
    are_plain = cells.str.contains(f"^{plain_pattern(decimal)}$").fill_null(value=False)
    digits = cells.set(~are_plain, None).str.replace_all(f"[^-+0-9eE{decimal}]", "")
    return digits.str.replace(decimal, ".", literal=True)


def _trailing_zeros_matter(digits: pl.Series) -> bool:
    """Return whether the zero of 1.10 may tell it from 1.1, as it does in a code.

    It does not if zeros only fill every number up to the same count of decimals, as in 2.50 and
    3.25, or in 2.0 and 3.25. Whole numbers may do without decimals, if all of them do.
    """
    digits = digits.filter(~digits.str.contains("[eE]"))
    points = digits.str.find(".", literal=True)
    n_decimals = digits.str.len_bytes() - points - 1
    are_filled = digits.str.ends_with("0") & points.is_not_null()
    if not are_filled.any():
        return False
    if points.has_nulls() and digits.str.contains(r"\.0+$").any():
        return True
    return n_decimals.filter(are_filled).max() != n_decimals.min()


def _exact_floats(digits: pl.Series) -> pl.Series:
    """Return the numbers as floats, with a null for each that a float would round."""
    floats = digits.cast(pl.Float64)
    may_be_rounded = (digits.str.len_bytes() > _DIGITS_OF_A_FLOAT) | digits.str.contains("[eE]")
    # Most long numbers were printed from a float, which spares looking at them one by one.
    rows = (may_be_rounded & (floats.cast(pl.String) != digits)).arg_true()
    are_rounded = pl.Series(map(_is_rounded, digits.gather(rows)), dtype=pl.Boolean)
    return floats.scatter(rows.filter(are_rounded), None)


def _is_rounded(text: str) -> bool:
    """Return whether the nearest float, printed to as many digits, is another number."""
    written = Decimal(text)
    n_digits = len(written.as_tuple().digits)
    return Decimal(f"{float(text):.{n_digits - 1}e}") != written
