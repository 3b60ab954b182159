"""`loolbfp check`: the cells of a file that are wrong for what they say."""

import argparse
import sys

import polars as pl

from .._check.checking import check_table
from .._check.faults import as_text
from .._display import counted, printable
from .._input.schema import Schema
from .._io.messages import say
from .._io.sheet import Sheet
from .._io.writing import Result, write_table
from .arguments import UsageError
from .tables import chosen_table, say_notes


def run_check(sheet: Sheet, flags: argparse.Namespace) -> bool:
    """Whether anything is wrong."""
    raw, options = chosen_table(sheet, flags)
    if len(list(options.exclude or ())) == raw.d:
        raise UsageError("--exclude leaves no column to check")
    table, audience = Schema.infer(raw, options).apply(raw), sheet.audience()
    say_notes(table.notes, audience)
    faults, notes = check_table(table)
    places = [audience.place(fault.row) for fault in faults]
    if flags.output:
        cells = {"place": places, **as_text(faults)}
        frame = pl.DataFrame(cells, dict.fromkeys(cells, pl.String))
        listing = Sheet(frame, doubtful_encoding=sheet.doubtful_encoding)
        write_table(Result(listing, [], []), flags.output)
    else:
        for place, fault in zip(places, faults, strict=True):
            sys.stdout.buffer.write(f"{printable(f'{place}: {fault.reason}')}\n".encode())
        sys.stdout.flush()
    for note in notes:
        say(f"Note: {note.sentence(audience)}")
    wrote = f" Wrote {flags.output}." if flags.output else ""
    say(
        f"{counted(len(faults), 'suspect cell')} in {counted(len(table.columns), 'column')}.{wrote}"
    )
    return bool(faults or sheet.ragged_rows)
