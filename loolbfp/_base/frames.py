"""Opens the arrays and data frames that users pass, and matches their columns' labels to a fit's.

A frame may be of any library that Narwhals knows. Narwhals is imported only when one is given.
"""

import math
import re
import sys
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import Floats, Ints, Labels, Names

if TYPE_CHECKING:
    import narwhals.stable.v2 as nw

_FOR_A_PANEL = (
    "; for (individuals, steps, columns), pass X.reshape(-1, X.shape[2]), and to score by "
    "individual add groups=np.repeat(np.arange(X.shape[0]), X.shape[1])"
)
_NOT_NUMBERS = {"M": "dates", "m": "durations", "c": "complex numbers", "V": "lists or records"}
_FLOAT = np.dtype(np.float64)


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
    """Return a frame or a series with its labels, or None for anything else. A lazy one is run."""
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
    arrow = sys.modules.get("pyarrow")
    if arrow and isinstance(X, arrow.Table | arrow.RecordBatch):
        numbered = arrow.table(
            list(map(_in_plain_type, X.columns)), names=[str(s) for s in range(X.num_columns)]
        )
        return nw.from_native(numbered, eager_only=True), as_labels(X.schema.names)
    eager = collected(X)
    if eager is not X:
        return as_frame(eager)
    wrapped = nw.from_native(X, allow_series=True, pass_through=True)
    if isinstance(wrapped, nw.DataFrame):
        return wrapped, as_labels(wrapped.columns)
    return (wrapped.alias("0").to_frame(), None) if isinstance(wrapped, nw.Series) else None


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

    dtype = column.type
    if not _is_rare_arrow_type(dtype):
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


def as_array(X: Any) -> tuple[NDArray[Any], Labels]:
    """Return anything but a frame with shape (n, d) and NaN for a masked value, and its labels."""
    if type(X) is np.ndarray and X.ndim == 2 and X.dtype.kind == "f":  # the commonest input
        return X, None
    if isinstance(X, np.ndarray) and X.dtype.names and X.ndim == 1:
        cells = np.empty((len(X), len(X.dtype.names)), object)
        for s, name in enumerate(X.dtype.names):
            # As a list, nanoseconds would become whole numbers.
            field = X[name] if X[name].dtype.kind in "Mm" else X[name].tolist()
            cells[:, s] = np.fromiter(field, object, len(X))
        return cells, X.dtype.names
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
    return values[:, None] if values.ndim == 1 else values, None


def as_floats(values: NDArray[Any]) -> Floats:
    """Convert plain numbers. They are copied only if the kernel cannot read them in place."""
    if values.dtype == _FLOAT and values.flags.carray:
        return values
    with np.errstate(over="ignore"):  # It is reported later, as an infinite value.
        floats = np.asarray(values, dtype=np.float64)
    whole_strides = all(stride % floats.itemsize == 0 for stride in floats.strides)
    return floats if floats.flags.aligned and whole_strides else floats.copy()


def real_numbers(values: NDArray[Any], describe: Callable[..., str]) -> Floats:
    """Return a column as floats, with NaN for a null. ``describe`` names it, or one of its rows."""
    kind = values.dtype.kind if values.ndim == 1 else "V"
    if kind in "biuf":
        return as_floats(values)
    if kind in _NOT_NUMBERS:
        raise TypeError(f"{describe()} holds {_NOT_NUMBERS[kind]}, not real numbers")
    floats = np.full(len(values), np.nan)
    for row, value in enumerate(values.tolist()):
        if is_null(value):
            continue
        # NumPy counts its durations among the whole numbers.
        if not isinstance(value, Real | Decimal | np.bool_) or isinstance(value, np.timedelta64):
            what = "text" if isinstance(value, str | bytes) else f"a {type(value).__name__}"
            raise TypeError(f"{describe(row)} is {what} ({value!r:.40}), not a real number")
        try:
            floats[row] = float(value)
        except OverflowError:
            floats[row] = np.inf
    return floats


def are_plain_numbers(types: list[Any]) -> bool:
    """Return whether a frame's columns of these types can go to NumPy all at once."""
    import narwhals.stable.v2 as nw

    plain = nw.Float64, nw.Float32, nw.Int64, nw.Int32
    return bool(types) and all(isinstance(dtype, plain) for dtype in types)


def floats_of_frame(frame: "nw.DataFrame[Any]") -> Floats | None:
    """Convert a frame of plain numbers, unless its nulls make NumPy hold them as objects."""
    values = frame.to_numpy()
    return as_floats(values) if values.dtype.kind in "if" else None


def column_of(frame: "nw.DataFrame[Any]", name: str) -> "nw.Series[Any]":
    series = frame.get_column(name)
    # Polars takes a name such as ^a$ for a pattern.
    return series.alias("cell") if frame.implementation.is_polars() else series


def values_of(series: "nw.Series[Any]") -> NDArray[Any]:
    """Return numbers with NaN for a null, and anything else as NumPy takes it."""
    import narwhals.stable.v2 as nw

    dtype = series.dtype
    # NumPy has no type for these, and Polars fails when asked for one.
    if isinstance(dtype, nw.Int128 | nw.UInt128 | nw.Decimal):
        series = series.cast(nw.Float64)
    # PyArrow would fill a category's nulls with a level.
    has_null_levels = isinstance(dtype, nw.Categorical | nw.Enum) and series.null_count()
    is_unknown = dtype in (nw.Unknown, nw.Object) and not series.implementation.is_pandas_like()
    if has_null_levels or is_unknown:
        return np.fromiter(series.to_list(), object, len(series))
    return np.asarray(series.to_numpy())


def factorise_cells(cells: list[Any]) -> tuple[list[Any], Ints]:
    """Return the distinct values in order of appearance, and each cell's position among them."""
    place = {value: k for k, value in enumerate(dict.fromkeys(cells))}
    return list(place), np.fromiter(map(place.__getitem__, cells), np.int64, len(cells))


def is_null(value: object) -> bool:
    """Whether it is None, or pandas' NA or NaT."""
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def spelled(value: object) -> str | None:
    """A value as text; None if it is a null or NaN."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, Decimal) and value.is_finite() and value == int(value):
        return str(int(value))
    if isinstance(value, float | np.floating | Decimal):
        number = float(value)
        return None if math.isnan(number) else str(int(number) if number.is_integer() else number)
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return None if is_null(value) else str(value)


def as_labels(columns: Iterable[object]) -> tuple[str | int, ...]:
    """Whole numbers stay so; any other label becomes text, which a file can hold."""
    return tuple(int(c) if isinstance(c, Integral) else str(c) for c in columns)


def names_of(labels: Labels) -> Names:
    """The labels if they are all text."""
    if labels is None or not all(isinstance(label, str) for label in labels):
        return None
    return tuple(map(str, labels))


def describe_column(labels: Labels, column: int) -> str:
    is_named = labels is not None and labels[column] != column
    return f"column {column}" + (f" ({labels[column]!r})" if labels and is_named else "")


def describe_cell(labels: Labels, first_row: int, column: int, row: int | None = None) -> str:
    """Name a column, or a cell of it, for an error. Rows count from ``first_row``."""
    where = describe_column(labels, column)
    return where if row is None else f"row {first_row + row}, {where}"


def are_positions(labels: Labels) -> bool:
    """Whether they are 0, 1, 2..., which pandas gives an array and which say nothing more."""
    return labels is not None and labels == tuple(range(len(labels)))


def agree_by_position(given: Labels, fitted: Labels) -> bool:
    """Whether as many given columns as fitted ones are the same, in the same order."""
    if given is None or fitted is None or given == fitted:
        return True
    order = _order_by_name(given, fitted)
    if order:
        return order == sorted(order)
    return are_positions(fitted) or (len(given) == len(fitted) and are_positions(given))


def matching_order(given: Labels, fitted: Labels) -> list[int] | None:
    """Where each fitted column is among as many given ones; None if they go by position."""
    if given is None or fitted is None or agree_by_position(given, fitted):
        return None
    order = _order_by_name(given, fitted)
    if order:
        return order
    raise other_columns(given, fitted)


def other_columns(given: Labels, fitted: Labels) -> ValueError:
    return ValueError(
        f"the data has columns {list(given or ())} but the model has {list(fitted or ())}"
    )


def _order_by_name(given: Sequence[str | int], fitted: Sequence[str | int]) -> list[int] | None:
    return find_labels(fitted, given) if len(given) == len(fitted) else None


def match_labels(wanted: Sequence[str | int], given: Sequence[str | int]) -> dict[int, int]:
    """Return the position among the given labels of each wanted one that is there just once.

    They are compared as text, because a year that labels a column comes back from a file as text.
    Failing that they are trimmed, since readers differ in what they leave of a header.
    """
    found: dict[int, int] = {}
    for key in (str, _plain):
        taken = set(found.values())
        places: dict[str, list[int]] = {}
        for position, label in enumerate(given):
            if position not in taken:
                places.setdefault(key(label), []).append(position)
        for s, label in enumerate(wanted):
            candidates = places.get(key(label), [])
            if s not in found and len(candidates) == 1:
                found[s] = candidates.pop()
        if len(found) == len(wanted):
            break
    return found


def find_labels(wanted: Sequence[str | int], given: Sequence[str | int]) -> list[int] | None:
    """Return where each wanted label is, or None unless all of them are there."""
    found = match_labels(wanted, given)
    return [found[s] for s in range(len(wanted))] if len(found) == len(wanted) else None


def _plain(label: object) -> str:
    return trimmed(str(label))


def trimmed(text: str) -> str:
    """Return the text without padding, in one Unicode form, and with one kind of space."""
    if not text.isascii():
        text = re.sub(r"[^\S\t\n]", " ", unicodedata.normalize("NFC", text).strip("\ufeff"))
    return text.replace("\r\n", "\n").strip()
