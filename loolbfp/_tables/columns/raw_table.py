"""A table as it was read or passed, before any cell is given a meaning, and the user's options."""

from __future__ import annotations

import datetime
import math
from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from numbers import Complex, Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._base import Floats, Ints, Labels
from ..._base.frames import (
    are_plain_numbers,
    as_array,
    as_floats,
    as_frame,
    column_of,
    describe_cell,
    factorise_cells,
    floats_of_frame,
    is_null,
    real_numbers,
    spelled,
    values_of,
)
from ..._base.threads import cached_property, for_chunks, rows_per_chunk
from .kinds import NEVER_NUMBERS, Kind

if TYPE_CHECKING:
    import narwhals.stable.v2 as nw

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

ColumnChoice: TypeAlias = Iterable[str | int] | None
MissingValues: TypeAlias = Iterable[str | float] | str | float | None


@dataclass(frozen=True)
class FileFacts:
    """What a file says of its table that the cells do not show. Columns go by name."""

    is_text: bool = False  # whether it has no types for its columns, as CSV has none
    delimiter: str | None = None
    index: Sequence[str] = ()  # columns that only label the rows
    # Of columns that have a type in the file, but are held as text.
    kinds: Mapping[str, Kind] = field(default_factory=dict)


_NO_FILE = FileFacts()


class RawTable:
    """The columns of an array. A subclass reads those of a data frame in the same ways."""

    library: str | None = None  # the name of a frame's

    def __init__(
        self, data: Any, labels: Labels, first_row: int = 0, file: FileFacts = _NO_FILE
    ) -> None:
        """Errors number the rows from ``first_row``."""
        self._data = data
        self.labels = labels
        self._first_row = first_row
        self.file = file
        self.n: int = data.shape[0]
        self.d: int = data.shape[1]
        self.shape = self.n, self.d
        self._factorised: dict[int, Factorised] = {}
        self._kinds: dict[int, Kind] = {}
        self.sample: tuple[RawTable, Ints] | None = None  # once it is drawn, with its positions

    @staticmethod
    def of(X: Any, first_row: int = 0, file: FileFacts = _NO_FILE) -> RawTable:
        if isinstance(X, RawTable):
            return X
        frame = as_frame(X)
        if frame is not None:
            return _FrameTable(*frame, first_row, file)
        return RawTable(*as_array(X), first_row)

    def __len__(self) -> int:
        return self.n

    def take(self, rows: Ints) -> RawTable:
        return type(self)(self._data[rows], self.labels, file=self.file)

    def label(self, column: int) -> str | int:
        return self.labels[column] if self.labels else column

    @cached_property
    def names(self) -> list[str]:
        """What sentences call the columns. No two are the same."""
        labels = self.labels or range(self.d)
        return distinct_names([x if isinstance(x, str) else f"column {x}" for x in labels])

    def describe(self, column: int, row: int | None = None) -> str:
        """A column or a cell, for an error."""
        return describe_cell(self.labels, self._first_row, column, row)

    def kinds(self) -> list[Kind]:
        if self.library is None and self._data.dtype.kind != "O" and self.d:
            return [self.kind(0)] * self.d
        return [self.kind(column) for column in range(self.d)]

    def kind(self, column: int) -> Kind:
        """Judge by the type of the column or of its cells. Text may yet be numbers or dates."""
        if column not in self._kinds:
            self._kinds[column] = self._kind_of_type(column) or _kind_of(self._values(column))
        return self._kinds[column]

    def cells(self, column: int, rows: Ints | None = None) -> list[Any]:
        return list(self._data[slice(None) if rows is None else rows, column].tolist())

    def numbers_at_once(self, columns: list[int]) -> Floats | None:
        """Return shape (n, columns) if all are plain numbers. It may be the user's memory."""
        if self._data.dtype.kind not in "biuf":
            return None
        return as_floats(self._data if columns == list(range(self.d)) else self._data[:, columns])

    def numbers(self, column: int) -> Floats:
        """A column that is stored as numbers, with NaN for a null. Text is an error."""
        kind = self.kind(column)
        if kind in NEVER_NUMBERS:
            raise TypeError(f"{self.describe(column)} holds {kind}, not real numbers")
        return real_numbers(self._values(column), partial(self.describe, column))

    def plain_numbers_in_text(self, column: int, decimal: str) -> Floats | None:
        """A short cut that only Polars has: NaN for any cell not as programs write numbers."""
        return None

    def dates(self, column: int) -> NDArray[np.datetime64] | None:
        """Return dates by the local clock, or None unless the column has a type for them."""
        values = self._values(column)
        return values if values.dtype.kind == "M" else None

    def dates_in_utc(self, column: int) -> NDArray[np.datetime64] | None:
        """Return dates in UTC, or None unless the column's type has a time zone."""
        return None

    def are_known_to_differ_and_match(self, column: int, pattern: str) -> bool:
        """Whether a column of text has no null, no repeat, and no cell without the pattern.

        It is False too where only a look at each cell could tell.
        """
        return False

    def factorised(self, column: int) -> Factorised:
        found = self._factorise_once(column, math.inf)
        assert found
        return found

    def counts(self, column: int, most: float = math.inf) -> Counts | None:
        """Count each value, or return None if there are more distinct ones than ``most``."""
        found = self._factorise_once(column, most)
        if not found:
            return None
        distinct, places = found
        counts = Counter[str]()
        sizes = np.bincount(places + 1, minlength=len(distinct))[1:].tolist()
        for value, size in zip(distinct, sizes, strict=False):
            if size and (text := value if type(value) is str else spelled(value)) is not None:
                counts[text] = counts.get(text, 0) + size
        return counts

    def count_values(self, most: dict[int, float], n_threads: int = 1) -> dict[int, Counts | None]:
        """Do as `counts` does, for several columns."""
        columns = list(most)
        found = dict[int, Counts | None]()

        def count(part: slice) -> None:
            found.update({s: self.counts(s, most[s]) for s in columns[part]})

        # The libraries of frames release the GIL for this.
        for_chunks(count, len(columns), rows_per_chunk(self.n), n_threads)
        return found

    def _factorise_once(self, column: int, most: float) -> Factorised | None:
        if column not in self._factorised:
            try:
                found = self._factorise(column, most)
            except TypeError as error:
                raise TypeError(f"{self.describe(column)} cannot be a category: {error}") from None
            if found is None or len(found[0]) - (None in found[0]) > most:
                return None
            self._factorised[column] = [*found[0], None], found[1]
        return self._factorised[column]

    def _factorise(self, column: int, most: float) -> Factorised | None:
        """It may give up, with None, if there are more distinct values than ``most``."""
        values = self._values(column)
        if values.dtype.kind in "OT":
            # Each NaN would be a value of its own.
            cells = values.tolist()
            return factorise_cells([None if isinstance(x, float) and x != x else x for x in cells])
        distinct, first_rows, places = np.unique(values, return_index=True, return_inverse=True)
        order = np.argsort(first_rows)
        distinct = distinct[order]
        places = np.argsort(order)[places]
        if values.dtype.kind in "Mm":
            return [None if np.isnat(time) else str(time) for time in distinct], places
        return distinct.tolist(), places

    def _kind_of_type(self, column: int) -> Kind | None:
        """Return the kind that the type implies, or None if only the values can tell."""
        return None

    def _values(self, column: int) -> NDArray[Any]:
        return np.asarray(self._data[:, column])


class _FrameTable(RawTable):
    """A frame, read through Narwhals. Each method imports that, so that arrays never need it."""

    def __init__(
        self,
        data: nw.DataFrame[Any],
        labels: Labels,
        first_row: int = 0,
        file: FileFacts = _NO_FILE,
    ) -> None:
        super().__init__(data, labels, first_row, file)
        self.library = str(data.implementation)
        self._is_pandas = data.implementation.is_pandas_like()
        schema = data.schema
        self._names = list(schema)
        self._types = list(schema.values())
        self._columns: dict[int, nw.Series[Any]] = {}

    def cells(self, column: int, rows: Ints | None = None) -> list[Any]:
        series = self._series(column)
        if self._is_pandas:  # whose lists are made a cell at a time
            native = series.to_native()
            return list(np.asarray(native if rows is None else native.iloc[rows], object).tolist())
        return (series if rows is None else series[rows]).to_list()

    def numbers_at_once(self, columns: list[int]) -> Floats | None:
        if not are_plain_numbers([self._types[s] for s in columns]):
            return None
        frame = self._data if columns == list(range(self.d)) else self._data[:, columns]
        return floats_of_frame(frame)

    def plain_numbers_in_text(self, column: int, decimal: str) -> Floats | None:
        if (
            self.library != "polars"
            or self.kind(column) != Kind.TEXT
            or not self._kind_of_type(column)
        ):
            return None
        cells = self._series(column).to_native()
        if decimal == ",":  # A point then groups thousands, which is for the full parser.
            cells = cells.str.replace_many([",", "."], [".", "_"])
        return np.asarray(cells.cast(float, strict=False).to_numpy())

    def dates(self, column: int) -> NDArray[np.datetime64] | None:
        import narwhals.stable.v2 as nw

        dtype = self._types[column]
        if not isinstance(dtype, nw.Date | nw.Datetime):
            return None
        series = self._series(column)
        local = series.dt.replace_time_zone(None) if getattr(dtype, "time_zone", None) else series
        dates = np.asarray(local.to_numpy())
        return dates if dates.dtype.kind == "M" else None

    def dates_in_utc(self, column: int) -> NDArray[np.datetime64] | None:
        if not getattr(self._types[column], "time_zone", None):
            return None
        in_utc = self._series(column).dt.convert_time_zone("UTC")
        return np.asarray(in_utc.dt.replace_time_zone(None).to_numpy())

    def are_known_to_differ_and_match(self, column: int, pattern: str) -> bool:
        series = self._series(column)
        if self._kind_of_type(column) != Kind.TEXT or series.null_count():
            return False
        return bool(series.str.contains(pattern).all()) and series.n_unique() == len(series)

    def _factorise(self, column: int, most: float) -> Factorised | None:
        import narwhals.stable.v2 as nw

        kind = self._kind_of_type(column)
        dtype = self._types[column]
        series = self._series(column)
        if kind == Kind.TEXT and self.n < _ROWS_WORTH_A_LIBRARY:
            return factorise_cells(self.cells(column))
        if self._is_pandas and (kind or series.to_native().dtype == "O"):
            native = series.to_native()
            if isinstance(dtype, nw.Categorical) and hasattr(native.dtype, "pyarrow_dtype"):
                # It would keep the dictionary's order, and ties go by the order of the rows.
                native = native.astype(type(native.dtype)(native.dtype.pyarrow_dtype.value_type))
            codes, distinct = native.factorize()
            return None if len(distinct) > most else (distinct.tolist(), codes)
        # On their way to NumPy these would become floats, which round long ids.
        is_wide = isinstance(dtype, nw.Int128 | nw.UInt128 | nw.Decimal)
        if is_wide or (isinstance(dtype, nw.Int64 | nw.UInt64) and series.null_count()):
            return factorise_cells(self.cells(column))
        if kind not in (Kind.TEXT, Kind.LEVELS, Kind.BOOLEAN):
            return super()._factorise(column, most)
        if isinstance(dtype, nw.Categorical | nw.Enum):
            series = series.cast(nw.String)
        if series.null_count() == len(series):
            return [], np.full(len(series), -1)
        distinct = series.drop_nulls().unique(maintain_order=True)
        if len(distinct) > most:
            return None
        values = distinct.to_list()
        places = series.replace_strict(
            values, range(len(values)), default=-1, return_dtype=nw.Int32
        )
        return values, places.fill_null(-1).to_numpy()

    def _kind_of_type(self, column: int) -> Kind | None:
        import narwhals.stable.v2 as nw

        dtype = self._types[column]
        if dtype.is_numeric():
            return Kind.NUMBERS
        if dtype.is_nested():
            return Kind.NESTED
        if dtype.is_temporal():
            return Kind.DURATIONS if isinstance(dtype, nw.Duration) else Kind.DATES
        if isinstance(dtype, nw.Categorical | nw.Enum | nw.Boolean):
            return Kind.BOOLEAN if dtype == nw.Boolean else Kind.LEVELS
        native = self._series(column).to_native()
        type_name = str(native.dtype if hasattr(native, "dtype") else native.type)
        if dtype == nw.String and type_name != "object":  # pandas' objects may be anything
            return Kind.TEXT
        return Kind.DATES if "period" in type_name else None

    def _values(self, column: int) -> NDArray[Any]:
        return values_of(self._series(column))

    def _series(self, column: int) -> nw.Series[Any]:
        if column not in self._columns:
            self._columns[column] = column_of(self._data, self._names[column])
        return self._columns[column]


def _kind_of(values: NDArray[Any]) -> Kind:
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


class Options(NamedTuple):
    """Columns go by label, or else by position. Old pickles hold the first fields, in order."""

    categorical: ColumnChoice = None
    numeric: ColumnChoice = None
    exclude: ColumnChoice = None
    na: tuple[str, ...] = ()
    decimal: str | None = None

    @classmethod
    def given(
        cls,
        categorical: ColumnChoice,
        numeric: ColumnChoice,
        exclude: ColumnChoice,
        na: MissingValues,
        decimal: str | None,
    ) -> Options:
        """Take a public function's arguments, which may be iterators or single values."""
        if decimal not in (None, ".", ","):
            raise ValueError(f'decimal must be "." or ",", not {decimal!r}')
        values = as_list(na) or []
        for value in values:
            if not isinstance(value, str | Real) or isinstance(na, dict):
                raise TypeError(f"na must be a list of words and numbers, not {na!r:.60}")
        words = tuple(word for word in map(spelled, values) if word is not None)
        return cls(as_list(categorical), as_list(numeric), as_list(exclude), words, decimal)

    def within(self, table: RawTable) -> Options:
        """Leave out the names that the table lacks, such as those of columns since dropped."""

        def present(columns: ColumnChoice) -> ColumnChoice:
            labels = table.labels or ()
            return [c for c in as_list(columns) or () if not isinstance(c, str) or c in labels]

        chosen = present(self.categorical), present(self.numeric), present(self.exclude)
        return Options(*chosen, self.na, self.decimal)

    def positions(self, option: str, table: RawTable) -> set[int]:
        return positions_of(option, getattr(self, option), table)


def positions_of(option: str, given: object, table: RawTable) -> set[int]:
    """Return the positions of the columns that were given for this option."""
    columns = as_list(given)
    if not columns:
        return set()
    positions: set[int] = set()
    by_label: dict[object, list[int]] = {}
    for s, label in enumerate(table.labels or ()):
        by_label.setdefault(label, []).append(s)
    for column in columns:
        if isinstance(column, bool | np.bool_) or not isinstance(column, str | Integral):
            raise TypeError(f"{option} must hold names or positions, not {column!r}")
        if column in by_label:
            positions.update(by_label[column])
        elif not isinstance(column, str) and 0 <= int(column) < table.d:
            positions.add(int(column))
        else:
            has = list(table.labels[:40]) if table.labels else f"{table.d} unnamed columns"
            raise ValueError(f"{option} names the column {column!r}, but the data has {has}")
    return positions


def as_list(given: Any) -> list[Any] | None:
    if given is None:
        return None
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def unused_name(name: str, taken: Container[str], first_number: int = 2) -> str:
    """The name, or else the first of name_2, name_3... that is free."""
    candidate = name
    number = first_number - 1
    while candidate in taken:
        number += 1
        candidate = f"{name}_{number}"
    return candidate


def distinct_names(header: list[str]) -> list[str]:
    """Names for a header that may have blanks and repeats."""
    given = [name.strip() for name in header]
    taken = set(given)
    seen = Counter[str]()
    names = []
    for position, name in enumerate(given, start=1):
        seen[name] += 1
        if not name:
            name = unused_name(f"column_{position}", taken)
        elif seen[name] > 1:
            name = unused_name(name, taken, seen[name])
        taken.add(name)
        names.append(name)
    return names
