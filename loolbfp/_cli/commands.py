"""Runs any command: checks the paths, loads and reads. `check`, which is short, is here too."""

import argparse
import errno
import importlib
import os
import sys
from dataclasses import fields

import polars as pl

from .. import load
from .._base import require_extra
from .._base.storage import refuse_if_protected
from .._base.threads import shared_pool
from .._lbfp.model import LBFP
from .._tables.check import check_table, unchecked_columns
from .._tables.check.faults import as_text, lines_of, place_of, summary_of
from .._tables.columns import Schema
from .._tables.detect.detector import Detector
from .._tables.detect.fitted import Fitted
from .._tables.display import counted, printable, recorded, say
from .._tables.files import read_sheet
from .._tables.files.sheet import ReadOptions, Sheet
from .._tables.files.writing import Result, refuse_what_no_sheet_holds, write_table
from .arguments import UsageError
from .detect import run_detect
from .score import run_score
from .tables import (
    chosen_table,
    excluded_columns,
    is_for_a_workbook,
    is_for_terminal,
    labels_needed_by,
    say_how_it_was_read,
    say_notes,
    series_options,
)


def run(flags: argparse.Namespace) -> bool:
    """Whether it passes, which only a run with --strict may not."""
    # What can fail without the data is checked before the slow work.
    if is_for_a_workbook(flags):
        require_extra("cli", "xlsxwriter")
    if flags.plot:
        importlib.import_module("loolbfp._tables.detect.figure")
    for path in filter(None, (flags.output, flags.plot, flags.report, flags.save_model)):
        if not path.parent.is_dir():
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path.parent))
        refuse_if_protected(path)
    saved = _load(flags) if flags.model else None

    if isinstance(saved, Detector):
        flags.na = list(dict.fromkeys([*saved._fitted.schema.na, *flags.na]))

    given = {f.name: getattr(flags, f.name) for f in fields(ReadOptions) if f.name in flags}
    labels = labels_needed_by(saved) if saved else ()
    reading = ReadOptions(**given, needs_text=_needs_text(flags), model_labels=labels)
    said: list[str] = []
    with recorded(said):
        sheet = read_sheet(flags.file, reading)
        excluded = excluded_columns(sheet, flags, saved)
        say_how_it_was_read(sheet, excluded)
    if flags.command == "check":
        return not (run_check(sheet, flags, excluded) and flags.strict)
    if is_for_a_workbook(flags):
        n_rows, n_columns = sheet.frame.shape
        refuse_what_no_sheet_holds(min(n_rows, flags.top or n_rows), n_columns + 1)
    if isinstance(saved, Detector) or (saved is None and flags.command == "detect"):
        with shared_pool():
            return run_detect(sheet, flags, saved, excluded, said)
    run_score(sheet, flags, saved, excluded)
    return True


def _needs_text(flags: argparse.Namespace) -> bool:
    """Whether the run may read numbers otherwise than as plain ones, or show them as cells."""
    if flags.model or flags.categorical or flags.na or flags.decimal:
        return True
    if flags.command == "check":
        return False
    is_csv = flags.output is None or flags.output.suffix.lower() not in (
        ".parquet",
        ".tsv",
        ".xlsx",
    )
    return bool(flags.top or flags.report or is_for_terminal(flags) or not is_csv)


def _load(flags: argparse.Namespace) -> LBFP | Detector:
    model = load(flags.model)
    maker = "detect" if isinstance(model, Detector) else "score"
    if maker != flags.command:
        raise UsageError(f"{flags.model} is a model for `loolbfp {maker}`")
    if isinstance(model, Detector) and flags.fdr and not isinstance(model._fitted, Fitted):
        raise ValueError(
            f"{flags.model} is in format version 1, which keeps no training scores; "
            "for --fdr it must be fitted again, with --save-model"
        )
    return model


def run_check(sheet: Sheet, flags: argparse.Namespace, excluded: list[str]) -> bool:
    """List the file's suspect cells, and return whether anything is surely wrong."""
    raw, options = chosen_table(sheet, flags, excluded)
    if len(list(options.exclude or ())) == raw.d:
        raise UsageError("--exclude leaves no column to check")
    table = Schema.infer(raw, options).apply(raw)
    audience = sheet.audience()
    say_notes(table.notes, audience)
    faults, notes, rules, _ = check_table(table, **series_options(sheet, flags))
    if flags.output:
        cells = {"place": [place_of(fault, audience) for fault in faults], **as_text(faults)}
        are_sure = pl.Series("is_sure", [fault.is_sure for fault in faults], pl.Boolean)
        frame = pl.DataFrame(cells, dict.fromkeys(cells, pl.String)).with_columns(are_sure)
        write_table(Result(Sheet(frame), None, []), flags.output)
    else:
        for line in lines_of(faults):
            sys.stdout.buffer.write(f"{printable(line.with_its_place(audience))}\n".encode())
        sys.stdout.flush()
    for note in [*notes, *unchecked_columns(table, rules)]:
        say(f"Note: {note.sentence(audience)}")
    wrote = f" Wrote {flags.output}." if flags.output else ""
    say(f"{summary_of(faults)} in {counted(len(table.columns), 'column')}.{wrote}")
    return bool(sheet.ragged_rows) or any(fault.is_sure for fault in faults)
