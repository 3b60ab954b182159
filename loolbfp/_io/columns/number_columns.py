"""Reads a sheet's columns of numbers, and says or refuses what in them is no number."""

from collections import Counter
from dataclasses import replace

import numpy as np
import polars as pl

from ..._display import counted
from ..._input.kinds import Kind
from ..._input.notation import LIMIT_SIGN
from ..._input.notices import Notice, Problem, sentences
from ..._input.written_numbers import filler_values
from ..._types import Bools, Floats
from ..messages import listed, say
from ..options import ReadOptions
from ..sheet import Sheet
from ..typed_column import Column
from .numbers import Mark, decimal_marks, read_numbers
from .text import TextColumn
from .unreadable import UnreadableCells


def read_number_columns(
    sheet: Sheet,
    options: ReadOptions,
    stored: list[pl.Series],
    written: list[TextColumn],
    *,
    strict: bool,
) -> list[Column]:
    limits = {} if strict else {t.name: t.matching(LIMIT_SIGN) for t in written if t.n_others}
    written = [_without_limit_signs(text) if text.name in limits else text for text in written]
    marks = _marks(written, sheet, options)
    numbers = {column.name: column.cast(pl.Float64).to_numpy() for column in stored}
    for mark in ".,":
        its_columns = [text for text in written if marks[text.name].decimal == mark]
        numbers |= read_numbers(its_columns, mark, one_unit=strict)

    fillers, unreadable = filler_values(options.missing), UnreadableCells(sheet)
    for text in written:
        if (stray := np.isnan(numbers[text.name]) & text.has_value).any():
            unreadable.stray[text.name] = stray
        if (row := marks[text.name].doubtful_row) is not None:
            unreadable.doubtful[text.name] = row
    for name, values in numbers.items():
        if (infinite := np.isinf(values)).any():
            if not {word.lower().lstrip("+-")[:3] for word in options.missing} & {"inf"}:
                unreadable.infinite[name] = infinite
            numbers[name] = values = np.where(infinite, np.nan, values)
        if fillers:
            numbers[name] = np.where(np.isin(values, fillers), np.nan, values)
    if strict:
        unreadable.raise_any(n_columns=len(numbers), may_exclude=options.model_labels is None)
    else:
        _say_unreadable(unreadable, limits, numbers, marks)
    _say_gap_marks(written)
    commas = {name for name, mark in marks.items() if mark.decimal == ","}
    stray_cells = {
        text.name: text.is_marked | (text.has_value & np.isnan(numbers[text.name]))
        for text in written
        if not text.is_plain or text.is_marked.any() or text.name in unreadable.infinite
    }
    return [
        Column(
            Kind.NUMBERS,
            pl.Series(name, values, nan_to_null=True),
            has_decimal_commas=name in commas,
            stray=stray_cells.get(name),
        )
        for name, values in numbers.items()
    ]


def _without_limit_signs(text: TextColumn) -> TextColumn:
    return replace(
        text, cells=text.cells.alias("cell").str.replace(LIMIT_SIGN, "").alias(text.name)
    )


def _marks(texts: list[TextColumn], sheet: Sheet, options: ReadOptions) -> dict[str, Mark]:
    if options.decimal:
        return {text.name: Mark(options.decimal) for text in texts}
    found = zip(texts, decimal_marks(texts, sheet.delimiter), strict=True)
    marks = {text.name: mark for text, mark in found}
    if grouped := [name for name, mark in marks.items() if mark.takes_commas_for_thousands]:
        say(f"Reading the commas in {listed(grouped)} as thousands separators; see --decimal.")
    return marks


def _say_unreadable(
    cells: UnreadableCells,
    limits: dict[str, Bools],
    numbers: dict[str, Floats],
    marks: dict[str, Mark],
) -> None:
    sheet, notices = cells.sheet, []
    for name, values in numbers.items():
        problems = {
            Problem.NOT_A_NUMBER: cells.stray.get(name, False) | cells.infinite.get(name, False),
            Problem.LIMIT: name in limits and limits[name] & ~np.isnan(values),
        }
        notices += [
            Notice.of(f"column {name!r}", problem, np.asarray(at), sheet.frame[name].item)
            for problem, at in problems.items()
            if np.any(at)
        ]
    for sentence in sentences(notices, sheet.place):
        say(f"warning: {sentence}")
    for name, row in list(cells.doubtful.items())[:10]:
        other = ",."[marks[name].decimal == ","]
        say(
            f"warning: {sheet.describe(name, row)} is read as {numbers[name][row]:g}; "
            f"if that is wrong, use --decimal {other}"
        )


def _say_gap_marks(texts: list[TextColumn]) -> None:
    marks = Counter[str]()
    for text in texts:
        if text.is_marked.any():
            marks.update(text.cells.filter(text.is_marked))
    if marks:
        each = listed([f"{mark[:20]!r} ({count:,})" for mark, count in marks.most_common()], 10)
        say(f"Read {counted(marks.total(), 'cell')} as missing: {each}")
