"""Puts the added columns beside the sheet's, and shows or writes the result."""

import argparse
import sys
from collections.abc import Sequence

import polars as pl

from .._input.labels import unused_name
from .._input.schema import TypedTable
from .._io.messages import say
from .._io.sheet import Sheet
from .._io.writing import Result, spread_over, write_table
from .._report.findings import highest
from .._types import Floats, Ints

_ROWS_ON_A_TERMINAL = 10


def is_for_terminal(flags: argparse.Namespace) -> bool:
    return flags.output is None and sys.stdout.isatty()


def is_for_a_workbook(flags: argparse.Namespace) -> bool:
    return flags.output is not None and flags.output.suffix.lower() == ".xlsx"


def top_rows(scores: Floats, flags: argparse.Namespace) -> Ints | None:
    """Those to show or write, or None for all."""
    count = flags.top or (_ROWS_ON_A_TERMINAL if is_for_terminal(flags) else None)
    return highest(scores, count) if count else None


def result_of(sheet: Sheet, table: TypedTable, added: list[pl.Series], top: Ints | None) -> Result:
    """``added`` and ``top`` are over the rows of data."""
    columns = []
    for column in added:
        if (name := unused_name(column.name, sheet.frame.columns)) != column.name:
            say(f"The file has a column {column.name} already, so the new one is {name}.")
        columns.append(spread_over(column.alias(name), sheet.data_rows, len(sheet.frame)))
    return Result(sheet, table, columns, None if top is None else sheet.data_rows[top])


def deliver(
    result: Result,
    summary: str,
    flags: argparse.Namespace,
    excluded: list[str],
    reasons: Sequence[str] = (),
) -> None:
    """Write the result, or show it on a terminal with ``reasons`` and no ``excluded`` column."""
    if is_for_terminal(flags):
        from .terminal import show_rows

        frame = result.frame(column for column in result.sheet.frame if column.name not in excluded)
        audience = result.sheet.audience(result.rows)
        show_rows(summary, frame, audience, len(result.added), list(reasons))
    else:
        write_table(result, flags.output)
        say(summary + (f" Wrote {flags.output}." if flags.output else ""))
