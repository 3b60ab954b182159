"""Data frames and series of any library that Narwhals knows, as labelled columns."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Ints, Labels
from .arrow import in_plain_type, needs_plainer_type
from .kinds import Kind
from .labels import as_labels, unused_name

if TYPE_CHECKING:
    import narwhals as nw


class Frame:
    def __init__(self, frame: "nw.DataFrame[Any]", labels: Labels) -> None:
        self._frame, self.labels = frame, labels
        self._schema = list(frame.schema.items())
        self.shape = len(frame), len(self._schema)
        self._columns: dict[int, nw.Series[Any]] = {}

    @property
    def library(self) -> str:
        return str(self._frame.implementation)

    def take(self, positions: Ints) -> "Frame":
        return Frame(self._frame[positions], self.labels)

    def plain_numbers(self, columns: Sequence[int]) -> Floats | None:
        """These columns in one step, with NaN for a null, if NumPy has their types."""
        import narwhals as nw

        plain = (nw.Float64, nw.Float32, nw.Int64, nw.Int32)
        if not columns or not all(isinstance(self._schema[s][1], plain) for s in columns):
            return None
        is_whole = list(columns) == list(range(self.shape[1]))
        values = (self._frame if is_whole else self._frame[:, list(columns)]).to_numpy()
        return values.astype(np.float64, copy=False) if values.dtype.kind in "if" else None

    def kind(self, column: int) -> Kind | None:
        """What its type says that a column holds; None if only its values can tell."""
        import narwhals as nw

        dtype = self._schema[column][1]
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

    def factorised(self, column: int, most: float) -> tuple[list[Any], Ints] | None:
        """The distinct values, and each row's position among them or -1; None if too many."""
        import narwhals as nw

        dtype, series = self._schema[column][1], self._series(column)
        if series.implementation.is_pandas_like():
            native = series.to_native()
            if isinstance(dtype, nw.Categorical) and hasattr(native.dtype, "pyarrow_dtype"):
                # It would keep the dictionary's order, and ties go by the order of the rows.
                native = native.astype(type(native.dtype)(native.dtype.pyarrow_dtype.value_type))
            codes, distinct = native.factorize()
            return None if len(distinct) > most else (distinct.tolist(), codes)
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

    def differ_and_match(self, column: int, pattern: str) -> bool:
        """Whether a column of text has no null, no repeat, and no cell without the pattern."""
        series = self._series(column)
        if self.kind(column) != Kind.TEXT or series.null_count():
            return False
        return bool(series.str.contains(pattern).all()) and series.n_unique() == len(series)

    def can_factorise(self, column: int) -> bool:
        """Whether its library can be trusted to; otherwise that is done on `values`."""
        kind, is_pandas = self.kind(column), self._frame.implementation.is_pandas_like()
        if is_pandas:
            return kind is not None or self._series(column).to_native().dtype == "O"
        return kind in (Kind.TEXT, Kind.LEVELS, Kind.BOOLEAN)

    def values(self, column: int) -> NDArray[Any]:
        """Numbers as floats, with NaN for a null; anything else as NumPy takes it."""
        import narwhals as nw

        dtype, series = self._schema[column][1], self._series(column)
        # NumPy has no type for these, and Polars fails when asked for one.
        if isinstance(dtype, nw.Int128 | nw.UInt128 | nw.Decimal):
            series = series.cast(nw.Float64)
        # PyArrow would fill a category's nulls with a level.
        if (isinstance(dtype, nw.Categorical | nw.Enum) and series.null_count()) or (
            dtype in (nw.Unknown, nw.Object) and not series.implementation.is_pandas_like()
        ):
            return np.fromiter(series.to_list(), object, len(series))
        return np.asarray(series.to_numpy())

    def cells(self, column: int, rows: Ints | None = None) -> list[Any]:
        series = self._series(column)
        if series.implementation.is_pandas_like():  # whose lists are made a cell at a time
            native = series.to_native()
            return list(np.asarray(native if rows is None else native.iloc[rows], object).tolist())
        return (series if rows is None else series[rows]).to_list()

    def plain_numbers_in_text(self, column: int, decimal: str) -> Floats | None:
        """NaN for every cell that is not a number as programs write it. Only Polars does this."""
        series = self._series(column)
        if not series.implementation.is_polars() or self.kind(column) != Kind.TEXT:
            return None
        cells = series.to_native()
        if decimal == ",":  # A point then groups thousands, which is for the full parser.
            cells = cells.str.replace_many([",", "."], [".", "_"])
        numbers: Floats = cells.cast(float, strict=False).to_numpy()
        return numbers

    def dates(self, column: int) -> NDArray[np.datetime64] | None:
        """By the local clock; None unless the column has a type for dates or timestamps."""
        import narwhals as nw

        dtype, series = self._schema[column][1], self._series(column)
        if not isinstance(dtype, nw.Date | nw.Datetime):
            return None
        if getattr(dtype, "time_zone", None):
            series = series.dt.replace_time_zone(None)
        dates = np.asarray(series.to_numpy())
        return dates if dates.dtype.kind == "M" else None

    def _series(self, column: int) -> "nw.Series[Any]":
        if column not in self._columns:
            series = self._frame.get_column(self._schema[column][0])
            is_polars = series.implementation.is_polars()  # which takes ^a$ for a pattern
            self._columns[column] = series.alias("cell") if is_polars else series
        return self._columns[column]


def collected(X: Any) -> Any:
    """A lazy frame computed, and anything else as it is."""
    # Narwhals would refuse repeated names in one of these, which are not lazy in any case.
    if type(X).__module__.partition(".")[0] in ("builtins", "numpy", "pandas", "pyarrow"):
        return X
    import narwhals as nw

    wrapped = nw.from_native(X, pass_through=True)
    return wrapped.collect().to_native() if isinstance(wrapped, nw.LazyFrame) else X


def as_frame(X: Any) -> Frame | None:
    """None if X is not a data frame or a series. A lazy frame is computed."""
    if isinstance(X, (np.ndarray, list, tuple)):
        return None
    import narwhals as nw  # deferred, to keep `import loolbfp` light

    if nw.dependencies.is_pandas_like_dataframe(X):
        # Narwhals wants distinct names, which pandas does not.
        numbered = X.set_axis([str(s) for s in range(X.shape[1])], axis=1)
        for name, dtype in numbered.dtypes.items():
            if needs_plainer_type(getattr(dtype, "pyarrow_dtype", None)):
                cells = in_plain_type(numbered[name].array.__arrow_array__())
                numbered[name] = type(numbered[name].array)(cells)
        return Frame(nw.from_native(numbered, eager_only=True), as_labels(X.columns))
    if (arrow := sys.modules.get("pyarrow")) and isinstance(X, arrow.Table | arrow.RecordBatch):
        numbered = arrow.table(
            list(map(in_plain_type, X.columns)), names=[str(s) for s in range(X.num_columns)]
        )
        return Frame(nw.from_native(numbered, eager_only=True), as_labels(X.schema.names))
    if (eager := collected(X)) is not X:
        return as_frame(eager)
    wrapped = nw.from_native(X, allow_series=True, pass_through=True)
    if isinstance(wrapped, nw.DataFrame):
        return Frame(wrapped, as_labels(wrapped.columns))
    return Frame(wrapped.alias("0").to_frame(), None) if isinstance(wrapped, nw.Series) else None


def with_columns(X: Any, added: dict[str, NDArray[Any]]) -> Any:
    """A new frame of X's library. NaN, a mask and None are nulls, and objects are text.

    A name that X has already gets a number, as in score_2.
    """
    import narwhals as nw

    if nw.dependencies.is_pandas_like_series(X):
        X = X.to_frame()
    if nw.dependencies.is_pandas_like_dataframe(X):  # Narwhals would refuse repeated names
        library = nw.get_native_namespace(nw.from_native(X.iloc[:0, :0]))
        d, padding = X.shape[1], ("",) * (X.columns.nlevels - 1)
        names = [unused_name(name, set(X.columns.get_level_values(0))) for name in added]
        labels = [(name, *padding) for name in names] if padding else names
        # pandas warns when a column is added under a MultiIndex that is not sorted.
        result = X.set_axis(range(d), axis=1).copy(deep=False)
        for s, values in enumerate(added.values(), d):
            result[s] = _for_pandas(library, values)
        return result.set_axis(
            X.columns.append(library.Index(labels)).set_names(X.columns.names), axis=1
        )
    wrapped = nw.from_native(X, allow_series=True, pass_through=True)
    if not isinstance(wrapped, nw.DataFrame | nw.Series):
        raise TypeError(f"columns can be added to a data frame, not to {type(X).__name__}")
    frame = wrapped.to_frame() if isinstance(wrapped, nw.Series) else wrapped
    types = {"f": nw.Float64(), "b": nw.Boolean(), "O": nw.String()}
    for name, values in added.items():
        cells = np.ma.masked_invalid(values) if values.dtype.kind == "f" else values
        column = nw.new_series(
            unused_name(name, frame.columns),
            cells.tolist(),
            types[values.dtype.kind],
            backend=frame.implementation,
        )
        frame = frame.with_columns(column)
    return frame.to_native()


def _for_pandas(library: Any, values: NDArray[Any]) -> Any:
    return library.array(values.tolist(), "boolean") if np.ma.is_masked(values) else values.copy()
