"""`loolbfp check`: the cells of a file that are wrong for what they say."""

import argparse
import sys

import polars as pl

from .._display import counted, printable
from .._io.messages import say
from .._io.options import ReadOptions
from .._io.sheet import Sheet
from .._io.writing import Result, write_table
from .suspect_cells import columns_to_check, faults_in

_FIELDS = "place", "column", "kind", "value", "expected", "reason"


def run_check(sheet: Sheet, reading: ReadOptions, options: argparse.Namespace) -> bool:
    """Whether there are faults."""
    columns = columns_to_check(sheet, reading, options)
    faults = faults_in(sheet, columns, reading, options)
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
    say(f"{counted(len(faults), 'suspect cell')} in {counted(len(columns), 'column')}.{wrote}")
    return bool(faults)
