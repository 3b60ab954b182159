"""A table as a user passes it, from which columns are read as numbers or as levels."""

import datetime
from decimal import Decimal
from numbers import Complex, Real
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._parallel import rows_per_chunk
from .._types import Floats, Ints, Labels
from .frames import Frame, as_frame
from .table import NOT_REAL, Places, as_array, as_floats, is_missing

# Levels in any order, perhaps repeated, with None for a gap; and each row's place among them.
Factorised: TypeAlias = tuple[list[str | None], Ints]

NUMBERS, LEVELS, TEXT = "numbers", "levels", "text"
NESTED, DATES, DURATIONS = "lists or records", "dates", "durations"
_OBJECTS = {
    DATES: (datetime.date, datetime.time, np.datetime64),
    DURATIONS: (datetime.timedelta, np.timedelta64),
    NESTED: (list, tuple, set, dict, np.ndarray),
}


class Source:
    def __init__(self, table: Frame | NDArray[Any], labels: Labels, first_row: int = 0) -> None:
        self._table, self._places = table, Places(labels, first_row)
        self.labels, (self.n, self.d) = labels, table.shape

    @classmethod
    def of(cls, X: Any, first_row: int = 0) -> Self:
        """Errors number the rows from ``first_row``."""
        if frame := as_frame(X):
            return cls(frame, frame.labels, first_row)
        if isinstance(X, np.ndarray) and X.dtype.names and X.ndim == 1:
            fields = [X[name].tolist() for name in X.dtype.names]
            cells = np.array([np.fromiter(field, object, len(X)) for field in fields]).T
            return cls(cells, X.dtype.names, first_row)
        values = as_array(X)
        if isinstance(X, np.ma.MaskedArray) and np.ma.is_masked(X):
            values = values.astype(np.float64 if values.dtype.kind in "iuf" else object)
            values[np.ma.getmaskarray(X).reshape(values.shape)] = np.nan
        return cls(values, None, first_row)

    def take(self, positions: Ints) -> "Source":
        table = self._table
        return Source(
            table.take(positions) if isinstance(table, Frame) else table[positions], self.labels
        )

    def holds(self) -> list[str]:
        """For each column: NUMBERS, LEVELS, TEXT, or the name of something else."""
        if isinstance(self._table, np.ndarray) and self._table.dtype.kind != "O" and self.d:
            return [self._holds(0)] * self.d
        return [self._holds(column) for column in range(self.d)]

    def _holds(self, column: int) -> str:
        if isinstance(self._table, Frame):
            if self._table.holds_numbers(column):
                return NUMBERS
            if self._table.holds_levels(column):
                return LEVELS
            if self._table.holds_text(column):
                return TEXT
            if what := self._table.what_is_not_a_value(column):
                return what
        values = self._values(column)
        if values.dtype.kind != "O":
            return {"b": LEVELS, "U": TEXT, "S": TEXT, "T": TEXT, **NOT_REAL}.get(
                values.dtype.kind, NUMBERS
            )
        return _what_objects_are({type(value) for value in values if level_of(value) is not None})

    def numbers(self, columns: list[int]) -> Floats:
        """Shape (n, columns), with NaN for a gap. It may be the user's memory."""
        table, numbers = self._table, None
        if isinstance(table, Frame):
            numbers = table.plain_numbers(columns)
        elif table.dtype.kind in "biuf":
            is_whole = columns == list(range(self.d))
            numbers = table if is_whole else table[:, columns]
        if numbers is None:
            numbers = np.empty((self.n, len(columns)), order="F")
            for s, column in enumerate(columns):
                numbers[:, s] = self._numbers_of(column)
        return as_floats(numbers, self._places, 0)

    def numbers_and_whether_gaps(self, columns: list[int]) -> tuple[Floats, bool]:
        """As `numbers`, refusing an infinity."""
        numbers, chunk = self.numbers(columns), rows_per_chunk(len(columns) or 1)
        has_gaps = False
        for start in range(0, self.n, chunk):
            part = numbers[start : start + chunk]
            has_gaps = has_gaps or int(np.count_nonzero(np.isfinite(part))) < part.size
            if has_gaps and np.count_nonzero(infinite := np.isinf(part)):
                row, s = np.argwhere(infinite)[0]
                where, value = self._places.cell(start + row, columns[s]), part[row, s]
                raise ValueError(f"{where} is infinite ({value}); correct it, or make it NaN")
        return numbers, has_gaps

    def levels(self, column: int) -> Factorised:
        try:
            if isinstance(self._table, Frame):
                distinct, places = self._table.factorised(column)
            elif self._table.dtype.kind == "O":
                distinct, places = self._table[:, column].tolist(), np.arange(self.n)
            else:
                values, places = np.unique(self._table[:, column], return_inverse=True)
                distinct = values.tolist()
        except TypeError as error:
            raise TypeError(
                f"{self._places.column(column)} cannot be a category: {error}"
            ) from None
        return [*map(level_of, distinct), None], places

    def _values(self, column: int) -> NDArray[Any]:
        table = self._table
        return table.values(column) if isinstance(table, Frame) else table[:, column]

    def _numbers_of(self, column: int) -> Floats:
        if isinstance(self._table, Frame) and (what := self._table.what_is_not_a_value(column)):
            raise TypeError(f"{self._places.column(column)} holds {what}, not real numbers")
        values = self._values(column)
        if values.dtype.kind == "O":
            values = np.where([is_missing(value) for value in values], np.nan, values)
        return as_floats(values[:, None], self._places, column)[:, 0]


def level_of(value: object) -> str | None:
    """A value as text, the same from any library or file; None for a gap."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, float | np.floating | Decimal):
        number = float(value)
        return None if np.isnan(number) else str(int(number) if number.is_integer() else number)
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return None if is_missing(value) else str(value)


def _what_objects_are(types: set[type]) -> str:
    for what, classes in _OBJECTS.items():
        if any(
            issubclass(each, classes) or (each.__name__ == "Period" and what == DATES)
            for each in types
        ):
            return what
    if types and types <= {bool, np.bool_}:
        return LEVELS
    if all(issubclass(each, Real | Decimal | np.bool_) for each in types):
        return NUMBERS
    return NOT_REAL["c"] if all(issubclass(each, Complex) for each in types) else TEXT
