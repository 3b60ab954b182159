"""A table as it was read or passed, before any cell is given a meaning."""

import datetime
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Complex, Real
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._parallel import for_chunks, rows_per_chunk
from .._types import Floats, Ints, Labels
from .frames import Frame, as_frame
from .kinds import Kind
from .matrix import Places, as_array, as_floats, refuse_unless_values
from .missing import is_null, spelled

# The distinct values in order of appearance, and each row's position among them. The last value is
# always None, so that the position -1 stands for a null.
Factorised: TypeAlias = tuple[list[Any], Ints]
Counts: TypeAlias = dict[str, int]  # of each spelling, in order of appearance

_KINDS_OF_ARRAYS = {"b": Kind.BOOLEAN, "c": Kind.COMPLEX, "M": Kind.DATES, "m": Kind.DURATIONS}
_KINDS_OF_ARRAYS |= {"V": Kind.NESTED, **dict.fromkeys("UST", Kind.TEXT)}
_KINDS_OF_OBJECTS = {
    Kind.DATES: (datetime.date, datetime.time, np.datetime64),
    Kind.DURATIONS: (datetime.timedelta, np.timedelta64),
    Kind.NESTED: (list, tuple, set, dict, np.ndarray),
}
# With fewer rows, Python counts text more quickly than a call into a library of frames does.
_ROWS_WORTH_A_LIBRARY = 1500


@dataclass(frozen=True)
class FileFacts:
    """What a file says of its table that the cells do not show. Columns go by name."""

    is_text: bool = False  # whether it has no types for its columns, as CSV has none
    delimiter: str | None = None
    index: Sequence[str] = ()  # columns that only label the rows
    kinds: Mapping[str, Kind] = field(
        default_factory=dict
    )  # of typed columns that are held as text


_NO_FILE = FileFacts()


class RawTable:
    """Gives a frame of any library, or an array, one way to read columns."""

    def __init__(
        self,
        table: Frame | NDArray[Any],
        labels: Labels,
        first_row: int = 0,
        file: FileFacts = _NO_FILE,
    ) -> None:
        self._table, self.labels, self.file = table, labels, file
        self.places = Places(labels, first_row)
        self.n: int = table.shape[0]
        self.d: int = table.shape[1]
        self._factorised: dict[int, Factorised] = {}
        self._kinds: dict[int, Kind] = {}

    @classmethod
    def of(cls, X: Any, first_row: int = 0, file: FileFacts = _NO_FILE) -> Self:
        """Errors number the rows from ``first_row``."""
        if isinstance(X, cls):
            return X
        if frame := as_frame(X):
            return cls(frame, frame.labels, first_row, file)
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

    def __len__(self) -> int:
        return self.n

    @property
    def shape(self) -> tuple[int, int]:
        return self.n, self.d

    @property
    def library(self) -> str | None:
        """The name of the frame's library; None for an array."""
        return self._table.library if isinstance(self._table, Frame) else None

    def take(self, rows: Ints) -> "RawTable":
        table = self._table
        some = table.take(rows) if isinstance(table, Frame) else table[rows]
        return RawTable(some, self.labels, file=self.file)

    def label(self, column: int) -> str | int:
        return self.labels[column] if self.labels else column

    def kinds(self) -> list[Kind]:
        if isinstance(self._table, np.ndarray) and self._table.dtype.kind != "O" and self.d:
            return [self.kind(0)] * self.d
        return [self.kind(column) for column in range(self.d)]

    def kind(self, column: int) -> Kind:
        """By the type of the column or of its cells. Text may yet be numbers or dates."""
        if column not in self._kinds:
            by_type = self._table.kind(column) if isinstance(self._table, Frame) else None
            self._kinds[column] = by_type or _kind_of_values(self._values(column))
        return self._kinds[column]

    def cells(self, column: int, rows: Ints | None = None) -> list[Any]:
        if isinstance(table := self._table, Frame):
            return table.cells(column, rows)
        return list(table[slice(None) if rows is None else rows, column].tolist())

    def numbers_at_once(self, columns: list[int]) -> Floats | None:
        """Shape (n, columns), if all are stored as plain numbers. It may be the user's memory."""
        table, numbers = self._table, None
        if isinstance(table, Frame):
            numbers = table.plain_numbers(columns)
        elif table.dtype.kind in "biuf":
            numbers = table if columns == list(range(self.d)) else table[:, columns]
        return None if numbers is None else as_floats(numbers, self.places, 0)

    def numbers(self, column: int) -> Floats:
        """A column that is stored as numbers, with NaN for a null."""
        refuse_unless_values(self.kind(column), self.places.column(column))
        values = self._values(column)
        if values.dtype.kind == "O":
            values = np.where([is_null(value) for value in values], np.nan, values)
        return as_floats(values[:, None], self.places, column)[:, 0]

    def all_numbers(self) -> Floats:
        """Shape (n, d), with NaN for a null. Text and infinities are errors."""
        columns = list(range(self.d))
        if (numbers := self.numbers_at_once(columns)) is None:
            numbers = np.array([self.numbers(column) for column in columns]).T
        for row, column in np.argwhere(np.isinf(numbers)).tolist():
            raise self.places.infinity(row, column, numbers[row, column])
        return numbers

    def plain_numbers_and_rest(self, column: int, decimal: str) -> tuple[Floats, Factorised]:
        """Of text, the numbers that its library can convert, and the cells that it cannot.

        It is only a short cut: the rest may be the whole column.
        """
        table = self._table
        numbers = table.plain_numbers_in_text(column, decimal) if isinstance(table, Frame) else None
        if numbers is None:
            return np.full(self.n, np.nan), self.factorised(column)
        places, rest = np.full(self.n, -1, np.int32), np.flatnonzero(~np.isfinite(numbers))
        distinct: list[Any] = []
        if len(rest):
            distinct, places[rest] = factorise_cells(self.cells(column, rest))
        return numbers, ([*distinct, None], places)  # type: ignore[return-value]

    def days(self, column: int) -> Floats | None:
        """Since 1970, with NaN for a null; None unless the column has a type for dates."""
        if isinstance(self._table, Frame):
            dates = self._table.dates(column)
        else:
            dates = self._table[:, column] if self._table.dtype.kind == "M" else None
        if dates is None:
            return None
        return np.where(np.isnat(dates), np.nan, dates.astype("datetime64[D]").astype(np.int64))

    def factorised(self, column: int) -> Factorised:
        found = self._factorise(column, math.inf)
        assert found
        return found

    def are_known_to_differ_and_match(self, column: int, pattern: str) -> bool:
        """False too where only a look at each cell could tell."""
        return isinstance(self._table, Frame) and self._table.differ_and_match(column, pattern)

    def counts(self, column: int, most: float = math.inf) -> Counts | None:
        """None if there are more distinct values than ``most``."""
        if not (found := self._factorise(column, most)):
            return None
        distinct, places = found
        counts = Counter[str]()
        sizes = np.bincount(places + 1, minlength=len(distinct))[1:].tolist()
        for value, size in zip(distinct, sizes, strict=False):
            if size and (text := value if type(value) is str else spelled(value)) is not None:
                counts[text] = counts.get(text, 0) + size
        return counts

    def count_values(self, most: dict[int, float], n_threads: int = 1) -> dict[int, Counts | None]:
        """As `counts`, for several columns."""
        columns, found = list(most), dict[int, Counts | None]()

        def count(part: slice) -> None:
            found.update({s: self.counts(s, most[s]) for s in columns[part]})

        # The libraries of frames release the GIL for this.
        for_chunks(count, len(columns), rows_per_chunk(self.n), n_threads)
        return found

    def _factorise(self, column: int, most: float) -> Factorised | None:
        if column in self._factorised:
            return self._factorised[column]
        table = self._table
        try:
            if not isinstance(table, Frame) or not table.can_factorise(column):
                found = _factorise_array(self._values(column))
            elif self.n < _ROWS_WORTH_A_LIBRARY and self.kind(column) == Kind.TEXT:
                found = factorise_cells(table.cells(column))
            elif (by_library := table.factorised(column, most)) is not None:
                found = by_library
            else:
                return None
        except TypeError as error:
            raise TypeError(f"{self.places.column(column)} cannot be a category: {error}") from None
        distinct, places = found
        if sum(value is not None for value in distinct) > most:
            return None
        return self._factorised.setdefault(column, ([*distinct, None], places))

    def _values(self, column: int) -> NDArray[Any]:
        table = self._table
        return table.values(column) if isinstance(table, Frame) else table[:, column]


def factorise_cells(cells: list[Any]) -> Factorised:
    place = {value: k for k, value in enumerate(dict.fromkeys(cells))}
    return list(place), np.fromiter(map(place.__getitem__, cells), np.int64, len(cells))


def _factorise_array(values: NDArray[Any]) -> Factorised:
    if values.dtype.kind in "OT":
        # Each NaN would be a value of its own.
        cells = values.tolist()
        return factorise_cells([None if isinstance(x, float) and x != x else x for x in cells])
    distinct, first_rows, places = np.unique(values, return_index=True, return_inverse=True)
    distinct, places = distinct[order := np.argsort(first_rows)], np.argsort(order)[places]
    if values.dtype.kind in "Mm":
        return [None if np.isnat(time) else str(time) for time in distinct], places
    return distinct.tolist(), places


def _kind_of_values(values: NDArray[Any]) -> Kind:
    if values.dtype.kind != "O":
        return _KINDS_OF_ARRAYS.get(values.dtype.kind, Kind.NUMBERS)
    one_of_each = {type(value): value for value in values if value is not None}
    if float in one_of_each and all(x != x for x in values if type(x) is float):
        del one_of_each[float]
    types = {each for each, value in one_of_each.items() if not is_null(value)}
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
