"""`loolbfp check`: the cells of a file that are wrong for what they say."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from .._check.checking import check_with
from .._check.faults import Faults
from .._input.choices import Choices
from .._input.kinds import Kind
from .._input.notation import UNITS
from .._io.columns import type_columns
from .._io.messages import counted, printable, recorded, say
from .._io.options import ReadOptions
from .._io.sheet import Sheet
from .._io.typed_column import Column
from .._io.writing import Result, write_table
from .arguments import UsageError
from .features import named_columns

_FIELDS = "place", "column", "kind", "value", "expected", "reason"
_MOST_SIGNED = 0.05  # of a column's numbers; with more, a % or currency sign is its habit


def run_check(sheet: Sheet, reading: ReadOptions, options: argparse.Namespace) -> bool:
    """Whether there are faults."""
    names = dict.fromkeys(sheet.frame.columns)
    chosen, excluded = (named_columns(given, names) for given in (options.columns, options.exclude))
    if not (wanted := [name for name in chosen or names if name not in excluded]):
        raise UsageError("--exclude leaves no column to check")
    faults = faults_in(sheet, reading, wanted)
    if options.output:
        cells = (
            (sheet.place(f.row), f.column, f.kind, f.value, f.expected, f.reason) for f in faults
        )
        rows = [[None if cell is None else str(cell) for cell in row] for row in cells]
        frame = pl.DataFrame(rows, dict.fromkeys(_FIELDS, pl.String), orient="row")
        listing = Sheet(frame, doubtful_encoding=sheet.doubtful_encoding)
        write_table(Result(listing, pl.DataFrame(), []), options.output)
    else:
        for fault in faults:
            sys.stdout.buffer.write(
                f"{printable(f'{sheet.place(fault.row)}: {fault.reason}')}\n".encode()
            )
        sys.stdout.flush()
    for note in faults.notes:
        say(f"Note: {note}")
    wrote = f" Wrote {options.output}." if options.output else ""
    say(f"{counted(len(faults), 'suspect cell')} in {counted(len(wanted), 'column')}.{wrote}")
    return bool(faults)


def faults_in(sheet: Sheet, reading: ReadOptions, names: Sequence[str]) -> Faults:
    """Their rows are the sheet's. Its further headings, totals and notes are left out."""
    with recorded(aloud=False):  # what it says of stray words, the faults say better
        columns = type_columns(sheet, reading, names, strict=False)
    rows = np.setdiff1d(np.arange(len(columns[0].values)), sheet.set_aside)
    table = pl.DataFrame([_with_stray_cells(column, sheet) for column in columns])[rows]
    numbers = [
        c.name for c in columns if c.kind == Kind.NUMBERS and table[c.name].dtype == pl.String
    ]
    found = check_with(table, Choices(numeric=numbers, missing=reading.missing))
    return Faults((replace(fault, row=int(rows[fault.row])) for fault in found), found.notes)


def _with_stray_cells(column: Column, sheet: Sheet) -> pl.Series:
    """Reading numbers drops the words and the signs that are to be checked, so they go back in."""
    written, values = sheet.frame[column.name].head(len(column.values)), column.values
    if column.kind != Kind.NUMBERS or written.dtype != pl.String:
        return values
    are_signed = written.str.contains(f"[{UNITS}]").fill_null(False)
    are_stray = values.is_null() & written.is_not_null()
    if are_signed.sum() < _MOST_SIGNED * len(values):
        are_stray |= are_signed
    return written.zip_with(are_stray, values.cast(pl.String)) if are_stray.any() else values
