"""A table as a user passes it, from which columns are read as numbers or as distinct values."""

import datetime
import math
from collections.abc import Callable
from decimal import Decimal
from numbers import Complex, Real
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._parallel import rows_per_chunk
from .._types import Floats, Ints, Labels
from .frames import Frame, as_frame
from .kinds import Kind
from .spelling import is_missing, spelled
from .table import Places, as_array, as_floats, refuse_unless_values

# The distinct values in order of appearance and then None, and each row's place among them.
Factorised: TypeAlias = tuple[list[Any], Ints]
Counts: TypeAlias = dict[str, int]  # of each spelling, in order of appearance

_KINDS_OF_ARRAYS = {"b": Kind.BOOLEAN, "c": Kind.COMPLEX, "M": Kind.DATES, "m": Kind.DURATIONS}
_KINDS_OF_ARRAYS |= {"V": Kind.NESTED, **dict.fromkeys("UST", Kind.TEXT)}
_KINDS_OF_OBJECTS = {
    Kind.DATES: (datetime.date, datetime.time, np.datetime64),
    Kind.DURATIONS: (datetime.timedelta, np.timedelta64),
    Kind.NESTED: (list, tuple, set, dict, np.ndarray),
}


class Source:
    def __init__(self, table: Frame | NDArray[Any], labels: Labels, first_row: int = 0) -> None:
        self._table, self._places = table, Places(labels, first_row)
        self.labels, self.first_row, (self.n, self.d) = labels, first_row, table.shape
        self._counted: dict[int, Factorised] = {}  # kept for the reading that follows

    @classmethod
    def of(cls, X: Any, first_row: int = 0) -> Self:
        """Errors number the rows from ``first_row``."""
        if isinstance(X, cls):
            return X
        if frame := as_frame(X):
            return cls(frame, frame.labels, first_row)
        if isinstance(X, np.ndarray) and X.dtype.names and X.ndim == 1:
            # As a list, nanoseconds would become whole numbers.
            fields = [
                f if f.dtype.kind in "Mm" else f.tolist() for f in map(X.__getitem__, X.dtype.names)
            ]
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

    def describe(self, column: int) -> str:
        return self._places.column(column)

    def name(self, column: int) -> str:
        """As `describe`, without the position if there is a label."""
        return f"column {self.labels[column] if self.labels else column!r}"

    def kinds(self) -> list[Kind]:
        """By the types of the columns or of their cells. Text may yet be numbers or dates."""
        if isinstance(self._table, np.ndarray) and self._table.dtype.kind != "O" and self.d:
            return [self._kind(0)] * self.d
        return [self._kind(column) for column in range(self.d)]

    def numbers(
        self, columns: list[int], read_text: Callable[[int], Floats] | None = None
    ) -> Floats:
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
                numbers[:, s] = self._numbers_of(column, read_text)
        return as_floats(numbers, self._places, 0)

    def numbers_and_whether_gaps(
        self, columns: list[int], read_text: Callable[[int], Floats] | None = None
    ) -> tuple[Floats, bool]:
        """As `numbers`, refusing an infinity."""
        numbers, chunk = self.numbers(columns, read_text), rows_per_chunk(len(columns) or 1)
        has_gaps = False
        for start in range(0, self.n, chunk):
            part = numbers[start : start + chunk]
            has_gaps = has_gaps or int(np.count_nonzero(np.isfinite(part))) < part.size
            if has_gaps and np.count_nonzero(infinite := np.isinf(part)):
                row, s = np.argwhere(infinite)[0]
                where, value = self._places.cell(start + row, columns[s]), part[row, s]
                raise ValueError(f"{where} is infinite ({value}); correct it, or make it NaN")
        return numbers, has_gaps

    def factorised(self, column: int) -> Factorised:
        found = self._counted.pop(column, None) or self._factorised(column, math.inf)
        assert found
        return found

    def cells(self, column: int) -> list[Any]:
        table = self._table
        return table.cells(column) if isinstance(table, Frame) else list(table[:, column].tolist())

    def are_known_to_differ_and_match(self, column: int, pattern: str) -> bool:
        """False too where only a look at each cell could tell."""
        return isinstance(self._table, Frame) and self._table.differ_and_match(column, pattern)

    def counts(self, column: int, most: float = math.inf) -> Counts | None:
        """None if there are more distinct values than ``most``."""
        if not (found := self._counted.get(column) or self._factorised(column, most)):
            return None
        distinct, places = self._counted[column] = found
        counts: Counts = {}
        sizes = np.bincount(places + 1, minlength=len(distinct))[1:].tolist()
        for text, size in zip(map(spelled, distinct), sizes, strict=False):
            if text is not None and size:
                counts[text] = counts.get(text, 0) + size
        return counts

    def _factorised(self, column: int, most: float) -> Factorised | None:
        table = self._table
        try:
            if isinstance(table, Frame) and table.can_factorise(column):
                found = table.factorised(column, most)
            else:
                found = _factorise(self._values(column), most)
        except TypeError as error:
            raise TypeError(f"{self.describe(column)} cannot be a category: {error}") from None
        return found and ([*found[0], None], found[1])

    def _kind(self, column: int) -> Kind:
        if isinstance(self._table, Frame) and (kind := self._table.kind(column)):
            return kind
        values = self._values(column)
        if values.dtype.kind != "O":
            return _KINDS_OF_ARRAYS.get(values.dtype.kind, Kind.NUMBERS)
        one_of_each = {type(value): value for value in values if value is not None}
        if float in one_of_each and all(x != x for x in values if type(x) is float):
            del one_of_each[float]
        return _kind_of_objects({each for each, x in one_of_each.items() if not is_missing(x)})

    def _values(self, column: int) -> NDArray[Any]:
        table = self._table
        return table.values(column) if isinstance(table, Frame) else table[:, column]

    def _numbers_of(self, column: int, read_text: Callable[[int], Floats] | None) -> Floats:
        refuse_unless_values(kind := self._kind(column), self.describe(column))
        if read_text and kind in (Kind.TEXT, Kind.LEVELS):
            return read_text(column)
        values = self._values(column)
        if values.dtype.kind == "O":
            values = np.where([is_missing(value) for value in values], np.nan, values)
        return as_floats(values[:, None], self._places, column)[:, 0]


def _factorise(values: NDArray[Any], most: float) -> Factorised | None:
    if values.dtype.kind in "OT":
        place: dict[object, int] = {}
        # Each NaN would be a value of its own.
        cells = (None if isinstance(x, float) and x != x else x for x in values.tolist())
        places = np.array([place.setdefault(cell, len(place)) for cell in cells], np.int64)
        return None if len(place) > most else (list(place), places)
    distinct, first_rows, places = np.unique(values, return_index=True, return_inverse=True)
    if len(distinct) > most:
        return None
    distinct, places = distinct[order := np.argsort(first_rows)], np.argsort(order)[places]
    if values.dtype.kind in "Mm":
        return [None if np.isnat(time) else str(time) for time in distinct], places
    return distinct.tolist(), places


def _kind_of_objects(types: set[type]) -> Kind:
    for kind, classes in _KINDS_OF_OBJECTS.items():
        if any(
            issubclass(each, classes) or (each.__name__ == "Period" and kind == Kind.DATES)
            for each in types
        ):
            return kind
    if types and types <= {bool, np.bool_}:
        return Kind.BOOLEAN
    if all(issubclass(each, Real | Decimal | np.bool_) for each in types):
        return Kind.NUMBERS
    return Kind.COMPLEX if all(issubclass(each, Complex) for each in types) else Kind.TEXT
