"""`loolbfp check`: the cells of a file that are wrong for what they say."""

import argparse
import sys

import polars as pl

from .._check.checking import check_table
from .._check.faults import as_text, lines_of, place_of, summary_of
from .._check.unchecked import unchecked_columns
from .._display import counted, printable
from .._input.schema import Schema
from .._io.messages import say
from .._io.sheet import Sheet
from .._io.writing import Result, write_table
from .arguments import UsageError
from .tables import chosen_table, excluded_columns, say_notes, series_options


def run_check(sheet: Sheet, flags: argparse.Namespace) -> bool:
    """Whether anything is surely wrong."""
    raw, options = chosen_table(sheet, flags, excluded_columns(sheet, flags, None))
    if len(list(options.exclude or ())) == raw.d:
        raise UsageError("--exclude leaves no column to check")
    table, audience = Schema.infer(raw, options).apply(raw), sheet.audience()
    say_notes(table.notes, audience)
    faults, notes, rules, _ = check_table(table, **series_options(sheet, flags))
    if flags.output:
        cells = {"place": [place_of(fault, audience) for fault in faults], **as_text(faults)}
        are_sure = pl.Series("is_sure", [fault.is_sure for fault in faults], pl.Boolean)
        frame = pl.DataFrame(cells, dict.fromkeys(cells, pl.String)).with_columns(are_sure)
        listing = Sheet(frame, doubtful_encoding=sheet.doubtful_encoding)
        write_table(Result(listing, None, []), flags.output)
    else:
        for line in lines_of(faults):
            sys.stdout.buffer.write(f"{printable(line.with_its_place(audience))}\n".encode())
        sys.stdout.flush()
    for note in [*notes, *unchecked_columns(table, rules)]:
        say(f"Note: {note.sentence(audience)}")
    wrote = f" Wrote {flags.output}." if flags.output else ""
    say(f"{summary_of(faults)} in {counted(len(table.columns), 'column')}.{wrote}")
    return bool(sheet.ragged_rows) or any(fault.is_sure for fault in faults)
