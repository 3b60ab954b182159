"""Opens a file of any supported kind, which its first bytes give away."""

import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from .._extras import needs_extra
from .decoding import decode
from .delimited import read_delimited
from .json_lines import read_json_lines
from .limits import check_bytes
from .npy import read_npy
from .other_rows import with_totals_set_aside
from .sheet import ReadOptions, Sheet

_CHUNK_BYTES = 1 << 24
_ENOUGH_TO_PROJECT = 1 << 27
_PROJECTION_ERROR = 0.1
_JSON_LINE = rb'(?:\xef\xbb\xbf)?\s*\{[ \t]*"[^"\n]*"[ \t]*:'
_WORKBOOKS = (b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")
_UNPACK, _EXPORT = "unpack it first", "save the table as CSV or Parquet"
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
    if re.match(_JSON_LINE, data[:512]) and not options.delimiter:
        return read_json_lines(decode(data, options.encoding or "utf-8").utf8, options)
    for signature, what in _OTHER_FORMATS.items():
        if re.match(signature, data[:512]) and not options.delimiter:
            raise ValueError(f"the file is {what}")
    data, doubtful_encoding = decode(data, options.encoding)
    return replace(read_delimited(data, options), doubtful_encoding=doubtful_encoding)


def _read_bytes(path: str, options: ReadOptions) -> bytes:
    """From disk or a pipe, and out of gzip, within the size limit."""
    with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
        check_bytes(size := 0 if path == "-" else os.fstat(file.fileno()).st_size, options)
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
