"""Data frames and series of any library that Narwhals knows, as labelled columns."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._types import Floats, Ints, Labels
from .labels import as_labels

if TYPE_CHECKING:
    import narwhals as nw


class Frame:
    def __init__(self, frame: "nw.DataFrame[Any]", labels: Labels) -> None:
        self._frame, self.labels = frame, labels
        self._schema = list(frame.schema.items())
        self.shape = len(frame), len(self._schema)

    def take(self, positions: Ints) -> "Frame":
        return Frame(self._frame[positions], self.labels)

    def plain_numbers(self, columns: Sequence[int]) -> Floats | None:
        """These columns in one step, with NaN for a gap, if NumPy has their types."""
        import narwhals as nw

        plain = (nw.Float64, nw.Float32, nw.Int64, nw.Int32)
        if not columns or not all(isinstance(self._schema[s][1], plain) for s in columns):
            return None
        is_whole = list(columns) == list(range(self.shape[1]))
        values = (self._frame if is_whole else self._frame[:, list(columns)]).to_numpy()
        return values.astype(np.float64, copy=False) if values.dtype.kind in "if" else None

    def holds_numbers(self, column: int) -> bool:
        return self._schema[column][1].is_numeric()

    def holds_text(self, column: int) -> bool:
        """Whether its type says so. pandas' objects may be anything."""
        import narwhals as nw

        name, dtype = self._schema[column]
        is_pandas = self._frame.implementation.is_pandas_like()
        return dtype == nw.String and not (is_pandas and self._frame.to_native()[name].dtype == "O")

    def holds_levels(self, column: int) -> bool:
        """Whether its type says so, whatever the values are."""
        import narwhals as nw

        return isinstance(self._schema[column][1], nw.Categorical | nw.Enum | nw.Boolean)

    def factorised(self, column: int) -> tuple[list[Any], Ints]:
        """The distinct values in any order, and each row's place among them; -1 may mark a gap."""
        import narwhals as nw

        name, dtype = self._schema[column]
        series = self._frame.get_column(name).alias("level")  # Polars takes ^a$ for a pattern
        if series.implementation.is_pandas_like():
            codes, distinct = series.to_native().factorize()
            return distinct.tolist(), codes
        if isinstance(dtype, nw.Categorical | nw.Enum):
            series = series.cast(nw.String)
        if series.null_count() == len(series):
            return [], np.full(len(series), -1)
        distinct = series.drop_nulls().unique().to_list()
        places = series.replace_strict(
            distinct, range(len(distinct)), default=-1, return_dtype=nw.Int64
        )
        return distinct, places.fill_null(-1).to_numpy()

    def what_is_not_a_value(self, column: int) -> str | None:
        """What a column holds, if its type shows that it is neither numbers nor levels."""
        import narwhals as nw

        dtype = self._schema[column][1]
        if dtype.is_nested():
            return "lists or records"
        if dtype.is_temporal():
            return "durations" if isinstance(dtype, nw.Duration) else "dates"
        return None

    def values(self, column: int) -> NDArray[Any]:
        """Numbers as floats, with NaN for a gap; anything else as NumPy takes it."""
        import narwhals as nw

        name, dtype = self._schema[column]
        series = self._frame.get_column(name).alias("value")
        # NumPy has no type for these, and Polars fails when asked for one.
        if isinstance(dtype, nw.Int128 | nw.UInt128 | nw.Decimal):
            series = series.cast(nw.Float64)
        if isinstance(dtype, nw.Categorical | nw.Enum) and series.null_count():
            return np.array(series.to_list(), object)  # PyArrow would fill the gaps with a level
        return np.asarray(series.to_numpy())


def as_frame(X: Any) -> Frame | None:
    """None if X is not a data frame or a series. A lazy frame is computed."""
    if isinstance(X, (np.ndarray, list, tuple)):
        return None
    import narwhals as nw  # deferred, to keep `import loolbfp` light

    if nw.dependencies.is_pandas_like_dataframe(X):
        # Narwhals wants distinct names, which pandas does not.
        numbered = X.set_axis([str(s) for s in range(X.shape[1])], axis=1)
        return Frame(nw.from_native(numbered, eager_only=True), as_labels(X.columns))
    if (arrow := sys.modules.get("pyarrow")) and isinstance(X, arrow.Table | arrow.RecordBatch):
        numbered = arrow.table(X.columns, names=[str(s) for s in range(X.num_columns)])
        return Frame(nw.from_native(numbered, eager_only=True), as_labels(X.schema.names))
    wrapped = nw.from_native(X, allow_series=True, pass_through=True)
    if isinstance(wrapped, nw.LazyFrame):
        return as_frame(wrapped.collect().to_native())
    if isinstance(wrapped, nw.DataFrame):
        return Frame(wrapped, as_labels(wrapped.columns))
    return Frame(wrapped.alias("0").to_frame(), None) if isinstance(wrapped, nw.Series) else None
