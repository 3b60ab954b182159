"""Runs any command: checks the paths, loads, reads, and hands over."""

import argparse
import errno
import importlib
import os
from dataclasses import fields

from .._compat.detector_v1 import is_version_1
from .._compat.load import load
from .._detection.detector import Detector, schema_of
from .._extras import require_extra
from .._io.messages import recorded
from .._io.reading import read_sheet
from .._io.sheet import ReadOptions
from .._io.xlsx_writing import refuse_what_no_sheet_holds
from .._lbfp.model import LBFP
from .._parallel import shared_pool
from .._store.atomic import refuse_if_protected
from .arguments import UsageError
from .check_command import run_check
from .detect_command import run_detect
from .output import is_for_a_workbook, is_for_terminal
from .score_command import run_score
from .tables import labels_needed_by


def run(flags: argparse.Namespace) -> bool:
    """Whether it passes, which only a run with --strict may not."""
    # What can fail without the data is checked before the slow work.
    if is_for_a_workbook(flags):
        require_extra("cli", "xlsxwriter")
    if flags.plot:
        importlib.import_module("loolbfp._report.figure")
    for path in filter(None, (flags.output, flags.plot, flags.report, flags.save_model)):
        if not path.parent.is_dir():
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path.parent))
        refuse_if_protected(path)
    saved = _load(flags) if flags.model else None

    if isinstance(saved, Detector):
        flags.na = list(dict.fromkeys([*schema_of(saved).na, *flags.na]))

    given = {f.name: getattr(flags, f.name) for f in fields(ReadOptions) if f.name in flags}
    labels = labels_needed_by(saved) if saved else ()
    reading = ReadOptions(**given, needs_text=_needs_text(flags), model_labels=labels)
    said: list[str] = []
    with recorded(said):
        sheet = read_sheet(flags.file, reading)
    if flags.command == "check":
        return not (run_check(sheet, flags) and flags.strict)
    if is_for_a_workbook(flags):
        n_rows, n_columns = sheet.frame.shape
        refuse_what_no_sheet_holds(min(n_rows, flags.top or n_rows), n_columns + 1)
    if isinstance(saved, Detector) or (saved is None and flags.command == "detect"):
        with shared_pool():
            return run_detect(sheet, flags, saved, said)
    run_score(sheet, flags, saved)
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
    if isinstance(model, Detector) and flags.fdr and is_version_1(model):
        raise ValueError(
            f"{flags.model} is in format version 1, which keeps no training scores; "
            "for --fdr it must be fitted again, with --save-model"
        )
    return model
