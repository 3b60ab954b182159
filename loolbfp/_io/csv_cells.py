"""Columns of any type as cells that CSV can hold, and that a spreadsheet will not run."""

import re
from contextlib import suppress

import numpy as np
import polars as pl

from .._input.notation import ANY_NUMBER
from .cell_text import value_as_text
from .cellwise import CELL, cellwise
from .plain_columns import by_short_cut, start_with_letters

_FORMULA = r"^(?:\s*[-+=@]|[\t\r])"
_DASHES = r"^\s*-+\s*$"  # a common mark for a gap, and no formula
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

    def defuse(cells: pl.LazyFrame) -> pl.LazyFrame:
        suspect = pl.when(CELL.str.contains(_FORMULA)).then(CELL).str.strip_chars()
        is_formula = ~suspect.str.contains(f"{ANY_NUMBER}|{_DASHES}")
        return cells.select(cell=("'" + pl.when(is_formula).then(CELL)).fill_null(CELL))

    safe = list(columns)
    doubtful = [k for k, plain in enumerate(by_short_cut(start_with_letters, columns)) if not plain]
    for k, found in zip(doubtful, cellwise([columns[k] for k in doubtful], defuse), strict=True):
        safe[k] = found.series().alias(columns[k].name)
    return safe
