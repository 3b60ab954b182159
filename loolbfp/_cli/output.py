"""Puts the added columns beside the sheet's, and shows or writes the result."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from .._detector.detector import highest
from .._input.headings import unused_name
from .._io.messages import say
from .._io.sheet import Sheet
from .._io.writing import Result, write_table
from .._types import Floats, Ints

_ROWS_ON_A_TERMINAL = 10


def is_for_terminal(options: argparse.Namespace) -> bool:
    return options.output is None and sys.stdout.isatty()


def top_rows(scores: Floats, options: argparse.Namespace) -> Ints | None:
    """Those to show or write, or None for all."""
    count = options.top or (_ROWS_ON_A_TERMINAL if is_for_terminal(options) else None)
    return highest(scores, count) if count else None


def spread_over(values: pl.Series, positions: Ints, length: int) -> pl.Series:
    """The values at these positions, with nulls between."""
    if np.array_equal(positions, np.arange(length)):
        return values
    sources = pl.repeat(None, length, dtype=pl.UInt32, eager=True)
    return values.gather(sources.scatter(positions, np.arange(len(positions), dtype=np.uint32)))


def result_of(
    sheet: Sheet, numbers: pl.DataFrame, added: list[pl.Series], positions: Ints, top: Ints | None
) -> Result:
    """``added`` and ``top`` are over the scored rows, which are at ``positions`` in the sheet."""
    result = Result(sheet, numbers, [], None if top is None else positions[top])
    for column in added:
        result = with_column(result, spread_over(column, positions, len(sheet.frame)))
    return result


def with_column(result: Result, column: pl.Series) -> Result:
    if (name := unused_name(column.name, result.sheet.frame.columns)) != column.name:
        say(f"The file has a column {column.name} already, so the new one is {name}.")
    return replace(result, added=[*result.added, column.alias(name)])


def deliver(
    result: Result, summary: str, options: argparse.Namespace, reasons: Sequence[str] = ()
) -> None:
    """``reasons`` are for a terminal, one for each row shown."""
    if is_for_terminal(options) and result.rows is not None:
        from .terminal import show_rows

        frame, row_numbers = result.frame(result.sheet.frame), (result.rows + 1).tolist()
        show_rows(summary, frame, row_numbers, len(result.added), list(reasons))
    else:
        write_table(result, options.output)
        say(summary + (f" Wrote {options.output}." if options.output else ""))
