"""`loolbfp detect`: scores, labels and reasons for a whole table."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from .._check import sentinels
from .._check.checking import check_table
from .._check.faults import lines_of, summary_of
from .._detection.detect import detect_in
from .._detection.detector import Detector, fitted_of, notes_of, schema_of, with_schema
from .._detection.new_rows import (
    check_batch,
    judging,
    with_gross_values,
)
from .._detector.threshold import Contamination, rows_in_share
from .._display import counted, listed
from .._input.kinds import Kind
from .._input.notes import Audience
from .._input.options import Options
from .._input.schema import MISSING_CODE, Schema, TypedTable
from .._io.csv_cells import as_flat
from .._io.messages import recorded, say
from .._io.sheet import Sheet
from .._io.writing import spread_over
from .._parallel import thread_count
from .._report.findings import Findings, highest
from .._types import Ints
from . import tables
from .new_rows import review_file, score_file
from .output import deliver, is_for_a_workbook, is_for_terminal, result_of, top_rows

_ROWS_NAMED, _MOST_NAMED = 3, 10
_WORDS = Kind.TEXT, Kind.LEVELS, Kind.BOOLEAN


def run_detect(
    sheet: Sheet, flags: argparse.Namespace, saved: Detector | None, said: list[str]
) -> bool:
    """Whether it passes. ``said`` has the messages so far, which the report repeats."""
    audience, threads = sheet.audience(), thread_count(flags.threads)
    excluded = tables.excluded_columns(sheet, flags, saved)
    raw, options = tables.chosen_table(sheet, flags, excluded)
    with recorded(said):
        # The checks read each column for what it holds, whatever the detector is told to do.
        with tables.as_bad_data():
            as_found = Schema.infer(raw, options, threads).apply(raw)
        if saved:
            table = tables.table_for(saved, sheet, flags)
        else:
            options = _with_what_flags_imply(options, as_found.schema, sheet, flags)
            table = _table_to_fit(as_found, options, flags)
    reviewed, as_read = None, table  # which keeps the columns that are left out, for the output
    if saved:
        saved = with_schema(saved, table.schema)
        reviewed = review_file(saved, raw, said)
        table = judging(fitted_of(saved), reviewed).schema.apply(table)
    roles = tables.roles_in(
        sheet, table.schema, excluded, "not in the model" if saved else "not chosen"
    )
    tables.say_roles(roles, len(excluded))

    with recorded(said):
        # What a model remembers as missing need not occur in every file.
        unmatched = as_found.unmatched(
            [w for w in flags.na if not saved or w not in schema_of(saved).na]
        )
        tables.say_notes([*table.schema.notes, *unmatched, *table.problems], audience)
        tables.warn_of_row_numbers(table)
        if saved:
            findings = score_file(saved, table, reviewed, audience, flags)
        else:
            saved, findings = _fit(table, options, audience, flags)
        _say_missing(table, findings, audience)
        if flags.no_check:
            checked = check_table(as_found, [sentinels.learn])
        else:
            checked = check_batch(reviewed, as_found, **tables.series_options(sheet, flags))
        for note in checked.notes[:_MOST_NAMED]:
            say(f"Note: {note.sentence(audience)}")
        if len(checked.notes) > _MOST_NAMED:
            say("`loolbfp check` gives the other notes.")
    findings = findings if flags.no_check else replace(findings, checked=checked)
    if flags.model and not flags.no_check:
        findings = with_gross_values(findings)

    if flags.save_model:
        saved.save(flags.save_model)
    shown = [name for name in raw.names if name in roles]
    _write_side_files(sheet, findings, roles, shown, said, flags)
    _write_rows(sheet, as_read, findings, excluded, flags)
    return not flags.strict or _passes(sheet, findings)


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
    if found := [counted(count, cause) for cause, count in causes.items() if count]:
        say(f"--strict fails on {', '.join(found)}.")
    return not found


def _with_what_flags_imply(
    options: Options, found: Schema, sheet: Sheet, flags: argparse.Namespace
) -> Options:
    """--columns uses every column that it names, and --numeric-only every column of numbers."""
    names, excluded = found.labels or (), set(options.exclude or ())
    if flags.numeric_only and not flags.columns:
        return options._replace(numeric=tables.plain_number_columns(found, sheet))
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
            schema = schema.with_only(options.positions("numeric", as_found.raw))
        return schema.with_something_to_score().apply(as_found)


def _fit(
    table: TypedTable, options: Options, audience: Audience, flags: argparse.Namespace
) -> tuple[Detector, Findings]:
    threads, raw, rows = thread_count(flags.threads), table.raw, np.arange(table.n)
    if flags.missing == "skip":
        rows = tables.complete_rows(table, audience, least=2)
    if len(rows) < raw.n:  # so that levels are counted in those rows alone
        complete = raw.take(rows)
        with tables.as_bad_data():
            as_found = Schema.infer(complete, options, threads).apply(complete)
        table = _table_to_fit(as_found, options, flags)
    contamination: Contamination = flags.contamination or "auto"
    found = detect_in(table, contamination, flags.seed or 0, threads, sys.stderr.isatty())
    scores = tables.spread(found.scores, rows, raw.n)
    findings = Findings(
        fitted_of(found.detector),
        found.threshold,
        raw,
        scores,
        scores > found.threshold,
        None,
        threads,
    )
    notes = notes_of(found.detector, float(found.is_outlier.mean()))
    for note in notes[:_MOST_NAMED]:
        say(f"Note: {note.sentence(audience)}")
    if rest := len(notes[_MOST_NAMED:]):
        say(f"Note: the same holds for {counted(rest, 'more group')}")
    if isinstance(contamination, float):
        _warn_of_ties_at_threshold(findings, contamination)
    return found.detector, findings


def _warn_of_ties_at_threshold(findings: Findings, share: float) -> None:
    scores = findings.scores[np.isfinite(findings.scores)]
    wanted, flagged = rows_in_share(share, len(scores)), int(findings.flagged.sum())
    if flagged != wanted:
        tied = int(np.count_nonzero(scores == -np.partition(-scores, wanted)[wanted]))
        outcome = "all are flagged" if flagged > wanted else "none of them is flagged"
        say(
            f"warning: {tied:,} rows tie at the threshold and {outcome}, so --contamination "
            f"{share:g} gives {counted(flagged, 'outlier')}, not {wanted:,}"
        )


def _say_missing(table: TypedTable, findings: Findings, audience: Audience) -> None:
    """In the rows that were to be scored."""
    unscored = np.isnan(findings.scores)
    lacking = {s: table.codes[:, c] == MISSING_CODE for c, s in enumerate(table.category_columns)}
    if table.may_lack_numbers:
        lacking |= {s: np.isnan(table.numbers[:, k]) for k, s in enumerate(table.number_columns)}
    judged = sorted(lacking.keys() - table.schema.left_out)
    counts = {s: np.count_nonzero(lacking[s] & ~unscored) for s in judged}
    if each := [f"{table.raw.label(s)} ({count:,})" for s, count in counts.items() if count]:
        say(f"Missing values in {listed(each, 10)}: such rows are scored on their other cells.")
    are_empty = np.all(list(lacking.values()), axis=0) & (len(lacking) == len(table.schema.used))
    if len(empty := np.flatnonzero(are_empty)):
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
        from .._report.figure import write_detect_figure

        write_detect_figure(flags.plot, findings, sheet.audience())
    if flags.report:
        from .._report.page import Subject, write_report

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
    audience, scores, top = sheet.audience(), findings.scores, top_rows(findings.scores, flags)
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
