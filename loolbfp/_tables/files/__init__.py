"""Opens a file of any supported kind, which its first bytes give away, as a `Sheet` of cells.

For text and workbooks, `header` and `body` find the table in it. `writing` puts it back with the
added columns. What a cell means is left to `columns`.
"""

import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._base import needs_extra
from ..columns.kinds import Kind
from ..columns.raw_table import FileFacts, distinct_names
from .body import with_totals_set_aside
from .delimited import read_delimited
from .json_lines import read_json_lines
from .sheet import ReadOptions, Sheet, check_bytes, check_shape

_CHUNK_BYTES = 1 << 24
_ENOUGH_TO_PROJECT = 1 << 27
_PROJECTION_ERROR = 0.1
_JSON_LINE = rb'(?:\xef\xbb\xbf)?\s*\{[ \t]*"[^"\n]*"[ \t]*:'
_WORKBOOKS = (b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")
_UNPACK = "unpack it first"
_EXPORT = "save the table as CSV or Parquet"
_OTHER_FORMATS = {
    rb"BZh[1-9]1AY&SY": f"a bzip2 archive; {_UNPACK}",
    rb"\xfd7zXZ\x00": f"an xz archive; {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"a Zstandard archive; {_UNPACK}",
    rb"7z\xbc\xaf": f"a 7z archive; {_UNPACK}",
    rb"(?s).{257}ustar[ \x00]+0*\x00": f"a tar archive; {_UNPACK}",
    rb"ARROW1\x00": f"in Arrow's Feather format; {_EXPORT}",
    rb"\x89HDF": f"in HDF5 format; {_EXPORT}",
    rb"SQLite format 3\x00": f"an SQLite database; {_EXPORT}",
    rb"%PDF-": f"a PDF; {_EXPORT}",
    rb'\s*\[?\s*\{\s*"[^"\n]*"\s*:': "JSON; save the table as JSON Lines, with one record a line",
    rb"(?i)\s*<(?:!doctype|html|\?xml)": f"HTML or XML; {_EXPORT}",
}

# The detector reads about 6 MB a second, and learns nothing from a line of ASCII.
_LINES_FOR_THE_DETECTOR = 10_000
_BYTES_SEARCHED_FOR_ZEROS = 1 << 16

_POLARS_TIME_UNITS = ("ms", "us", "ns")
_TIMES = {"M": Kind.DATES, "m": Kind.DURATIONS}


def read_sheet(path: str, options: ReadOptions) -> Sheet:
    """The cells of a file, of a folder of Parquet files, or of stdin for ``-``."""
    if path != "-" and os.path.isdir(path):
        with needs_extra("cli"):
            from .parquet import read_parquet_folder
        return read_parquet_folder(Path(path), options)
    return with_totals_set_aside(_sheet_in(_read_bytes(path, options), options))


def _sheet_in(data: bytes, options: ReadOptions) -> Sheet:
    if data.startswith(b"PAR1") and b"\x15" in data[4:64]:  # a page header, which no text has
        with needs_extra("cli"):
            from .parquet import read_parquet
        return read_parquet(data, options)
    if data.startswith(b"\x93NUMPY"):
        return read_npy(data, options)
    if data.startswith(_WORKBOOKS):
        with needs_extra("cli"):
            from .workbook import read_workbook
        return read_workbook(data, options)
    is_json_lines = re.match(_JSON_LINE, data[:512]) and not options.delimiter
    for signature, what in _OTHER_FORMATS.items():
        if re.match(signature, data[:512]) and not (options.delimiter or is_json_lines):
            raise ValueError(f"the file is {what}")
    data, guess = as_utf8(data, options.encoding)
    read = read_json_lines if is_json_lines else read_delimited
    return replace(read(data, options), guessed_encoding=guess)


def _read_bytes(path: str, options: ReadOptions) -> bytes:
    """Read from disk or a pipe, and out of gzip, within the size limit."""
    with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
        size = 0 if path == "-" else os.fstat(file.fileno()).st_size
        check_bytes(size, options)
        # A pipe has no size, and a file may still be growing.
        data = _read_all(
            file.read, lambda size: check_bytes(size, options, "the input is at least"), size
        )
    return _expand(data, options) if data.startswith(b"\x1f\x8b") else data


def _read_all(read: Callable[[int], bytes], check: Callable[[int], None], known: int = 0) -> bytes:
    whole = io.BytesIO(read(known))  # which is not copied unless more follows
    whole.seek(0, io.SEEK_END)
    while chunk := read(_CHUNK_BYTES):
        check(whole.tell() + len(chunk))
        whole.write(chunk)
    return whole.getvalue()


def _expand(data: bytes, options: ReadOptions) -> bytes:
    packed = io.BytesIO(data)

    def check(size: int) -> None:
        # gzip does not record a large size, and expanding all the way to the limit takes long.
        if size >= _ENOUGH_TO_PROJECT:
            projected = (1 - _PROJECTION_ERROR) * size * len(data) / packed.tell()
            check_bytes(int(projected), options, "the file seems to expand to more than")
        check_bytes(size, options, "the file expands to at least")

    try:
        with gzip.GzipFile(fileobj=packed) as file:
            return _read_all(file.read, check)
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"the file is not a whole gzip archive ({error})") from None


def as_utf8(data: bytes, encoding: str | None) -> tuple[bytes, str | None]:
    """Return the text, and the name of its encoding if that is not Unicode and was a guess."""
    guess = None
    try:
        if encoding is not None:
            data = data.decode(encoding).removeprefix("\ufeff").encode()
        elif not data.isascii():
            with needs_extra("cli"):
                import rs_chardet
                import webencodings
            lines = (line for line in io.BytesIO(data) if not line.isascii())
            sample = b"".join(islice(lines, _LINES_FOR_THE_DETECTOR))
            text, taken = webencodings.decode(data, rs_chardet.detect_rs_enc_name(sample), "strict")
            data = text.encode()
            guess = None if taken.name.startswith("utf") else taken.codec_info.name
    except UnicodeError as error:
        expected = encoding or "CSV in one encoding, nor Parquet, xlsx or npy"
        raise ValueError(f"the file is not {expected} ({error}); set --encoding") from None
    # Binary files are full of zero bytes, but a stray one in a cell does no harm.
    start = data[:_BYTES_SEARCHED_FOR_ZEROS]
    if start.count(0) > max(1, len(start) / 500):
        raise ValueError("the file is not CSV, Parquet, xlsx or npy; if it is text, set --encoding")
    return data, guess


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
        names = list(array.dtype.names)
        columns = [array[name] for name in array.dtype.names]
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
