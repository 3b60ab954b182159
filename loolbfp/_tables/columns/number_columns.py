"""Reads columns as numbers, with the decimal mark that they show, and keeps the odd cells."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..._base import Bools, Floats, Ints
from ..._base.frames import factorise_cells, spelled
from ..._lbfp.kernel.dispatch import lbfp_loops
from ..display import listed
from .kinds import Kind
from .missing import Missing
from .notes import DoubtfulMark, Note, Problem, ProblemCells, ThousandsCommas
from .numbers import MarkEvidence, NumberForm, parse_numbers
from .raw_table import RawTable


class Notation(NamedTuple):
    """How a column of text writes its numbers, or its dates."""

    decimal: str = "."
    unit: str | None = None
    day_first: bool | None = None  # None if the dates themselves are to show it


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
    values = table.numbers_at_once(columns)
    if values is None:
        values = np.empty((table.n, len(columns)), order="F")
        for k, column in enumerate(columns):
            if table.kind(column) not in (Kind.TEXT, Kind.LEVELS):
                values[:, k] = table.numbers(column)
                continue
            values[:, k], cells = _read_text(table, column, notations.get(k, Notation()), missing)
            if cells and cells.texts:
                irregular[k] = cells
    if missing.declared and (are_declared := np.isin(values, missing.numbers)).any():
        values = np.where(are_declared, np.nan, values)
    if lbfp_loops.are_all_finite(values):
        return NumberColumns(values, False, irregular)
    are_infinite = np.isinf(values)
    if are_infinite.any():
        for k in np.flatnonzero(are_infinite.any(axis=0)).tolist():
            irregular[k] = _infinities(values[:, k])
        values = np.where(are_infinite, np.nan, values)
    return NumberColumns(values, True, irregular)


def _infinities(values: Floats) -> IrregularCells:
    """Return infinities as the cells a file would have, so that every route names them alike."""
    are_infinite = np.isinf(values)
    places = np.full(len(values), -1)
    distinct, places[are_infinite] = np.unique(values[are_infinite], return_inverse=True)
    texts = list(map(str, distinct.tolist()))
    return IrregularCells(texts, [Problem.NOT_A_NUMBER] * len(texts), [""] * len(texts), places)


def _read_text(
    table: RawTable, column: int, notation: Notation, missing: Missing
) -> tuple[Floats, IrregularCells | None]:
    plain = table.plain_numbers_in_text(column, notation.decimal)
    if plain is None:
        plain = np.full(table.n, np.nan)
        distinct, places = table.factorised(column)
    elif len(rest := np.flatnonzero(~np.isfinite(plain))):
        places = np.full(table.n, -1)
        distinct, places[rest] = factorise_cells(table.cells(column, rest))
        distinct.append(None)
    else:
        return plain, None
    texts = [value if type(value) is str else spelled(value) or "" for value in distinct]
    numbers, forms = parse_numbers(texts, notation.decimal)
    # A number that is stored among text, as in a workbook, is spelled with a point.
    stored = [k for k, value in enumerate(distinct) if not isinstance(value, str | bytes)]
    if stored:
        numbers[stored], stored_forms = parse_numbers([texts[k] for k in stored], ".")
        for k, form in zip(stored, stored_forms, strict=True):
            forms[k] = form

    kept = []
    problems = []
    symbols = []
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


def _problem(text: str, form: NumberForm | None, number: float, unit: str | None) -> Problem | None:
    if form is None or not math.isfinite(number):
        return Problem.NOT_A_NUMBER
    if form.unit and text[form.unit] != unit:
        return Problem.OTHER_UNIT if unit else Problem.NOT_A_NUMBER
    if unit and form.symbol:
        return Problem.OTHER_UNIT
    return Problem.LIMIT if form.is_limit else None


def find_decimal_commas(
    sample: RawTable, rows: Ints, columns: list[int], before: Collection[int] = ()
) -> tuple[list[int], list[Note]]:
    """Which of these columns have them. The sample is these ``rows`` of the table.

    A cell such as 12,5 shows its column's mark. One such as 4,338 is a number under either, so its
    column goes by the table's other columns. Failing that, a column keeps the commas that it had
    ``before``, when a model was fitted; and failing that the mark is a guess, with a warning.
    """
    # A number that is stored among text, as in a workbook, says nothing of how text is written.
    texts = {s: [x if isinstance(x, str) else "" for x in sample.cells(s)] for s in columns}
    evidence = {s: MarkEvidence.of(texts[s]) for s in columns}
    in_table = {found.mark for found in evidence.values() if found.mark}
    delimiter = sample.file.delimiter
    if not in_table and delimiter in (",", None):
        in_table = {"." for found in evidence.values() if found.shows_thousands}

    commas = []
    with_thousands = []
    notes = list[Note]()
    for s, found in evidence.items():
        mark = found.mark or (next(iter(in_table)) if len(in_table) == 1 else None)
        if mark is None and s in before:
            mark = ","
        elif mark is None:
            # Semicolons are the delimiter of countries that write decimal commas.
            commas_are_likely = "," in in_table or delimiter == ";"
            mark = "," if commas_are_likely and found.ambiguous_comma is not None else "."
            doubtful = found.ambiguous_comma
            if doubtful is None and commas_are_likely:
                doubtful = found.ambiguous_point
            if doubtful is not None:
                cell = texts[s][doubtful].strip()
                value = float(parse_numbers([cell], mark)[0][0])
                notes.append(DoubtfulMark(sample.label(s), int(rows[doubtful]), cell, mark, value))
        elif mark == "." and not found.mark and found.ambiguous_comma is not None:
            with_thousands.append(str(sample.label(s)))
        if mark == ",":
            commas.append(s)
    if with_thousands:
        notes.append(ThousandsCommas(listed(with_thousands)))
    return commas, notes
