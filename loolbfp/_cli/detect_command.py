"""`loolbfp detect`: scores, labels and reasons for a whole table."""

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from .._check.faults import Faults
from .._compat.detector_v1 import is_version_1
from .._detector.detector import Detector, highest
from .._display import counted
from .._input.fillers import fillers_in
from .._input.roles import CATEGORY, NUMBER
from .._io.csv_cells import as_flat
from .._io.messages import listed, say
from .._io.options import ReadOptions
from .._io.sheet import Sheet
from .._report.added import Remarks, reasons_of, suspect_cells_of
from .._report.findings import Findings
from .._types import Ints
from .features import Features, rows_at, rows_to_score, say_roles
from .fresh_columns import fresh_features
from .output import deliver, is_for_terminal, result_of, spread_over, top_rows, with_column
from .saved_columns import matched
from .scoring import find_with, fit_and_find, warn_of_ties_at_threshold
from .suspect_cells import columns_to_check, faults_in

_ROWS_NAMED, _FAULTS_NAMED = 3, 10
_REASON = 3  # its place among the added columns


def run_detect(
    sheet: Sheet,
    reading: ReadOptions,
    options: argparse.Namespace,
    saved: Detector | None,
    messages: Sequence[str],
) -> None:
    if saved:
        features, saved = matched(sheet, reading, saved)
    else:
        features = fresh_features(sheet, reading, options)
    missing = "skip" if saved and is_version_1(saved) else options.missing
    positions = rows_to_score(sheet, features, missing)
    rows = rows_at(features, positions, least=1 if saved else 2)
    if saved:
        findings, rows = find_with(
            saved, rows, lambda row: sheet.place(int(positions[row])), options
        )
    else:
        findings, rows = fit_and_find(rows, features.choices, options)
    decided = {str(name): role for name, role in findings.detector.columns.items()}
    roles = features.roles(sheet, decided)
    say_roles(roles, features)
    _say_gaps(sheet, findings, rows, roles, positions)
    _say_fillers(rows, roles)
    if isinstance(options.contamination, float):
        warn_of_ties_at_threshold(findings, options.contamination)
    faults = None if options.no_check else _check(sheet, features, reading, options)

    top = top_rows(findings.scores, options)
    result = result_of(sheet, features.numbers, _added_columns(findings, top), positions, top)
    if options.save_model:
        findings.detector.save(options.save_model)
    if options.plot:
        from .._report.figure import write_detect_figure

        write_detect_figure(options.plot, findings, rows, positions + 1)
    if options.report:
        from .._report.page import Subject, write_report

        title = "standard input" if options.file == "-" else Path(options.file).name
        # The table of columns says these better.
        notes = [line for line in messages if not line.startswith(("Using ", "Skipped: "))]
        cells = partial(_cells_of, sheet)
        subject = Subject(title, len(sheet.frame), roles, cells, positions, notes)
        write_report(options.report, subject, findings, faults, options.top)
    if is_for_terminal(options) and result.rows is not None:
        others = list(result.added)
        reasons = others.pop(_REASON).gather(result.rows).to_list()
        if faults:
            from .terminal import show_faults

            show_faults(_faults_heading(len(faults)), faults[:_FAULTS_NAMED])
        deliver(replace(result, added=others), findings.summary, options, reasons)
        return
    if faults is not None:
        result = with_column(result, _as_column(suspect_cells_of(faults), len(sheet.frame)))
        _name_faults(sheet, faults)
    deliver(result, findings.summary, options)
    if not findings.flagged.any():
        _name_most_unusual(sheet, findings, positions)


def _check(
    sheet: Sheet, features: Features, reading: ReadOptions, options: argparse.Namespace
) -> Faults:
    # --columns and a model read columns as they are told to, and not by what is in them.
    are_read = not (options.columns or options.model)
    columns = features.columns if are_read else columns_to_check(sheet, reading, options)
    faults = faults_in(sheet, columns, reading, options, skipping={"filler"})  # said already
    for note in faults.notes[:_FAULTS_NAMED]:
        say(f"Note: {note}")
    if len(faults.notes) > _FAULTS_NAMED:
        say("`loolbfp check` gives the other notes.")
    return faults


def _say_gaps(
    sheet: Sheet, findings: Findings, rows: pl.DataFrame, roles: Mapping[str, str], positions: Ints
) -> None:
    used = (column for column in rows if roles.get(column.name) in (NUMBER, CATEGORY))
    if gaps := [f"{c.name} ({c.null_count():,})" for c in used if c.has_nulls()]:
        say(f"Gaps in {listed(gaps, 10)}: such rows are scored on their other cells.")
    if len(empty := positions[np.isnan(findings.scores)]):
        say(
            f"warning: no score for {counted(len(empty), 'row')} with no usable cell, "
            f"first at {sheet.place(int(empty[0]))}"
        )


def _say_fillers(rows: pl.DataFrame, roles: Mapping[str, str]) -> None:
    places: dict[float, list[str]] = {}
    for column in rows:
        if roles.get(column.name) == NUMBER:
            for value, count in fillers_in(column.to_numpy()):
                places.setdefault(value, []).append(f"{column.name} ({count:,})")
    for value, columns in places.items():
        say(
            f"warning: {value:.15g} stands apart from the other values in {listed(columns, 10)}; "
            f"if it means missing, give --na={value:.15g}"
        )


def _added_columns(findings: Findings, top: Ints | None) -> list[pl.Series]:
    unscored = np.flatnonzero(np.isnan(findings.scores))
    columns = [
        pl.Series("score", findings.scores, nan_to_null=True),
        pl.Series("is_outlier", findings.flagged).scatter(unscored, None),
        *(_as_column(each, len(findings.scores)) for each in reasons_of(findings, top)),
    ]
    if findings.p_values is not None:
        columns.append(pl.Series("p_value", findings.p_values, nan_to_null=True))
    return columns


def _as_column(remarks: Remarks, n: int) -> pl.Series:
    return spread_over(pl.Series(remarks.name, remarks.texts, pl.String), remarks.rows, n)


def _cells_of(sheet: Sheet, rows: Ints, names: list[str]) -> list[list[object]]:
    some = sheet.frame[rows]
    return [as_flat(some[name]).to_list() for name in names]


def _faults_heading(count: int) -> str:
    rest = f", of which `loolbfp check` lists all; the {_FAULTS_NAMED} surest"
    return f"{counted(count, 'suspect cell')}{rest if count > _FAULTS_NAMED else ''}:"


def _name_faults(sheet: Sheet, faults: Faults) -> None:
    if faults:
        say(_faults_heading(len(faults)))
    for fault in faults[:_FAULTS_NAMED]:
        say(f"  {sheet.place(fault.row)}: {fault.reason}")


def _name_most_unusual(sheet: Sheet, findings: Findings, positions: Ints) -> None:
    if len(top := highest(findings.scores, _ROWS_NAMED)):
        say("The most unusual rows, though not flagged:")
        for row, reason in zip(top, findings.explain(top).reasons(), strict=True):
            say(f"  {sheet.place(int(positions[row]))}, score {findings.scores[row]:.3g}: {reason}")
