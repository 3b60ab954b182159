"""Data frames and series of any library that Narwhals knows: opening one, and adding to one."""

import sys
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._types import Labels
from .labels import as_labels, unused_name
from .missing import spelled

if TYPE_CHECKING:
    import narwhals.stable.v2 as nw


def collected(X: Any) -> Any:
    """A lazy frame computed, and anything else as it is."""
    library = type(X).__module__.partition(".")[0]
    # Narwhals would refuse repeated names in one of these, which are not lazy in any case.
    if library in ("builtins", "numpy", "pandas", "pyarrow"):
        return X
    if library == "dask":  # which Narwhals is leaving to a plugin
        return X.compute()
    import narwhals.stable.v2 as nw

    wrapped = nw.from_native(X, pass_through=True)
    return wrapped.collect().to_native() if isinstance(wrapped, nw.LazyFrame) else X


def as_frame(X: Any) -> "tuple[nw.DataFrame[Any], Labels] | None":
    """With its labels; None if X is not a data frame or a series. A lazy frame is computed."""
    if isinstance(X, (np.ndarray, list, tuple)):
        return None
    import narwhals.stable.v2 as nw  # deferred, to keep `import loolbfp` light

    if nw.dependencies.is_pandas_like_dataframe(X):
        # Narwhals wants distinct names, which pandas does not.
        numbered = X.set_axis([str(s) for s in range(X.shape[1])], axis=1)
        for name, dtype in numbered.dtypes.items():
            if _is_rare_arrow_type(getattr(dtype, "pyarrow_dtype", None)):
                cells = _in_plain_type(numbered[name].array.__arrow_array__())
                numbered[name] = type(numbered[name].array)(cells)
        return nw.from_native(numbered, eager_only=True), as_labels(X.columns)
    if (arrow := sys.modules.get("pyarrow")) and isinstance(X, arrow.Table | arrow.RecordBatch):
        numbered = arrow.table(
            list(map(_in_plain_type, X.columns)), names=[str(s) for s in range(X.num_columns)]
        )
        return nw.from_native(numbered, eager_only=True), as_labels(X.schema.names)
    if (eager := collected(X)) is not X:
        return as_frame(eager)
    wrapped = nw.from_native(X, allow_series=True, pass_through=True)
    if isinstance(wrapped, nw.DataFrame):
        return wrapped, as_labels(wrapped.columns)
    return (wrapped.alias("0").to_frame(), None) if isinstance(wrapped, nw.Series) else None


def with_columns(X: Any, added: dict[str, NDArray[Any]]) -> Any:
    """A new frame of X's library. NaN, a mask and None are nulls, and objects are text.

    A name that X has already gets a number, as in score_2.
    """
    import narwhals.stable.v2 as nw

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


def _is_rare_arrow_type(dtype: Any) -> bool:
    if dtype is None:
        return False
    import pyarrow as pa

    if pa.types.is_dictionary(dtype):
        return not (
            pa.types.is_string(dtype.value_type) or pa.types.is_large_string(dtype.value_type)
        )
    is_view = str(dtype) in ("string_view", "binary_view", "halffloat")
    return is_view or isinstance(dtype, pa.BaseExtensionType) or pa.types.is_run_end_encoded(dtype)


def _in_plain_type(column: Any) -> Any:
    """The same values, as most of Arrow's functions refuse its rarer types."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if not _is_rare_arrow_type(dtype := column.type):
        return column
    chunks = getattr(column, "chunks", [column])
    if pa.types.is_run_end_encoded(dtype):
        return _in_plain_type(pc.run_end_decode(column))
    if pa.types.is_dictionary(dtype):
        levels = [
            pa.DictionaryArray.from_arrays(c.indices.cast("int32"), _as_text(c.dictionary))
            for c in chunks
        ]
        return pa.chunked_array(levels, pa.dictionary("int32", "string"))
    if not isinstance(dtype, pa.BaseExtensionType):
        plain = {"string_view": "large_string", "binary_view": "large_binary"}
        return column.cast(plain.get(str(dtype), "float32"))
    if dtype.extension_name in ("arrow.uuid", "pandas.interval"):
        return pa.chunked_array(list(map(_as_text, chunks)), "string")
    storage = pa.chunked_array([chunk.storage for chunk in chunks], dtype.storage_type)
    # A period is a count from 1970 too, which is all that matters of it here.
    is_period = dtype.extension_name == "pandas.period"
    return storage.cast(pa.timestamp("s")) if is_period else _in_plain_type(storage)


def _as_text(array: Any) -> Any:
    import pyarrow as pa

    is_from_pandas = getattr(array.type, "extension_name", "").startswith("pandas.")
    values = array.to_pandas() if is_from_pandas else array.to_pylist()
    return pa.array([spelled(value) for value in values], pa.string())
