"""Runs any command: checks the paths, loads, reads, and hands over."""

import argparse
import errno
import importlib
import os
from dataclasses import fields

from .._compat.detector_v1 import is_version_1
from .._compat.load import load
from .._detector.detector import Detector
from .._io.columns.idle_words import warn_of_idle_words
from .._io.formats import read_sheet
from .._io.messages import recorded
from .._io.options import ReadOptions
from .._lbfp.model import LBFP
from .._store.atomic import refuse_if_protected
from .arguments import UsageError
from .check_command import run_check
from .detect_command import run_detect
from .output import is_for_terminal
from .saved_columns import for_model
from .score_command import run_score


def run(options: argparse.Namespace) -> bool:
    """Whether it passes, which only `check --strict` may not."""
    # What can fail without the data is checked before the slow work.
    if options.plot:
        importlib.import_module("loolbfp._report.figure")
    for path in filter(None, (options.output, options.plot, options.report, options.save_model)):
        if not path.parent.is_dir():
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path.parent))
        refuse_if_protected(path)
    saved = _load(options) if options.model else None

    given = {f.name: getattr(options, f.name) for f in fields(ReadOptions) if f.name in options}
    reading = ReadOptions(**given, needs_text=_needs_text(options))
    reading = for_model(reading, saved) if saved else reading
    with recorded(aloud=True) as messages:
        sheet = read_sheet(options.file, reading)
        warn_of_idle_words(sheet, options.na)
        if options.command == "check":
            return not (run_check(sheet, reading, options) and options.strict)
        if isinstance(saved, Detector) or (saved is None and options.command == "detect"):
            run_detect(sheet, reading, options, saved, messages)
        else:
            run_score(sheet, reading, options, saved)
    return True


def _needs_text(options: argparse.Namespace) -> bool:
    """Whether the run may read numbers otherwise than as plain ones, or show them as cells."""
    if options.model or options.categorical or options.na or options.decimal:
        return True
    if options.command == "check":
        return False
    is_csv = options.output is None or options.output.suffix.lower() not in (".parquet", ".tsv")
    return bool(options.top or options.report or is_for_terminal(options) or not is_csv)


def _load(options: argparse.Namespace) -> LBFP | Detector:
    model = load(options.model)
    maker = "detect" if isinstance(model, Detector) else "score"
    if maker != options.command:
        raise UsageError(f"{options.model} is a model for `loolbfp {maker}`")
    if isinstance(model, Detector) and options.fdr and is_version_1(model):
        raise ValueError(
            f"{options.model} is in format version 1, which keeps no training scores; "
            "for --fdr it must be fitted again, with --save-model"
        )
    return model
