"""A command's table: how a sheet is typed by the flags or by a model, and how it is given back."""

import argparse
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from .._base import Floats, Ints
from .._base.frames import are_positions, match_labels
from .._lbfp.model import LBFP
from .._tables.columns import Schema, TypedTable
from .._tables.columns.inference import CATEGORY, NOT_CHOSEN, NUMBER, SKIPPED
from .._tables.columns.kinds import Kind
from .._tables.columns.notes import Audience, Note, warnings_among
from .._tables.columns.raw_table import Options, RawTable, unused_name
from .._tables.columns.spelling import quoted
from .._tables.detect.detector import Detector
from .._tables.detect.findings import highest
from .._tables.display import counted, listed, say
from .._tables.files.sheet import Sheet
from .._tables.files.writing import Result, spread_over, write_table
from .arguments import UsageError

_ROWS_GLANCED_AT = 200
_MOST_FALSE_DATES = 10
_NOT_ASCII = r"(\S*[^\x00-\x7f]\S*)"

_ROWS_ON_A_TERMINAL = 10


def excluded_columns(sheet: Sheet, flags: argparse.Namespace, saved: object) -> list[str]:
    """Return the columns of --exclude, or those that were excluded when the model was fitted."""
    if not isinstance(saved, Detector):
        return list(_named_columns(flags.exclude, sheet.frame.columns))
    headings = RawTable.of(sheet.frame.head(0))
    return [sheet.frame.columns[s] for s in saved._fitted.schema.excluded_in(headings)]


def say_how_it_was_read(sheet: Sheet, excluded: list[str]) -> None:
    """Say what reading had to guess. These messages quote cells, so they need the exclusions."""
    shown = [column for column in sheet.frame if column.name not in excluded]
    if sheet.guessed_encoding:
        texts = [pl.Series([column.name for column in shown], dtype=pl.String)]
        texts += [column.alias("cell") for column in shown if column.dtype == pl.String]
        words = (word for text in texts for word in text.str.extract(_NOT_ASCII).drop_nulls())
        word = next(words, None)
        example = f", which gives {quoted(word)}" if word else ""
        reading = f"Reading the text as {sheet.guessed_encoding}{example}"
        say(f"{reading}; if that is wrong, set --encoding.")
    false_dates = [(row, column) for column in shown for row in sheet.false_dates(column.name)]
    for row, column in false_dates[:_MOST_FALSE_DATES]:
        found = f"{sheet.place(row)} has {column[row]} among dates"
        say(f"warning: {found}, which is no date; it stays a number")


def chosen_table(
    sheet: Sheet, flags: argparse.Namespace, excluded: list[str]
) -> tuple[RawTable, Options]:
    """Return the columns of --columns in that order, or else all; and Python's options."""
    if not len(sheet.data_rows):
        raise ValueError("the file has headings or notes, but no row of data")
    columns = dict.fromkeys(sheet.frame.columns)
    names = _named_columns(flags.columns, columns) or columns
    categorical = _named_columns(flags.categorical, columns)
    left_out = sorted(categorical.keys() - (names.keys() - excluded))
    if left_out:
        raise UsageError(f"--categorical names columns that are left out: {listed(left_out)}")
    exclude = [name for name in excluded if name in names]
    options = Options(list(categorical), [], exclude, tuple(flags.na), flags.decimal)
    return sheet.table(list(names)), options


def series_options(sheet: Sheet, flags: argparse.Namespace) -> dict[str, Any]:
    """Python's ``time`` and ``by``."""
    time, by = (
        None if given is None else list(_named_columns(given, sheet.frame.columns))
        for given in (flags.time, flags.by)
    )
    if flags.no_time and by:
        raise UsageError("--by is for series, so it cannot be used with --no-time")
    return {"time": False if flags.no_time else time, "by": by}


def _named_columns(given: Sequence[str] | None, columns: Collection[str]) -> dict[str, None]:
    """The names in comma-separated options, in order. A name may itself hold a comma."""
    names = [
        n.strip() for text in given or () for n in ([text] if text in columns else text.split(","))
    ]
    for name in names:
        if name not in columns:
            raise no_such_column(name, columns)
    return dict.fromkeys(names)


def no_such_column(name: str, columns: Iterable[str]) -> UsageError:
    return UsageError(f"there is no column {name!r}; the file has {listed(list(columns))}")


@contextmanager
def as_bad_data(advice: str = "") -> Iterator[None]:
    """In Python a column of the wrong kind is a TypeError. Here it is a fault of the file."""
    try:
        yield
    except TypeError as error:
        raise ValueError(f"{error}{advice}") from error


def labels_needed_by(saved: LBFP | Detector) -> list[str | int]:
    """Return the labels of the columns that it scores, or none if they go by position."""
    if isinstance(saved, Detector):
        labels = saved._fitted.schema.labels
        used = saved._fitted.schema.used
    else:
        labels = saved._labels
        used = list(range(len(saved.grid.origin)))
    if labels is None or are_positions(labels) or len(set(labels)) < len(labels):
        return []
    return [labels[s] for s in used]


def names_in(sheet: Sheet, labels: Sequence[str | int]) -> list[str]:
    """Return the file's name for each label, or the label itself if the file lacks it.

    There are none if the file lacks a label that is a number, since columns then go by position.
    """
    found = match_labels(labels, sheet.frame.columns)
    if len(found) < len(labels) and not all(isinstance(label, str) for label in labels):
        return []
    names = list(map(str, labels))
    for s, position in found.items():
        names[s] = sheet.frame.columns[position]
    return names


def require_columns(sheet: Sheet, names: Sequence[str]) -> None:
    present = set(sheet.frame.columns)
    absent = [name for name in names if name not in present]
    if absent:
        raise ValueError(f"the model needs columns that the file lacks: {listed(absent)}")


def table_for(saved: Detector, sheet: Sheet, flags: argparse.Namespace) -> TypedTable:
    """Return the file with just the detector's columns, under the file's names and notation."""
    schema = saved._fitted.schema
    if schema.labels and names_in(sheet, labels_needed_by(saved)):
        names = names_in(sheet, list(map(str, schema.labels)))
    else:
        names = _names_by_position(sheet, flags, schema)
    numbers = [names[s] for s in schema.numbers]
    categories = [names[s] for s in schema.categories]
    absent = [name for name in categories if name not in sheet.frame.columns]
    require_columns(sheet, categories if absent == categories and not numbers else numbers)
    if absent:
        say(f"warning: the file lacks the model's {listed(absent)}; scoring with that missing")
    raw = sheet.table(names)
    schema = replace(schema, labels=tuple(names), na=tuple(flags.na))
    with as_bad_data():
        return schema.with_decimal_marks_of(raw, flags.decimal).apply(raw)


def _names_by_position(sheet: Sheet, flags: argparse.Namespace, schema: Schema) -> list[str]:
    names = sheet.frame.columns
    d = len(schema.roles)
    if len(names) != d and len(schema.numbers) == d:
        own = Schema.infer(sheet.table(), Options(na=tuple(flags.na), decimal=flags.decimal))
        names = [names[s] for s in number_columns(own, sheet)]
    if len(names) != d:
        raise ValueError(
            f"the model has {counted(d, 'unnamed column')} but the data has {len(names):,}"
        )
    return names


def number_columns(schema: Schema, sheet: Sheet) -> list[int]:
    """Return every column of numbers, ids too, but not an index."""
    unusable = SKIPPED + NOT_CHOSEN, SKIPPED + Kind.EMPTY
    return [
        s
        for s, (label, kind) in enumerate(zip(schema.labels or (), schema.kinds, strict=True))
        if kind == Kind.NUMBERS
        if schema.roles[s] not in unusable and label not in sheet.facts.index
    ]


def roles_in(
    sheet: Sheet, schema: Schema, excluded: list[str], otherwise: str = NOT_CHOSEN
) -> dict[str, str]:
    """Return each column's role, as in `Detector.columns`. An excluded one is not even named."""
    decided = dict(zip(schema.labels or (), schema.roles, strict=True))
    roles = {name: decided.get(name, SKIPPED + otherwise) for name in sheet.frame.columns}
    for name in excluded:
        del roles[name]
    return roles


def say_roles(roles: Mapping[str, str], n_excluded: int) -> None:
    used = [name for name, role in roles.items() if role in (NUMBER, CATEGORY)]
    described = [f"{name} (category)" if roles[name] == CATEGORY else name for name in used]
    say(f"Using {counted(len(used), 'column')}: {listed(described)}")
    if len(used) < len(roles) or n_excluded:
        say(f"Not scored: {skipped_with_reasons(roles, n_excluded)}")


def skipped_with_reasons(roles: Mapping[str, str], n_excluded: int) -> str:
    skipped = ((name, role) for name, role in roles.items() if role.startswith(SKIPPED))
    each = [f"{name} ({role.removeprefix(SKIPPED)})" for name, role in skipped]
    if n_excluded:
        each.insert(0, counted(n_excluded, "excluded column"))
    return listed(each)


def say_notes(notes: Iterable[Note], audience: Audience) -> None:
    notes = list(notes)
    for note in notes:
        if not note.is_warning:
            say(note.sentence(audience))
    for sentence in warnings_among(notes, audience):
        say(f"warning: {sentence}")


def warn_of_row_numbers(table: TypedTable) -> None:
    first = table.numbers[:_ROWS_GLANCED_AT]
    for k in np.flatnonzero(~(first > np.floor(first)).any(axis=0)).tolist():
        if _looks_like_row_number(table.numbers[:, k]):
            name = table.raw.label(table.number_columns[k])
            say(f"warning: {name} looks like a row number or a date; if so, --exclude it")


def _looks_like_row_number(column: Floats) -> bool:
    """Whole numbers that only ever rise or fall, or that are a shuffled run."""
    values = column[~np.isnan(column)]
    if len(values) < 5 or np.any(values != np.floor(values)):
        return False
    steps = np.diff(values / 2)
    if np.all(steps > 0) or np.all(steps < 0):
        return True
    is_a_run = values.max() == values.min() + (len(values) - 1)
    return bool(is_a_run) and len(np.unique(values)) == len(values)


def complete_rows(table: TypedTable, audience: Audience, *, least: int) -> Ints:
    """Those that lack no number."""
    rows = np.arange(table.n)
    which = ""
    if table.may_lack_numbers and (are_missing := np.isnan(table.numbers)).any():
        counts = zip(table.number_columns, are_missing.sum(axis=0).tolist(), strict=True)
        each = listed([f"{table.raw.label(s)}: {count:,}" for s, count in counts if count], 10)
        lacking = are_missing.any(axis=1)
        say(
            f"warning: no score for {counted(int(lacking.sum()), 'row')} with a missing value "
            f"({each}), first at {audience.place(int(lacking.argmax()))}"
        )
        rows = np.flatnonzero(~lacking)
        which = " with no missing value"
    if len(rows) < least:
        raise ValueError(f"{counted(len(rows), 'row')}{which} is too few to score")
    return rows


def spread(values: Floats, rows: Ints, n: int) -> Floats:
    """The values of these rows among n, with NaN between."""
    if len(rows) == n:
        return values
    whole = np.full(n, np.nan)
    whole[rows] = values
    return whole


def is_for_terminal(flags: argparse.Namespace) -> bool:
    return flags.output is None and sys.stdout.isatty()


def is_for_a_workbook(flags: argparse.Namespace) -> bool:
    return flags.output is not None and flags.output.suffix.lower() == ".xlsx"


def top_rows(scores: Floats, flags: argparse.Namespace) -> Ints | None:
    """Those to show or write, or None for all."""
    count = flags.top or (_ROWS_ON_A_TERMINAL if is_for_terminal(flags) else None)
    return highest(scores, count) if count else None


def result_of(sheet: Sheet, table: TypedTable, added: list[pl.Series], top: Ints | None) -> Result:
    """``added`` and ``top`` are over the rows of data."""
    columns = []
    for column in added:
        name = unused_name(column.name, sheet.frame.columns)
        if name != column.name:
            say(f"The file has a column {column.name} already, so the new one is {name}.")
        columns.append(spread_over(column.alias(name), sheet.data_rows, len(sheet.frame)))
    return Result(sheet, table, columns, None if top is None else sheet.data_rows[top])


def deliver(
    result: Result,
    summary: str,
    flags: argparse.Namespace,
    excluded: list[str],
    reasons: Sequence[str] = (),
) -> None:
    """Write the result, or show it on a terminal with ``reasons`` and no ``excluded`` column."""
    if is_for_terminal(flags):
        from .terminal import show_rows

        frame = result.frame(column for column in result.sheet.frame if column.name not in excluded)
        audience = result.sheet.audience(result.rows)
        show_rows(summary, frame, audience, len(result.added), list(reasons))
    else:
        write_table(result, flags.output)
        say(summary + (f" Wrote {flags.output}." if flags.output else ""))
