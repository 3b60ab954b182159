"""`loolbfp score`: the paper's statistic, on complete rows of numbers."""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from .._base import Floats, Ints
from .._base.frames import factorise_cells, spelled, trimmed
from .._base.threads import thread_count
from .._lbfp.grid import GridOptions
from .._lbfp.model import LBFP, polygon_of
from .._lbfp.polygon import Polygon, warn_of_ties
from .._lbfp.score import fit_and_score
from .._lbfp.validation import as_matrix
from .._tables.columns import MISSING_CODE, Schema, TypedTable
from .._tables.columns.inference import NOT_CHOSEN, NUMBER, SKIPPED
from .._tables.columns.notes import Audience, DoubtfulMark, Problem
from .._tables.columns.raw_table import Options
from .._tables.display import counted, say
from .._tables.files.sheet import Sheet
from . import tables
from .arguments import UsageError
from .tables import deliver, result_of, top_rows

_MOST_SHOWN = 10


def run_score(
    sheet: Sheet, flags: argparse.Namespace, saved: LBFP | None, excluded: list[str]
) -> None:
    table = _read(sheet, flags, saved, excluded)
    audience = sheet.audience()
    _refuse_unreadable_cells(table, audience, may_exclude=saved is None)
    of_groups = (
        {flags.groups: SKIPPED + "the groups"} if flags.groups not in (None, *excluded) else {}
    )
    tables.say_roles(tables.roles_in(sheet, table.schema, excluded) | of_groups, len(excluded))
    tables.say_notes([*table.notes, *table.problems], audience)
    tables.warn_of_row_numbers(table)
    rows = tables.complete_rows(table, audience, least=1 if saved else 2)
    values = table.numbers if len(rows) == table.n else table.numbers[rows]
    names = [str(table.raw.label(s)) for s in table.number_columns]
    if saved:
        model = saved
        scores = _score_new(saved, values, flags)
    else:
        model, scores = _fit(values, names, _groups(sheet, rows, flags), flags)

    if flags.save_model:
        model.save(flags.save_model)
    if flags.plot:
        from .._tables.detect.figure import write_score_figure

        write_score_figure(flags.plot, names, values, scores, model)
    summary = (
        f"Scored {counted(len(scores), 'row')}: "
        f"median D {np.median(scores):.3g}, highest {scores.max():.3g}."
    )
    scores = tables.spread(scores, rows, table.n)
    added = [pl.Series("score", scores, nan_to_null=True)]
    deliver(result_of(sheet, table, added, top_rows(scores, flags)), summary, flags, excluded)


def _read(
    sheet: Sheet, flags: argparse.Namespace, saved: LBFP | None, excluded: list[str]
) -> TypedTable:
    names = tables.names_in(sheet, tables.labels_needed_by(saved)) if saved else []
    if names:
        tables.require_columns(sheet, names)
        raw = sheet.table(names)
        options = Options(na=tuple(flags.na), decimal=flags.decimal)
    else:
        raw, options = tables.chosen_table(sheet, flags, excluded)
    if flags.groups in (raw.labels or ()):
        if flags.columns:
            raise UsageError(f"--groups {flags.groups} cannot be one of the --columns too")
        options = options._replace(exclude=[*(options.exclude or ()), flags.groups])
    elif flags.groups and flags.groups not in sheet.frame.columns:
        raise tables.no_such_column(flags.groups, sheet.frame.columns)
    chosen = []
    if names or flags.columns:  # which are numbers, whatever they look like
        chosen = [name for name in raw.labels or () if name not in (options.exclude or ())]
    options = options._replace(numeric=chosen)
    with tables.as_bad_data():
        schema = Schema.infer(raw, options, thread_count(flags.threads))
    if chosen:  # even one that has no number, whose cells are then named
        roles = tuple(NUMBER if name in chosen else SKIPPED + NOT_CHOSEN for name in raw.names)
        schema = replace(schema, roles=roles)
    elif not schema.used:
        schema = schema.with_ids_as_numbers()
    schema = schema.without_categories()
    if not schema.numbers:
        has = tables.skipped_with_reasons(tables.roles_in(sheet, schema, excluded), len(excluded))
        raise ValueError(f"there is no numeric column to score; the file has {has}")
    return schema.apply(raw)


def _refuse_unreadable_cells(table: TypedTable, audience: Audience, *, may_exclude: bool) -> None:
    """One error names them all, with remedies that each make the file readable."""
    parts = []
    found = []
    words = dict[str, None]()
    names = []
    doubtful = [note for note in table.schema.notes if isinstance(note, DoubtfulMark)]
    if doubtful:
        cells = _some(
            [f"{audience.place(n.row)}, column {n.column!r}: {n.cell!r}" for n in doubtful]
        )
        parts.append(
            f"{cells} could have a decimal mark or a thousands separator; "
            "give the decimal mark with --decimal . or --decimal ,"
        )
    for name, rows, texts in _unreadable_cells(table):
        more = f" (and {counted(len(rows) - 1, 'more cell')})" if len(rows) > 1 else ""
        where = f"{audience.place(int(rows[0]))}, column {name!r}"
        is_infinite = texts[0].lower().lstrip("+-") in ("inf", "infinity")
        problem = "is not finite" if is_infinite else "is not a number like the rest"
        found.append(f"{where}: {texts[0][:60]!r} {problem}{more}")
        words |= dict.fromkeys(texts)
        names.append(name)
    if found:
        remedies = ["correct the file"]
        if len(words) <= _MOST_SHOWN and all(len(w) <= 60 and w.isprintable() for w in words):
            na = " ".join(audience.option("na", word) for word in words)
            remedies.append(f"use {na} to make such cells missing")
        if may_exclude and len(names) < len(table.number_columns) and "".join(names).isprintable():
            groups = names if any("," in name for name in names) else [",".join(names)]
            remedies.append("use " + " ".join(audience.option("exclude", each) for each in groups))
        parts.append(f"{_some(found)}; {', or '.join(remedies)}; `loolbfp detect` reads such cells")
    if parts:
        raise ValueError("; also, ".join(parts))


def _unreadable_cells(table: TypedTable) -> Iterator[tuple[str, Ints, list[str]]]:
    """A column's name, their rows, and the first few of their texts.

    A mark such as ? is missing. But 0.06 among per cents is unreadable, as it may mean 6%.
    """
    for k, cells in sorted(table.irregular.items()):
        # The last entry is for the plain numbers, which have no symbol.
        symbols = np.array([*cells.symbols, ""])[cells.places]
        are_numbers = ~np.isnan(table.numbers[:, k])
        kinds, counts = np.unique(symbols[are_numbers], return_counts=True)
        are_unlike = are_numbers & (symbols != (kinds[counts.argmax()] if len(kinds) else ""))
        are_words = np.array([p not in (None, Problem.MARK) for p in cells.problems] + [False])
        rows = np.flatnonzero(are_words[cells.places] | are_unlike)
        if len(rows):
            column = table.number_columns[k]
            texts = dict.fromkeys(str(cell).strip() for cell in table.raw.cells(column, rows))
            yield str(table.raw.label(column)), rows, list(texts)[: _MOST_SHOWN + 1]


def _some(cells: list[str]) -> str:
    rest = len(cells) - _MOST_SHOWN
    more = [f"so too in {counted(rest, 'more column')}"] if rest > 0 else []
    return "; ".join(cells[:_MOST_SHOWN] + more)


def _groups(sheet: Sheet, rows: Ints, flags: argparse.Namespace) -> Ints | None:
    """Return a number for the group of each of these rows."""
    if not flags.groups:
        return None
    raw = sheet.table([flags.groups])
    with tables.as_bad_data():
        codes = Schema.infer(raw, Options([0], na=tuple(flags.na))).apply(raw).codes
    lacking = rows[codes[rows, 0] == MISSING_CODE] if codes.size else rows
    if len(lacking):
        where = sheet.audience().place(int(lacking[0]))
        raise ValueError(f"{where} has no {flags.groups}; with --groups, every row needs one")
    # Labels go as they are written. As levels of a category, 1.1 and 1.10 would be the same.
    labels, places = raw.factorised(0)
    _, numbers = factorise_cells([trimmed(spelled(label) or "") for label in labels])
    return numbers[places[rows]]


def _fit(
    values: Floats, names: list[str], groups: Ints | None, flags: argparse.Namespace
) -> tuple[LBFP, Floats]:
    grid = GridOptions(
        bin_width=_for_columns("--bin-width", flags.bin_width, len(names)),
        shifts=_for_columns("--shifts", flags.shifts, len(names)) or 1,
    )
    scores, model, n_isolated = fit_and_score(
        values, grid, flags.threads, sys.stderr.isatty(), groups
    )
    advice = "Use `loolbfp detect`, fewer --columns, or a larger --bin-width."
    warn_of_ties(n_isolated, len(scores), advice)
    return LBFP(polygon_of(model), tuple(names)), scores


def _for_columns(flag: str, values: list[float] | None, d: int) -> list[float] | None:
    if values and len(values) not in (1, d):
        raise UsageError(f"{flag} has {len(values)} values for {counted(d, 'column')}")
    return values and values * (d // len(values))


def _score_new(model: LBFP, values: Floats, flags: argparse.Namespace) -> Floats:
    scores = model.score_new(values, n_threads=flags.threads, progress=sys.stderr.isatty())
    if _was_fitted_on(model, values, thread_count(flags.threads)):
        say(
            "warning: by their cell counts, these are the rows that the model was fitted on, so "
            "none is left out of its own score; run without --model to score them"
        )
    return scores


def _was_fitted_on(model: LBFP, rows: Floats, n_threads: int) -> bool:
    """Return whether these may be the training rows. A model keeps only each cell's count."""
    if len(rows) != model.n_samples:
        return False
    try:
        again = Polygon.of_table(as_matrix(rows, n_threads), model.grid, n_threads=n_threads)
    except ValueError:  # some row is too far out for the grid, so it was never counted
        return False
    ours, theirs = (each.histogram().to_arrays() for each in (again, polygon_of(model)))
    return all(np.array_equal(ours[name], theirs[name]) for name in ours)
