"""Reads NumPy's arrays."""

import io
import sys
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._input.kinds import Kind
from .._input.labels import distinct_names
from .._input.raw_table import FileFacts
from .limits import check_shape
from .sheet import ReadOptions, Sheet

_POLARS_TIME_UNITS = ("ms", "us", "ns")
_TIMES = {"M": Kind.DATES, "m": Kind.DURATIONS}


def read_npy(data: bytes, options: ReadOptions) -> Sheet:
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # NumPy passes on whatever parsing a damaged header raises
        raise ValueError(f"the npy file cannot be read ({error})") from None
    if array.ndim not in (1, 2):
        raise ValueError(f"the npy file holds a {array.ndim}-D array, not a table")
    width = len(array.dtype.names or ()) or (array.shape[1] if array.ndim == 2 else 1)
    check_shape(len(array), width, len(data), options, is_text=False)
    if array.dtype.names:
        names, columns = list(array.dtype.names), [array[name] for name in array.dtype.names]
    else:
        columns = list(np.atleast_2d(array.T))
        names = distinct_names([""] * len(columns))
    if any(column.dtype.kind not in "biufSUMm" or column.ndim != 1 for column in columns):
        raise ValueError(f"the npy file holds {array.dtype}, not real numbers")
    named = dict(zip(names, columns, strict=True))
    kinds = {
        name: _TIMES[each.dtype.kind] for name, each in named.items() if each.dtype.kind in _TIMES
    }
    return Sheet(
        pl.DataFrame({name: _series(column) for name, column in named.items()}),
        FileFacts(kinds=kinds),
    )


def _series(column: NDArray[Any]) -> pl.Series:
    kind = column.dtype.kind
    widened = {"b": np.uint8, "f": np.float64}
    column = column.astype(widened.get(kind, column.dtype.newbyteorder("=")))
    if kind == "U" and np.frombuffer(column.tobytes(), np.uint32).max(initial=0) > sys.maxunicode:
        raise ValueError("the npy file is damaged: its text is not Unicode")
    if kind == "S":
        return pl.Series([cell.decode(errors="backslashreplace") for cell in column.tolist()])
    if kind in "Mm":
        unit, step = np.datetime_data(column.dtype)
        if step > 1 or not (unit in _POLARS_TIME_UNITS or (kind, unit) == ("M", "D")):
            return pl.Series(
                [None if np.isnat(cell) else str(cell) for cell in column], dtype=pl.String
            )
    return pl.Series(column)
