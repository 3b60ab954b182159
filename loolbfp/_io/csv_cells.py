"""Columns of any type as cells that CSV can hold, and that a spreadsheet will not run."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import polars as pl

from .._input.numbers import UNIT_WORD, number_pattern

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


def as_flat(column: pl.Series) -> pl.Series:
    """Numbers, true or false, and ordinary dates as they are; anything else as text."""
    cells, dtype = column.alias("cell"), column.dtype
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
        unit, counts = getattr(dtype, "time_unit", "D"), cells.to_physical()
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
    """For each of the equally long columns, the value of the expression with it as `CELL`.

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
