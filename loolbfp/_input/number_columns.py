"""Reads columns as numbers, and keeps the cells that were not simply numbers."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from .._parallel import rows_per_chunk
from .._types import Bools, Floats, Ints
from .kinds import Kind
from .missing import Missing, spelled
from .notes import Problem, ProblemCells
from .numbers import Form, parse_numbers
from .raw_table import RawTable


class Notation(NamedTuple):
    """How a column of text writes its numbers."""

    decimal: str = "."
    unit: str | None = None


class IrregularCells(NamedTuple):
    """The cells of a column of numbers that have a problem, or a currency or per cent sign."""

    texts: list[str]  # each once, as it is written
    problems: list[Problem | None]
    symbols: list[str]
    places: Ints  # each row's position among the texts, or -1

    @property
    def counts(self) -> Ints:
        return np.bincount(self.places + 1, minlength=len(self.texts) + 1)[1:]

    def rows_with(self, are_wanted: Bools) -> list[tuple[int, int]]:
        """Each row that has one of these texts, with that text's position."""
        rows = np.flatnonzero(np.append(are_wanted, False)[self.places])
        return list(zip(rows.tolist(), self.places[rows].tolist(), strict=True))

    def notes(self, label: str | int) -> Iterator[ProblemCells]:
        for problem in filter(None, dict.fromkeys(self.problems)):
            has_it = np.array([each == problem for each in self.problems] + [False])
            rows = np.flatnonzero(has_it[self.places])
            first = int(rows[0])
            yield ProblemCells(label, problem, len(rows), first, self.texts[self.places[first]])


class NumberColumns(NamedTuple):
    values: Floats  # shape (n, columns), with NaN for a missing value; may be the user's memory
    may_have_missing: bool  # false spares a search for NaN
    irregular: dict[int, IrregularCells]  # by position in `values`, for the columns that have any


def read_numbers(
    table: RawTable, columns: list[int], notations: Mapping[int, Notation], missing: Missing
) -> NumberColumns:
    """``notations`` go by position in ``columns``, and may leave out those that are the default."""
    irregular: dict[int, IrregularCells] = {}
    if (values := table.numbers_at_once(columns)) is None:
        values = np.empty((table.n, len(columns)), order="F")
        for k, column in enumerate(columns):
            if table.kind(column) not in (Kind.TEXT, Kind.LEVELS):
                values[:, k] = table.numbers(column)
                continue
            values[:, k], cells = _read_text(table, column, notations.get(k, Notation()), missing)
            if cells.texts:
                irregular[k] = cells
    if missing.declared and (are_declared := np.isin(values, missing.numbers)).any():
        values = np.where(are_declared, np.nan, values)
    if _are_all_finite(values):
        return NumberColumns(values, False, irregular)
    if (are_infinite := np.isinf(values)).any():
        for k in np.flatnonzero(are_infinite.any(axis=0)).tolist():
            irregular[k] = _infinities(values[:, k])
        values = np.where(are_infinite, np.nan, values)
    return NumberColumns(values, True, irregular)


def _are_all_finite(values: Floats) -> bool:
    chunk = rows_per_chunk(values.shape[1] or 1)
    for start in range(0, len(values), chunk):
        part = values[start : start + chunk]
        if np.count_nonzero(np.isfinite(part)) < part.size:
            return False
    return True


def _infinities(values: Floats) -> IrregularCells:
    """As the cells that a file would have, so that they are named alike by every route."""
    are_infinite, places = np.isinf(values), np.full(len(values), -1)
    distinct, places[are_infinite] = np.unique(values[are_infinite], return_inverse=True)
    texts = list(map(str, distinct.tolist()))
    return IrregularCells(texts, [Problem.NOT_A_NUMBER] * len(texts), [""] * len(texts), places)


def _read_text(
    table: RawTable, column: int, notation: Notation, missing: Missing
) -> tuple[Floats, IrregularCells]:
    plain, (distinct, places) = table.plain_numbers_and_rest(column, notation.decimal)
    if len(distinct) == 1:
        return plain, IrregularCells([], [], [], places)
    texts = [value if type(value) is str else spelled(value) or "" for value in distinct]
    numbers, forms = parse_numbers(texts, notation.decimal)
    # A number that is stored among text, as in a workbook, is spelled with a point.
    if stored := [k for k, value in enumerate(distinct) if not isinstance(value, str | bytes)]:
        numbers[stored], stored_forms = parse_numbers([texts[k] for k in stored], ".")
        for k, form in zip(stored, stored_forms, strict=True):
            forms[k] = form

    kept, problems, symbols = [], [], []
    for k, (text, form, number) in enumerate(zip(texts, forms, numbers.tolist(), strict=True)):
        problem = _problem(text, form, number, notation.unit)
        if not (problem or (form and form.symbol) or missing.declared):
            continue
        if missing.is_word(text) or number in missing.numbers:
            numbers[k] = np.nan
        elif problem or (form and form.symbol):
            numbers[k] = number if problem in (None, Problem.LIMIT) else np.nan
            kept.append(k)
            problems.append(Problem.MARK if missing.is_among_numbers(text) else problem)
            symbols.append(form.symbol if form else "")
    renumbered = np.full(len(texts), -1)
    renumbered[kept] = np.arange(len(kept))
    cells = IrregularCells([texts[k] for k in kept], problems, symbols, renumbered[places])
    return np.where(np.isfinite(plain), plain, numbers[places]), cells


def _problem(text: str, form: Form | None, number: float, unit: str | None) -> Problem | None:
    if form is None or not math.isfinite(number):
        return Problem.NOT_A_NUMBER
    if form.unit and text[form.unit] != unit:
        return Problem.OTHER_UNIT if unit else Problem.NOT_A_NUMBER
    if unit and form.symbol:
        return Problem.OTHER_UNIT
    return Problem.LIMIT if form.is_limit else None
