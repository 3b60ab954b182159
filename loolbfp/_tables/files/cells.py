"""The type that each cell is held and given back in, so that none is changed or run as a formula.

A cell that has a type in the input keeps it. Text stays as it is written, unless its column was
scored as numbers and the number says all that the text does. CSV has no types, and so is always
given the text. A workbook has a type for each cell. Parquet has one for each column, so there a
single word keeps the whole column as text, though a mark of a missing value becomes null.
"""

import datetime
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np
import polars as pl

from ..columns import TypedTable
from ..columns.missing import Missing
from ..columns.notes import DoubtfulMark
from ..columns.numbers import LEAST_ROUNDED, UNIT_WORD, number_pattern, plain_pattern
from .sheet import Sheet

_DIGITS_OF_A_FLOAT = 15  # Every number of so many digits comes back from a float as it went in.

# A short cut takes a few calls into Polars for each column, so more columns go in batches.
_MOST_COLUMNS_FOR_SHORT_CUT = 500
CELL = pl.col("cell")
_CELLS_PER_BATCH = 1 << 18
_FORMULA = r"^(?:\s*[-+=@]|[\t\r])"
# These can neither call a function nor calculate: a number, perhaps with a unit; a phone number
# with spaces; a negative duration; and dashes alone, which are a common mark for a missing value.
_NUMBER = f"(?:{number_pattern('.')}|{number_pattern(',')})"
_HARMLESS = rf"^(?:{_NUMBER}(?:\s?{UNIT_WORD})?|\+[0-9 ]+|-[0-9]+:[0-9:.]+|-+)$"
_ONLY_LIKE_A_UNIT = "[0-9.][eE][0-9]+[/^]"  # The e5/A1 of -1e5/A1 is an exponent and a division.
_FARTHEST_DAY = 2_900_000  # from 1970; beyond it Python, and later Polars, cannot print a date
_PER_DAY = {"D": 1, "ms": 86_400 * 10**3, "us": 86_400 * 10**6, "ns": 86_400 * 10**9}

_MOST_LEVELS = 32  # Readers of Parquet refuse a type that is nested much deeper.
_PLAIN_TYPES: dict[type, pl.DataType] = {
    str: pl.String(),
    bool: pl.Boolean(),
    float: pl.Float64(),
    datetime.date: pl.Date(),
    datetime.datetime: pl.Datetime("us"),
    datetime.time: pl.Time(),
    datetime.timedelta: pl.Duration("us"),
}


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


def as_flat(column: pl.Series) -> pl.Series:
    """Numbers, true or false, and ordinary dates as they are; anything else as text."""
    cells = column.alias("cell")
    dtype = column.dtype
    if dtype.is_nested() or dtype == pl.Binary:
        try:
            if re.search("Date|Duration", str(dtype)):
                # Polars would print a panic where Arrow raises; Arrow wants pandas for nanoseconds.
                with suppress(ValueError):
                    cells.to_arrow().to_pylist()
            values = cells.to_list()
        except (pl.exceptions.PanicException, OverflowError) as error:  # a date past the year 9999
            raise ValueError(
                f"CSV cannot hold column {column.name!r} ({error}); write a .parquet file with -o"
            ) from None
        return pl.Series(column.name, [value_as_text(value) for value in values], pl.String)
    if dtype == pl.Duration:
        return cells.dt.to_string("iso").alias(column.name)
    if dtype in (pl.Categorical, pl.Enum):
        return column.cast(pl.String)
    if dtype in (pl.Date, pl.Datetime):
        # Databases write the extreme values for "infinity".
        unit = getattr(dtype, "time_unit", "D")
        counts = cells.to_physical()
        if (counts.cast(pl.Float64).abs() > float(_FARTHEST_DAY * _PER_DAY[unit])).any():
            text = np.datetime_as_string(np.array(counts.to_list(), f"M8[{unit}]")).tolist()
            return pl.Series(column.name, [None if each == "NaT" else each for each in text])
    return column


def defused(columns: list[pl.Series]) -> list[pl.Series]:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    suspect = pl.when(CELL.str.contains(_FORMULA)).then(CELL).str.strip_chars()
    is_harmless = suspect.str.contains(_HARMLESS) & ~suspect.str.contains(_ONLY_LIKE_A_UNIT)
    defuse = ("'" + pl.when(~is_harmless).then(CELL)).fill_null(CELL)
    safe = list(columns)
    is_wide = len(columns) > _MOST_COLUMNS_FOR_SHORT_CUT
    doubtful = [k for k, cells in enumerate(columns) if is_wide or not start_with_letters(cells)]
    for k, found in zip(doubtful, cellwise([columns[k] for k in doubtful], defuse), strict=True):
        safe[k] = found.alias(columns[k].name)
    return safe


def cellwise(columns: Sequence[pl.Series], expression: pl.Expr) -> Iterator[pl.Series]:
    """Yield the expression's value for each of the equally long columns, taken as `CELL`.

    Short columns go through end to end, since every call into Polars has a fixed cost.
    """
    height = len(columns[0]) if columns else 0
    step = max(1, _CELLS_PER_BATCH // max(height, 1))
    for start in range(0, len(columns), step):
        batch = columns[start : start + step]
        values = pl.concat(batch, rechunk=True).to_frame("cell").select(expression).to_series()
        yield from (values.slice(k * height, height) for k in range(len(batch)))


def start_with_letters(cells: pl.Series) -> bool:
    """If so, no cell is blank, a formula, or a number in digits."""
    cells = cells.alias("cell")  # Polars would take a name such as ^a$ for a pattern
    return not cells.count() or "A" <= str(cells.min()) <= str(cells.max()) < "{"


def value_as_text(value: object) -> str | None:
    """Lists and structs as JSON; bytes as the text they hold, or else in hexadecimal."""
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            return f"0x{value.hex()}"
    if isinstance(value, dict):  # a map's keys may be of any type
        value = {value_as_text(key): each for key, each in value.items()}
    if isinstance(value, list | tuple | dict):
        return json.dumps(value, ensure_ascii=False, default=value_as_text)
    return None if value is None else str(value)


def common_type(cells: Iterable[Any], level: int = 0) -> pl.DataType | None:
    """Return a type that holds each of these values exactly, or None if there is none."""
    values = [cell for cell in cells if cell is not None]
    types = set(map(type, values))
    if level > _MOST_LEVELS:
        return None
    if not types:
        return pl.Null()
    if types == {int}:
        return _type_of_whole_numbers(min(values), max(values))
    if types == {int, float}:
        largest = max(abs(value) for value in values if type(value) is int)
        return pl.Float64() if largest <= LEAST_ROUNDED else None
    if types == {datetime.date, datetime.datetime}:
        return _PLAIN_TYPES[datetime.datetime]
    if types == {list}:
        inner = common_type(chain.from_iterable(values), level + 1)
        return None if inner is None else pl.List(inner)
    if types == {dict}:
        return _type_of_records(values, level)
    return _PLAIN_TYPES.get(types.pop()) if len(types) == 1 else None


def _type_of_whole_numbers(low: int, high: int) -> pl.DataType | None:
    if low >= -(2**63) and high < 2**63:
        return pl.Int64()
    if low >= 0 and high < 2**64:
        return pl.UInt64()
    return None


def _type_of_records(records: list[dict[str, Any]], level: int) -> pl.DataType | None:
    """A struct would give every record all the keys of the others, so they must have the same."""
    keys = records[0].keys()
    if not keys or any(record.keys() != keys for record in records):
        return None
    fields = {}
    for key in keys:
        dtype = common_type([record[key] for record in records], level + 1)
        if dtype is None:
            return None
        fields[key] = dtype
    return pl.Struct(fields)
