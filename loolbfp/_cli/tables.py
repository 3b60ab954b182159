"""From a sheet and the flags, or a saved model, to a typed table; and what is said about it."""

import argparse
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from .._detection.detector import Detector, schema_of
from .._display import counted, listed
from .._input.inference import CATEGORY, NOT_CHOSEN, NUMBER, SKIPPED
from .._input.kinds import Kind
from .._input.labels import are_positions, find_labels, unused_name
from .._input.notes import Audience, Note, warnings_among
from .._input.options import Options
from .._input.raw_table import RawTable
from .._input.schema import Schema, TypedTable
from .._io.messages import say
from .._io.sheet import Sheet
from .._lbfp.model import LBFP, labels_of
from .._types import Floats, Ints
from .arguments import UsageError

_ROWS_GLANCED_AT = 200
_MOST_FALSE_DATES = 10


def excluded_columns(sheet: Sheet, flags: argparse.Namespace, saved: Detector | None) -> list[str]:
    """Return the columns of --exclude, or those that were excluded when the model was fitted."""
    if saved is None:
        return list(_named_columns(flags.exclude, sheet.frame.columns))
    headings = RawTable.of(sheet.frame.head(0))
    return [sheet.frame.columns[s] for s in schema_of(saved).excluded_in(headings)]


def chosen_table(
    sheet: Sheet, flags: argparse.Namespace, excluded: list[str]
) -> tuple[RawTable, Options]:
    """Return the columns of --columns in that order, or else all; and Python's options."""
    if not len(sheet.data_rows):
        raise ValueError("the file has headings or notes, but no row of data")
    columns = dict.fromkeys(sheet.frame.columns)
    names = _named_columns(flags.columns, columns) or columns
    categorical = _named_columns(flags.categorical, columns)
    if left_out := sorted(categorical.keys() - (names.keys() - excluded)):
        raise UsageError(f"--categorical names columns that are left out: {listed(left_out)}")
    exclude = [name for name in excluded if name in names]
    _warn_of_false_dates(sheet, [name for name in names if name not in excluded])
    options = Options(list(categorical), [], exclude, tuple(flags.na), flags.decimal)
    return sheet.table(list(names)), options


def _warn_of_false_dates(sheet: Sheet, names: list[str]) -> None:
    cells = [(row, name) for name in names for row in sheet.false_dates(name)]
    for row, name in cells[:_MOST_FALSE_DATES]:
        found = f"{sheet.place(row)} has {sheet.frame[row, name]} among dates"
        say(f"warning: {found}, which is no date; it stays a number")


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
    """None at all if its columns go by position."""
    if isinstance(saved, Detector):
        labels, used = schema_of(saved).labels, schema_of(saved).used
    else:
        labels, used = labels_of(saved), list(range(len(saved.grid.origin)))
    if labels is None or are_positions(labels) or len(set(labels)) < len(labels):
        return []
    return [labels[s] for s in used]


def names_in(sheet: Sheet, labels: Sequence[str | int]) -> list[str] | None:
    """The file's name for each label, or the label itself if the file lacks it.

    None means that columns go by position, as they do if the file lacks labels that are numbers.
    """
    columns = sheet.frame.columns
    if found := find_labels(labels, columns):
        return [columns[s] for s in found]
    if not labels or not all(isinstance(label, str) for label in labels):
        return None
    present = set(columns)
    each = ([] if label in present else find_labels([label], columns) for label in labels)
    return [columns[s[0]] if s else str(label) for label, s in zip(labels, each, strict=True)]


def require_columns(sheet: Sheet, names: Sequence[str]) -> None:
    present = set(sheet.frame.columns)
    if absent := [name for name in names if name not in present]:
        raise ValueError(f"the model needs columns that the file lacks: {listed(absent)}")


def table_for(saved: Detector, sheet: Sheet, flags: argparse.Namespace) -> TypedTable:
    """The file with just the detector's columns. Its schema has the file's names and notation."""
    schema = schema_of(saved)
    if schema.labels and (used := names_in(sheet, labels_needed_by(saved))):
        by_position = dict(zip(schema.used, used, strict=True))
        names = [by_position.get(s, str(label)) for s, label in enumerate(schema.labels)]
    else:
        names = _names_by_position(sheet, flags, schema)
    numbers, wanted = ([names[s] for s in each] for each in (schema.numbers, schema.categories))
    present = set(sheet.frame.columns)
    require_columns(sheet, numbers or [name for name in wanted if name in present] or wanted)
    if absent := [name for name in wanted if name not in present]:
        say(f"warning: the file lacks the model's {listed(absent)}; scoring with that missing")
    # A skipped column may repeat a name, or be absent.
    names = _with_distinct_skipped_names(names, schema)
    raw = sheet.table(names)
    schema = replace(schema, labels=tuple(names), na=tuple(flags.na))
    with as_bad_data():
        return schema.with_decimal_marks_of(raw, flags.decimal).apply(raw)


def _with_distinct_skipped_names(names: list[str], schema: Schema) -> list[str]:
    used, taken = set(schema.used), {names[s] for s in schema.used}
    for s, name in enumerate(names):
        if s not in used:
            names[s] = unused_name(name, taken)
            taken.add(names[s])
    return names


def _names_by_position(sheet: Sheet, flags: argparse.Namespace, schema: Schema) -> list[str]:
    names, d = sheet.frame.columns, len(schema.roles)
    if len(names) != d and len(schema.numbers) == d:
        own = Schema.infer(sheet.table(), Options(na=tuple(flags.na), decimal=flags.decimal))
        names = [names[s] for s in plain_number_columns(own, sheet)]
    if len(names) != d:
        raise ValueError(
            f"the model has {counted(d, 'unnamed column')} but the data has {len(names):,}"
        )
    return names


def plain_number_columns(schema: Schema, sheet: Sheet) -> list[int]:
    """Those that release 1.0.0 used: ids too, but no index, and no column with a unit."""
    units = {s for s, notation in schema.notations.items() if notation.unit}
    unusable = SKIPPED + NOT_CHOSEN, SKIPPED + Kind.EMPTY
    return [
        s
        for s, (label, kind) in enumerate(zip(schema.labels or (), schema.kinds, strict=True))
        if kind == Kind.NUMBERS and s not in units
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
    rows, which = np.arange(table.n), ""
    if table.may_lack_numbers and (are_missing := np.isnan(table.numbers)).any():
        counts = zip(table.number_columns, are_missing.sum(axis=0).tolist(), strict=True)
        each = listed([f"{table.raw.label(s)}: {count:,}" for s, count in counts if count], 10)
        lacking = are_missing.any(axis=1)
        say(
            f"warning: no score for {counted(int(lacking.sum()), 'row')} with a missing value "
            f"({each}), first at {audience.place(int(lacking.argmax()))}"
        )
        rows, which = np.flatnonzero(~lacking), " with no missing value"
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
