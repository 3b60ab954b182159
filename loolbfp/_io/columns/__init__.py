"""Turns a sheet's cells into typed columns."""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import partial

import polars as pl

from ..._display import counted
from ..._input.kinds import Census, Kind, kind_of_text
from ..._input.notation import missing_words
from ..._input.source import Source
from ..messages import say
from ..options import ReadOptions
from ..plain_columns import by_short_cut, start_with_letters
from ..sheet import Sheet
from ..typed_column import WORDS, Column
from .number_columns import read_number_columns
from .text import text_columns
from .totals import ends_in_totals

_NOT_NUMBERS = {Kind.DATES, Kind.DURATIONS, Kind.NESTED}
_CELLS_OF_WORDS, _CELLS_WITH_NUMBERS = 2000, 50_000  # a longer column is judged by a sample


def type_columns(
    sheet: Sheet,
    options: ReadOptions,
    names: Sequence[str],
    *,
    as_numbers: Collection[str] = (),
    as_text: Collection[str] = (),
    strict: bool = True,
) -> list[Column]:
    """The named columns, in that order. The others are not read, and cause no error.

    Those in ``as_numbers`` and ``as_text`` get that kind, whatever they look like. A cell among
    numbers that is none is an error if ``strict``, and otherwise a gap.
    """
    missing, as_numbers, as_text = missing_words(options.missing), set(as_numbers), set(as_text)
    data = _data(sheet, names, missing)
    columns, written, stored = {}, [], []
    for cells, stored_as in zip(data, _stored_kinds(sheet, data), strict=True):
        name, kind = cells.name, sheet.kinds.get(cells.name, stored_as)
        if name in as_numbers or name in as_text:
            _refuse(name, {kind, stored_as} & ({Kind.NESTED} if name in as_text else _NOT_NUMBERS))
        if stored_as == Kind.EMPTY:
            cells = pl.Series(name, [], pl.String).clear(len(cells))
        if name in as_text:
            columns[name] = Column(Kind.TEXT, _as_strings(cells))
        elif stored_as in (Kind.TEXT, Kind.LEVELS) and (name in as_numbers or kind == Kind.TEXT):
            written.append(_as_strings(cells))
        elif kind == Kind.NUMBERS or name in as_numbers:
            stored.append(cells)
        else:
            columns[name] = Column(kind, cells)

    judged = partial(_judged, sheet=sheet, missing=missing, strict=strict)
    for cells, are_words in zip(written, by_short_cut(start_with_letters, written), strict=True):
        if are_words and cells.name not in as_numbers and _starts_with_a_word(cells, missing):
            column = judged(cells, 0)
            columns |= {} if column.kind == Kind.NUMBERS else {cells.name: column}
    written = [cells for cells in written if cells.name not in columns]

    numeric = []
    for cells, text in zip(
        written, text_columns(written, missing, sheet.stored_numbers), strict=True
    ):
        is_all_numbers = text.n_numbers == text.n_values > 0 and not text.has_leading_zero
        if text.name not in as_numbers and not (sheet.is_text and is_all_numbers):
            columns[text.name] = judged(cells, text.n_numbers)
        if text.name not in columns or columns[text.name].kind == Kind.NUMBERS:
            numeric.append(text)
    for column in read_number_columns(sheet, options, stored, numeric, strict=strict):
        is_empty = column.values.count() == 0 and column.name not in as_numbers
        columns[column.name] = Column(Kind.EMPTY, column.values) if is_empty else column
    return [columns[name] for name in names]


def _data(sheet: Sheet, names: Sequence[str], missing: list[str]) -> list[pl.Series]:
    """Without the notes and totals below, and with nothing in the rows that are set aside."""
    n_data = len(sheet.frame) - sheet.n_notes
    if sheet.n_notes:
        notes = counted(sheet.n_notes, "note")
        say(f"Kept {notes} below the table with no score, from {sheet.place(n_data)}.")
    if ends_in_totals(sheet, missing):
        n_data -= 1
        say(f"warning: no score for {sheet.place(n_data)}, which holds column totals")
    columns = list(map(sheet.frame.head(n_data).get_column, names))
    aside = [row for row in sheet.set_aside if row < n_data]
    return [column.scatter(aside, None) for column in columns] if aside else columns


def _stored_kinds(sheet: Sheet, columns: list[pl.Series]) -> list[Kind]:
    kinds = (
        [Kind.TEXT if column.dtype == pl.String else Kind.NUMBERS for column in columns]
        if sheet.is_text
        else Source.of(pl.DataFrame(columns)).kinds()
    )
    return [
        Kind.EMPTY if not column.count() else Kind.NESTED if column.dtype == pl.Binary else kind
        for column, kind in zip(columns, kinds, strict=True)
    ]


def _refuse(name: str, impossible: set[Kind]) -> None:
    if impossible:
        raise ValueError(f"column {name!r} cannot be scored: it holds {WORDS[min(impossible)]}")


def _as_strings(cells: pl.Series) -> pl.Series:
    if cells.dtype == pl.Duration:  # which Polars does not cast
        return cells.alias("cell").dt.to_string("iso").alias(cells.name)
    return cells if cells.dtype == pl.String else cells.cast(pl.String)


def _starts_with_a_word(cells: pl.Series, missing: list[str]) -> bool:
    """And not with a gap, or with the "inf" that a column of numbers may have."""
    first = (cells[0] or "").strip().lower()
    return first[:1].isalpha() and first not in missing and not first.startswith(("inf", "nan"))


def _judged(
    cells: pl.Series, n_numbers: int, *, sheet: Sheet, missing: list[str], strict: bool
) -> Column:
    some = cells.alias("cell").drop_nulls()
    most = _CELLS_WITH_NUMBERS if n_numbers else _CELLS_OF_WORDS
    census = Census.of(
        Counter((some if len(some) <= most else some.sample(most, seed=0)).to_list()), missing
    )
    kind = kind_of_text(census, cells.name, is_typed=not sheet.is_text, strict=strict)
    remark = ""
    if kind == Kind.TEXT and n_numbers:
        example = census.examples.get("range")
        remark = (
            f"with ranges such as {example}" if example else f"with {counted(n_numbers, 'number')}"
        )
    return Column(kind, cells, remark)
