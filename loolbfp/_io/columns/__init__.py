"""Turns a sheet's cells into typed columns."""

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress

import numpy as np
import polars as pl

from ..._types import Floats
from ..messages import counted, listed, say
from ..notation import missing_words
from ..options import ReadOptions
from ..sheet import Sheet
from ..typed_column import Column, Kind, TypedColumns
from .kinds import are_numbers, column_of_words, kind_of_type, words_of
from .numbers import Mark, decimal_marks, read_numbers
from .text import TextColumn, text_columns
from .totals import ends_in_totals
from .unreadable import UnreadableCells

_NEVER = {Kind.NUMBERS: {Kind.DATES, Kind.NESTED}, Kind.TEXT: {Kind.NESTED}}


def type_columns(
    sheet: Sheet,
    options: ReadOptions,
    names: Sequence[str],
    *,
    as_numbers: Collection[str] = (),
    as_text: Collection[str] = (),
) -> TypedColumns:
    """The named columns, in that order. The others are not read, and cause no error.

    Those in ``as_numbers`` and ``as_text`` get that kind, whatever they look like.
    """
    missing = missing_words(options.na)
    n_data = _count_data_rows(sheet, missing)
    as_numbers, as_text = set(as_numbers), set(as_text)
    columns, written, numbers = {}, [], {}
    data = sheet.frame.head(n_data)
    for name in names:
        cells = data.get_column(name)
        stored_as = kind_of_type(cells)
        kind = sheet.kinds.get(name, stored_as)
        is_asked_for = name in as_numbers or name in as_text
        if is_asked_for:
            _refuse_impossible(
                name, {kind, stored_as}, Kind.TEXT if name in as_text else Kind.NUMBERS
            )
        if stored_as == Kind.EMPTY:
            cells = pl.Series(name, [], pl.String).clear(n_data)
        if name in as_text or (stored_as == Kind.TEXT and (is_asked_for or kind == Kind.TEXT)):
            written.append(_as_strings(cells))
        elif kind == Kind.NUMBERS or name in as_numbers:
            numbers[name] = _stored_numbers(cells, options.na)
            if np.isnan(numbers[name]).all() and not is_asked_for:
                columns[name] = Column(Kind.EMPTY, cells)
        else:
            columns[name] = Column(kind, cells)

    numeric = []
    for text in text_columns(written, missing, sheet.stored_numbers):
        if text.name in as_text:
            columns[text.name] = Column(Kind.TEXT, words_of(text))
        elif text.name in as_numbers or (sheet.is_text and are_numbers(text)):
            numeric.append(text)
        else:
            columns[text.name] = column_of_words(text)

    unreadable = UnreadableCells(sheet)
    numbers |= _written_numbers(sheet, numeric, options.decimal, unreadable)
    for name, values in numbers.items():
        if np.isinf(values).any():
            unreadable.infinite[name] = np.isinf(values)
        columns.setdefault(name, Column(Kind.NUMBERS, pl.Series(name, values, nan_to_null=True)))
    unreadable.raise_any()
    _say_marks(numeric)
    return TypedColumns([columns[name] for name in names], n_data)


def _refuse_impossible(name: str, kinds: set[Kind], wanted: Kind) -> None:
    if impossible := kinds & _NEVER[wanted]:
        raise ValueError(f"column {name!r} cannot be scored: it holds {min(impossible)}")


def _as_strings(cells: pl.Series) -> pl.Series:
    if cells.dtype == pl.Duration:  # which Polars does not cast
        return cells.alias("cell").dt.to_string("iso").alias(cells.name)
    return cells if cells.dtype == pl.String else cells.cast(pl.String)


def _count_data_rows(sheet: Sheet, missing: list[str]) -> int:
    n_data = len(sheet.frame) - sheet.n_notes
    if sheet.n_notes:
        notes = counted(sheet.n_notes, "note")
        say(f"Kept {notes} below the table with no score, from {sheet.place(n_data)}.")
    if ends_in_totals(sheet, missing):
        n_data -= 1
        say(f"warning: no score for {sheet.place(n_data)}, which holds column totals")
    return n_data


def _stored_numbers(cells: pl.Series, na: Sequence[str]) -> Floats:
    values = cells.cast(pl.Float64).to_numpy()
    for word in na:
        with suppress(ValueError), np.errstate(over="ignore"):
            gap = np.float32(word) if cells.dtype == pl.Float32 else float(word)
            values = np.where(values == gap, np.nan, values)
    return values


def _written_numbers(
    sheet: Sheet, texts: list[TextColumn], decimal: str | None, unreadable: UnreadableCells
) -> dict[str, Floats]:
    marks = [Mark(decimal)] * len(texts) if decimal else decimal_marks(texts, sheet.delimiter)
    marked = list(zip(texts, marks, strict=True))
    numbers: dict[str, Floats] = {}
    for each in ".,":
        numbers |= read_numbers([text for text, mark in marked if mark.decimal == each], each)
    for text, mark in marked:
        if mark.doubtful_row is not None:
            unreadable.doubtful[text.name] = mark.doubtful_row
        if (stray := np.isnan(numbers[text.name]) & text.has_value).any():
            unreadable.stray[text.name] = stray
    if grouped := [text.name for text, mark in marked if mark.takes_commas_for_thousands]:
        say(f"Reading the commas in {listed(grouped)} as thousands separators; see --decimal.")
    return numbers


def _say_marks(texts: list[TextColumn]) -> None:
    marks = Counter[str]()
    for text in texts:
        if text.is_marked.any():
            marks.update(text.cells.filter(text.is_marked))
    if marks:
        each = listed([f"{mark[:20]!r} ({count:,})" for mark, count in marks.most_common()], 10)
        say(f"Read {counted(marks.total(), 'cell')} as missing: {each}")
