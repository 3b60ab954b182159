"""`loolbfp detect`: scores, labels and reasons for a whole table."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from .._base import Floats, Ints
from .._base.threads import thread_count
from .._tables.check import check_table
from .._tables.check.faults import lines_of, summary_of
from .._tables.check.unreadable import learn_sentinels
from .._tables.columns import MISSING_CODE, Schema, TypedTable
from .._tables.columns.kinds import Kind
from .._tables.columns.notes import Audience
from .._tables.columns.raw_table import Options, RawTable
from .._tables.detect import Detection, detect_in
from .._tables.detect.detector import LACKS_A_BASELINE, Detector, NewRows
from .._tables.detect.findings import Findings, highest
from .._tables.detect.fitted import Fitted
from .._tables.detect.threshold import Contamination, rows_in_share
from .._tables.display import counted, listed, recorded, say, the_rest
from .._tables.files.cells import as_flat
from .._tables.files.sheet import Sheet
from .._tables.files.writing import spread_over
from . import tables
from .tables import deliver, is_for_a_workbook, is_for_terminal, result_of, top_rows

_ROWS_NAMED = 3
_MOST_NAMED = 10
_MOST_CHANGES = 50
_WORDS = Kind.TEXT, Kind.LEVELS, Kind.BOOLEAN


def run_detect(
    sheet: Sheet,
    flags: argparse.Namespace,
    saved: Detector | None,
    excluded: list[str],
    said: list[str],
) -> bool:
    """Score, check and write the file, and return whether it passes.

    ``said`` has the messages so far. Those that the report is to repeat are added to it.
    """
    raw, options = tables.chosen_table(sheet, flags, excluded)
    # The checks read each column for what it holds, whatever the detector is told to do.
    with tables.as_bad_data():
        as_found = Schema.infer(raw, options, thread_count(flags.threads)).apply(raw)
    if saved is None:
        options = _with_what_flags_imply(options, as_found.schema, sheet, flags)
        table = _table_to_fit(as_found, options, flags)
        roles = tables.roles_in(sheet, table.schema, excluded)
        tables.say_roles(roles, len(excluded))
        with recorded(said):
            findings = _of_training_rows(sheet, table, as_found, options, flags)
    else:
        with recorded(said):
            table = tables.table_for(saved, sheet, flags)
        batch = _reviewed(saved, table, raw, said)
        roles = tables.roles_in(sheet, table.schema, excluded, "not in the model")
        tables.say_roles(roles, len(excluded))
        with recorded(said):
            findings = _of_new_rows(sheet, batch, as_found, saved, flags)
    with recorded(said):
        _say_notes_of_checks(findings, as_found, sheet.audience())

    shown = [name for name in raw.names if name in roles]
    _write_side_files(sheet, findings, roles, shown, said, flags)
    _write_rows(sheet, table, findings, excluded, flags)
    return not flags.strict or _passes(sheet, findings)


def _of_training_rows(
    sheet: Sheet,
    table: TypedTable,
    as_found: TypedTable,
    options: Options,
    flags: argparse.Namespace,
) -> Findings:
    """Fit a detector on the file, and save it if that is wanted."""
    audience = sheet.audience()
    threads = thread_count(flags.threads)
    _say_how_cells_were_read(table, as_found, flags.na, audience)
    rows = np.arange(table.n)
    if flags.missing == "skip":
        rows = tables.complete_rows(table, audience, least=2)
    training = table
    if len(rows) < table.n:  # Levels are then counted in those rows alone.
        complete = table.raw.take(rows)
        with tables.as_bad_data():
            typed = Schema.infer(complete, options, threads).apply(complete)
        training = _table_to_fit(typed, options, flags)
    contamination: Contamination = flags.contamination or "auto"
    found = detect_in(training, contamination, flags.seed or 0, threads, sys.stderr.isatty())

    notes = found._notes()
    for note in notes[:_MOST_NAMED]:
        say(f"Note: {note.sentence(audience)}")
    if len(notes) > _MOST_NAMED:
        say(f"Note: the same holds for {counted(len(notes) - _MOST_NAMED, 'more group')}")
    if isinstance(contamination, float):
        _warn_of_ties_at_threshold(found, contamination)
    scores = tables.spread(found.scores, rows, table.n)
    _say_missing(table, scores, audience)
    checked = None
    if not flags.no_check:
        checked = check_table(as_found, **tables.series_options(sheet, flags))
    if flags.save_model:
        found.detector.save(flags.save_model)
    flagged = scores > found.threshold
    return Findings(
        found.detector._fitted, found.threshold, table.raw, scores, flagged, checked, threads
    )


def _reviewed(saved: Detector, table: TypedTable, whole: RawTable, said: list[str]) -> NewRows:
    """Say what has changed since training. The report has a place of its own for that."""
    with tables.as_bad_data():
        batch = NewRows(saved._fitted, saved.threshold, saved._baseline.get(), table, whole)
    if batch.review is None:
        with recorded(said):
            say(f"Note: {LACKS_A_BASELINE}")
        return batch
    changes = batch.review.changes
    if changes:
        say(f"{counted(len(changes), 'change')} since training:")
    reasons = [change.reason for change in changes[:_MOST_CHANGES]]
    for line in [*reasons, *the_rest(len(changes), _MOST_CHANGES)]:
        say(f"  {line}")
    for note in changes.notes[:_MOST_CHANGES]:
        say(f"Note: {note}")
    left_out = [str(table.raw.label(s)) for s in sorted(batch.review.left_out)]
    if any(change.column in left_out for change in changes):
        say(f"The rows are judged without {listed(left_out)}.")
    return batch


def _of_new_rows(
    sheet: Sheet, batch: NewRows, as_found: TypedTable, saved: Detector, flags: argparse.Namespace
) -> Findings:
    audience = sheet.audience()
    threads = thread_count(flags.threads)
    table = batch.table
    # What a model remembers as missing need not occur in every file.
    na = [word for word in flags.na if word not in saved._fitted.schema.na]
    _say_how_cells_were_read(table, as_found, na, audience)
    is_version_1 = not isinstance(batch.fitted, Fitted)
    are_skipped = np.zeros(table.n, bool)
    if flags.missing == "skip" or is_version_1:
        as_written = replace(table.schema, left_out=frozenset()).apply(table)
        are_skipped = ~np.isin(
            np.arange(table.n), tables.complete_rows(as_written, audience, least=1)
        )
    scored = np.flatnonzero(~are_skipped)
    if len(scored) == saved.n_samples and batch.fitted.was_fitted_on(
        table.raw.take(scored), threads
    ):
        say(
            "warning: these are the rows that the model was fitted on, so each vouches for itself "
            "and fewer are flagged; run without --model to score them"
        )
    if is_version_1:
        say("The model is in format version 1: fit it again for p-values and for untidy tables.")
    findings = batch.findings(flags.fdr, are_skipped, threads, sys.stderr.isatty())
    _say_missing(table, findings.scores, audience)
    if flags.no_check:
        return findings
    return batch.checked(findings, as_found, **tables.series_options(sheet, flags))


def _say_how_cells_were_read(
    table: TypedTable, as_found: TypedTable, na: list[str], audience: Audience
) -> None:
    tables.say_notes([*table.schema.notes, *as_found.unmatched(na), *table.problems], audience)
    tables.warn_of_row_numbers(table)


def _say_notes_of_checks(findings: Findings, as_found: TypedTable, audience: Audience) -> None:
    """Even with --no-check, a number such as -999 that may mean missing is worth a note."""
    checked = findings.checked or check_table(as_found, [learn_sentinels])
    for note in checked.notes[:_MOST_NAMED]:
        say(f"Note: {note.sentence(audience)}")
    if len(checked.notes) > _MOST_NAMED:
        say("`loolbfp check` gives the other notes.")


def _passes(sheet: Sheet, findings: Findings) -> bool:
    """Rows above the threshold do not count, since sound data has a few of them."""
    faults = findings.checked.faults if findings.checked else []
    causes = {
        "change": len(findings.changes or ()),
        "sure fault": sum(fault.is_sure and fault.kind != "gross" for fault in faults),
        "gross value": len(findings.gross_cells[0]),
        "selected row": int(findings.flagged.sum()) if findings.fdr else 0,
        "ragged line": len(sheet.ragged_rows),
    }
    found = [counted(count, cause) for cause, count in causes.items() if count]
    if found:
        say(f"--strict fails on {', '.join(found)}.")
    return not found


def _with_what_flags_imply(
    options: Options, found: Schema, sheet: Sheet, flags: argparse.Namespace
) -> Options:
    """--columns uses every column that it names, and --numeric-only every column of numbers."""
    names = found.labels or ()
    excluded = set(options.exclude or ())
    if flags.numeric_only and not flags.columns:
        return options._replace(numeric=tables.number_columns(found, sheet))
    if not flags.columns:
        return options
    words = () if flags.numeric_only else (*_WORDS, Kind.DATES) if sheet.facts.is_text else _WORDS
    kinds = {
        name: kind for name, kind in zip(names, found.kinds, strict=True) if name not in excluded
    }
    categorical = {*(options.categorical or ()), *(name for name in kinds if kinds[name] in words)}
    numeric = [name for name in kinds if name not in categorical]
    return options._replace(categorical=list(categorical), numeric=numeric)


def _table_to_fit(as_found: TypedTable, options: Options, flags: argparse.Namespace) -> TypedTable:
    if as_found.n < 2:
        raise ValueError(f"{counted(as_found.n, 'row')} is too few to score")
    schema = as_found.schema
    with tables.as_bad_data("; --categorical takes a column whatever it holds"):
        if flags.columns or flags.numeric_only:
            schema = Schema.infer(as_found.raw, options, thread_count(flags.threads))
        if flags.numeric_only:
            schema = schema.without_categories()
        return schema.with_something_to_score().apply(as_found)


def _warn_of_ties_at_threshold(found: Detection, share: float) -> None:
    scores = found.scores[np.isfinite(found.scores)]
    wanted = rows_in_share(share, len(scores))
    flagged = int(found.is_outlier.sum())
    if flagged != wanted:
        tied = int(np.count_nonzero(scores == -np.partition(-scores, wanted)[wanted]))
        outcome = "all are flagged" if flagged > wanted else "none of them is flagged"
        say(
            f"warning: {tied:,} rows tie at the threshold and {outcome}, so --contamination "
            f"{share:g} gives {counted(flagged, 'outlier')}, not {wanted:,}"
        )


def _say_missing(table: TypedTable, scores: Floats, audience: Audience) -> None:
    """Count the missing values in the rows that were scored, and the rows with no cell at all."""
    unscored = np.isnan(scores)
    lacking = {s: table.codes[:, c] == MISSING_CODE for c, s in enumerate(table.category_columns)}
    if table.may_lack_numbers:
        lacking |= {s: np.isnan(table.numbers[:, k]) for k, s in enumerate(table.number_columns)}
    judged = sorted(lacking.keys() - table.schema.left_out)
    counts = {s: np.count_nonzero(lacking[s] & ~unscored) for s in judged}
    each = [f"{table.raw.label(s)} ({count:,})" for s, count in counts.items() if count]
    if each:
        say(f"Missing values in {listed(each, 10)}: such rows are scored on their other cells.")
    are_empty = np.all(list(lacking.values()), axis=0) & (len(lacking) == len(table.schema.used))
    empty = np.flatnonzero(are_empty)
    if len(empty):
        say(
            f"warning: no score for {counted(len(empty), 'row')} with no usable cell, "
            f"first at {audience.place(int(empty[0]))}"
        )


def _write_side_files(
    sheet: Sheet,
    findings: Findings,
    roles: dict[str, str],
    shown: list[str],
    said: list[str],
    flags: argparse.Namespace,
) -> None:
    if flags.plot:
        from .._tables.detect.figure import write_detect_figure

        write_detect_figure(flags.plot, findings, sheet.audience())
    if flags.report:
        from .._tables.detect.page import Subject, write_report

        def cells(rows: Ints, names: list[str]) -> list[list[object]]:
            some = sheet.frame[sheet.data_rows[rows]]
            return [as_flat(some[name]).to_list() for name in names]

        title = "standard input" if flags.file == "-" else Path(flags.file).name
        n_excluded = sheet.frame.width - len(roles)
        subject = Subject(
            title, len(sheet.frame), roles, n_excluded, shown, cells, said, sheet.audience()
        )
        write_report(flags.report, findings, subject, flags.top)


def _write_rows(
    sheet: Sheet,
    table: TypedTable,
    findings: Findings,
    excluded: list[str],
    flags: argparse.Namespace,
) -> None:
    audience = sheet.audience()
    scores = findings.scores
    top = top_rows(findings.scores, flags)
    remarks = findings.remarks(top)
    text = {
        name: spread_over(pl.Series(name, texts, pl.String), rows, len(scores))
        for name, (rows, texts) in remarks.items()
    }
    added = [
        pl.Series("score", scores, nan_to_null=True),
        pl.Series("is_outlier", findings.flagged).scatter(np.flatnonzero(np.isnan(scores)), None),
        text["top_columns"],
    ]
    p_values = [] if findings.p_values is None else [findings.p_values]
    last = [pl.Series("p_value", each, nan_to_null=True) for each in p_values]
    faults = findings.checked.faults if findings.checked else []
    lines = lines_of(faults)
    rest = f", of which `loolbfp check` lists all; the {_MOST_NAMED} surest"
    heading = f"{summary_of(faults)}{rest if len(lines) > _MOST_NAMED else ''}:"

    if is_for_terminal(flags):  # where sentences get tables of their own
        from .terminal import show_faults

        if faults:
            show_faults(heading, lines[:_MOST_NAMED], audience)
        reasons = [reason or "" for reason in remarks["reason"].texts]
        deliver(
            result_of(sheet, table, added + last, top), findings.summary, flags, excluded, reasons
        )
        return
    last += [text["suspect_cells"]] if findings.checked else []
    result = result_of(sheet, table, [*added, text["reason"], *last], top)
    if is_for_a_workbook(flags):
        result = replace(result, blamed=findings.blamed_cells(top))
    if faults:
        say(heading)
    for line in lines[:_MOST_NAMED]:
        say(f"  {line.with_its_place(audience)}")
    deliver(result, findings.summary, flags, excluded)
    if not findings.flagged.any() and len(rows := highest(scores, _ROWS_NAMED)):
        say("The most unusual rows, though not flagged:")
        for row, reason in zip(rows.tolist(), findings.explain(rows).reasons(), strict=True):
            say(f"  {audience.place(row)}, score {scores[row]:.3g}: {reason}")
