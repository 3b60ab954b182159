"""A table as it was read or passed, before any cell is given a meaning."""

import datetime
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Complex, Real
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._parallel import cached_property, for_chunks, rows_per_chunk
from .._types import Floats, Ints, Labels
from .frames import as_frame
from .kinds import NEVER_NUMBERS, Kind
from .labels import describe_column, distinct_names
from .missing import is_null, spelled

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
_FOR_A_PANEL = (
    "; for (individuals, steps, columns), pass X.reshape(-1, X.shape[2]), and to score by "
    "individual add groups=np.repeat(np.arange(X.shape[0]), X.shape[1])"
)


@dataclass(frozen=True)
class FileFacts:
    """What a file says of its table that the cells do not show. Columns go by name."""

    is_text: bool = False  # whether it has no types for its columns, as CSV has none
    delimiter: str | None = None
    index: Sequence[str] = ()  # columns that only label the rows
    # Of columns that have a type in the file, but are held as text.
    kinds: Mapping[str, Kind] = field(default_factory=dict)


_NO_FILE = FileFacts()
_FLOAT = np.dtype(np.float64)


class RawTable:
    """The columns of an array. A subclass reads those of a data frame in the same ways."""

    library: str | None = None  # the name of a frame's

    def __init__(
        self, data: Any, labels: Labels, first_row: int = 0, file: FileFacts = _NO_FILE
    ) -> None:
        """Errors number the rows from ``first_row``."""
        self._data, self.labels, self._first_row, self.file = data, labels, first_row, file
        self.n: int = data.shape[0]
        self.d: int = data.shape[1]
        self.shape = self.n, self.d
        self._factorised: dict[int, Factorised] = {}
        self._kinds: dict[int, Kind] = {}
        self.sample: tuple[RawTable, Ints] | None = None  # once it is drawn, with its positions

    @staticmethod
    def of(X: Any, first_row: int = 0, file: FileFacts = _NO_FILE) -> "RawTable":
        if isinstance(X, RawTable):
            return X
        if type(X) is np.ndarray and X.ndim == 2 and X.dtype.kind == "f":  # the commonest input
            return RawTable(X, None, first_row)
        if frame := as_frame(X):
            return _FrameTable(*frame, first_row, file)
        if isinstance(X, np.ndarray) and X.dtype.names and X.ndim == 1:
            # As a list, nanoseconds would become whole numbers.
            fields = [
                f if f.dtype.kind in "Mm" else f.tolist() for f in map(X.__getitem__, X.dtype.names)
            ]
            cells = np.array([np.fromiter(field, object, len(X)) for field in fields]).T
            return RawTable(cells, X.dtype.names, first_row)
        return RawTable(_as_array(X), None, first_row)

    def __len__(self) -> int:
        return self.n

    def take(self, rows: Ints) -> "RawTable":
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
        where = describe_column(self.labels, column)
        return where if row is None else f"row {self._first_row + row}, {where}"

    def kinds(self) -> list[Kind]:
        if self.library is None and self._data.dtype.kind != "O" and self.d:
            return [self.kind(0)] * self.d
        return [self.kind(column) for column in range(self.d)]

    def kind(self, column: int) -> Kind:
        """By the type of the column or of its cells. Text may yet be numbers or dates."""
        if column not in self._kinds:
            self._kinds[column] = self._kind_of_type(column) or _kind_of(self._values(column))
        return self._kinds[column]

    def cells(self, column: int, rows: Ints | None = None) -> list[Any]:
        return list(self._data[slice(None) if rows is None else rows, column].tolist())

    def numbers_at_once(self, columns: list[int]) -> Floats | None:
        """Shape (n, columns), if all are stored as plain numbers. It may be the user's memory."""
        if self._data.dtype.kind not in "biuf":
            return None
        return _as_floats(self._data if columns == list(range(self.d)) else self._data[:, columns])

    def numbers(self, column: int) -> Floats:
        """A column that is stored as numbers, with NaN for a null. Text is an error."""
        if (kind := self.kind(column)) in NEVER_NUMBERS:
            raise TypeError(f"{self.describe(column)} holds {kind}, not real numbers")
        if (values := self._values(column)).dtype.kind in "biuf":
            return _as_floats(values)
        floats = np.empty(self.n)
        for row, value in enumerate(values.tolist()):
            if not (isinstance(value, float | int | Real | Decimal | np.bool_) or is_null(value)):
                what = "text" if isinstance(value, str | bytes) else f"a {type(value).__name__}"
                cell = self.describe(column, row)
                raise TypeError(f"{cell} is {what} ({value!r:.40}), not a real number")
            try:
                floats[row] = np.nan if is_null(value) else float(value)
            except OverflowError:
                floats[row] = np.inf
        return floats

    def all_numbers(self) -> Floats:
        """Every column, as `numbers` gives it; shape (n, d)."""
        if (values := self.numbers_at_once(list(range(self.d)))) is None:
            values = np.empty(self.shape, order="F")
            for column in range(self.d):
                values[:, column] = self.numbers(column)
        return values

    def plain_numbers_in_text(self, column: int, decimal: str) -> Floats | None:
        """A short cut that only Polars has: NaN for any cell not as programs write numbers."""
        return None

    def dates(self, column: int) -> NDArray[np.datetime64] | None:
        """By the local clock; None unless the column has a type for dates or timestamps."""
        values = self._values(column)
        return values if values.dtype.kind == "M" else None

    def dates_in_utc(self, column: int) -> NDArray[np.datetime64] | None:
        """None unless the column's type has a time zone."""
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
        """None if there are more distinct values than ``most``."""
        if not (found := self._factorise_once(column, most)):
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
        distinct, places = distinct[order := np.argsort(first_rows)], np.argsort(order)[places]
        if values.dtype.kind in "Mm":
            return [None if np.isnat(time) else str(time) for time in distinct], places
        return distinct.tolist(), places

    def _kind_of_type(self, column: int) -> Kind | None:
        """None if only the values can tell."""
        return None

    def _values(self, column: int) -> NDArray[Any]:
        return np.asarray(self._data[:, column])


class _FrameTable(RawTable):
    """Through Narwhals, which is imported in each method to keep `import loolbfp` light."""

    def __init__(
        self,
        data: "nw.DataFrame[Any]",
        labels: Labels,
        first_row: int = 0,
        file: FileFacts = _NO_FILE,
    ) -> None:
        super().__init__(data, labels, first_row, file)
        self.library = str(data.implementation)
        self._is_pandas = data.implementation.is_pandas_like()
        self._names, self._types = list(schema := data.schema), list(schema.values())
        self._columns: dict[int, nw.Series[Any]] = {}

    def cells(self, column: int, rows: Ints | None = None) -> list[Any]:
        series = self._series(column)
        if self._is_pandas:  # whose lists are made a cell at a time
            native = series.to_native()
            return list(np.asarray(native if rows is None else native.iloc[rows], object).tolist())
        return (series if rows is None else series[rows]).to_list()

    def numbers_at_once(self, columns: list[int]) -> Floats | None:
        import narwhals.stable.v2 as nw

        plain = (nw.Float64, nw.Float32, nw.Int64, nw.Int32)
        if not columns or not all(isinstance(self._types[s], plain) for s in columns):
            return None
        values = (
            self._data if columns == list(range(self.d)) else self._data[:, columns]
        ).to_numpy()
        return _as_floats(values) if values.dtype.kind in "if" else None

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

        if not isinstance(dtype := self._types[column], nw.Date | nw.Datetime):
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

        kind, dtype, series = self._kind_of_type(column), self._types[column], self._series(column)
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
        if len(distinct := series.drop_nulls().unique(maintain_order=True)) > most:
            return None
        places = series.replace_strict(
            values := distinct.to_list(), range(len(values)), default=-1, return_dtype=nw.Int32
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
        """Numbers as floats, with NaN for a null; anything else as NumPy takes it."""
        import narwhals.stable.v2 as nw

        dtype, series = self._types[column], self._series(column)
        # NumPy has no type for these, and Polars fails when asked for one.
        if isinstance(dtype, nw.Int128 | nw.UInt128 | nw.Decimal):
            series = series.cast(nw.Float64)
        # PyArrow would fill a category's nulls with a level.
        if (isinstance(dtype, nw.Categorical | nw.Enum) and series.null_count()) or (
            dtype in (nw.Unknown, nw.Object) and not self._is_pandas
        ):
            return np.fromiter(series.to_list(), object, len(series))
        return np.asarray(series.to_numpy())

    def _series(self, column: int) -> "nw.Series[Any]":
        if column not in self._columns:
            series = self._data.get_column(self._names[column])
            # Polars takes a name such as ^a$ for a pattern.
            self._columns[column] = series.alias("cell") if self.library == "polars" else series
        return self._columns[column]


def factorise_cells(cells: list[Any]) -> Factorised:
    place = {value: k for k, value in enumerate(dict.fromkeys(cells))}
    return list(place), np.fromiter(map(place.__getitem__, cells), np.int64, len(cells))


def _as_array(X: Any) -> NDArray[Any]:
    """Shape (n, d), of any type, with NaN for a masked value."""
    if hasattr(X, "toarray"):
        raise TypeError("sparse matrices are not supported; pass X.toarray()")
    try:
        values = np.asarray(X)
    except ValueError as error:
        raise ValueError(f"the rows are not all of the same length ({error})") from None
    if values.ndim not in (1, 2):
        got = f"a {values.ndim}-D array" if values.ndim else f"a single {type(X).__name__}"
        advice = _FOR_A_PANEL if values.ndim == 3 else ""
        raise ValueError(f"expected a 1-D or 2-D table of rows and columns, got {got}{advice}")
    if values.dtype.kind in "US":
        # One word makes NumPy turn every value into text, which would hide where the word is.
        values = np.asarray(X, dtype=object)
    if isinstance(X, np.ma.MaskedArray) and X.dtype.names is None and np.ma.is_masked(X):
        values = values.astype(np.float64 if values.dtype.kind in "iuf" else object)
        values[np.ma.getmaskarray(X)] = np.nan
    return values[:, None] if values.ndim == 1 else values


def _as_floats(values: NDArray[Any]) -> Floats:
    """Of plain numbers. They are copied only if the kernel could not read them where they are."""
    if values.dtype == _FLOAT and values.flags.carray:
        return values
    with np.errstate(over="ignore"):  # It is reported later, as an infinite value.
        floats = np.asarray(values, dtype=np.float64)
    whole_strides = all(stride % floats.itemsize == 0 for stride in floats.strides)
    return floats if floats.flags.aligned and whole_strides else floats.copy()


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
