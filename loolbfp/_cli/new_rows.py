"""`loolbfp detect --model`: what has changed in a file, and its rows' scores."""

import argparse
import sys
from dataclasses import replace

import numpy as np

from .._batch.review import Review
from .._compat.detector_v1 import is_version_1
from .._detection.detector import Detector, fitted_of, review_of, schema_of
from .._detection.new_rows import (
    LACKS_A_BASELINE,
    findings_of,
)
from .._display import counted, listed, the_rest
from .._input.notes import Audience
from .._input.raw_table import RawTable
from .._input.schema import TypedTable
from .._io.messages import recorded, say
from .._parallel import thread_count
from .._report.findings import Findings
from . import tables

_MOST_CHANGES = 50


def review_file(saved: Detector, raw: RawTable, said: list[str]) -> Review | None:
    """It says what has changed. ``said`` is for the report, which has its own place for that."""
    with tables.as_bad_data():
        reviewed = review_of(saved, raw)
    if reviewed is None:
        with recorded(said):
            say(f"Note: {LACKS_A_BASELINE}")
        return None
    if changes := reviewed.changes:
        say(f"{counted(len(changes), 'change')} since training:")
    reasons = [change.reason for change in changes[:_MOST_CHANGES]]
    for line in [*reasons, *the_rest(len(changes), _MOST_CHANGES)]:
        say(f"  {line}")
    for note in changes.notes[:_MOST_CHANGES]:
        say(f"Note: {note}")
    labels = [(schema_of(saved).labels or ())[s] for s in sorted(reviewed.left_out)]
    if any(change.column in labels for change in changes):
        say(f"The rows are judged without {listed(list(map(str, labels)))}.")
    return reviewed


def score_file(
    saved: Detector,
    table: TypedTable,
    reviewed: Review | None,
    audience: Audience,
    flags: argparse.Namespace,
) -> Findings:
    threads, raw = thread_count(flags.threads), table.raw
    fitted = replace(fitted_of(saved), schema=table.schema)
    rows = np.arange(raw.n)
    if flags.missing == "skip" or is_version_1(saved):
        rows = tables.complete_rows(schema_of(saved).apply(table), audience, least=1)
    if len(rows) < raw.n:
        table = table.schema.apply(raw.take(rows))
    scores = tables.spread(fitted.score(table, threads, sys.stderr.isatty())[0], rows, raw.n)
    if table.n == saved.n_samples and fitted.was_fitted_on(table, threads):
        say(
            "warning: these are the rows that the model was fitted on, so each vouches for itself "
            "and fewer are flagged; run without --model to score them"
        )
    if is_version_1(saved):
        say("The model is in format version 1: fit it again for p-values and for untidy tables.")
    findings = findings_of(fitted, saved.threshold, raw, scores, flags.fdr, reviewed)
    return replace(findings, n_threads=threads)
