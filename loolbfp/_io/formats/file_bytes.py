"""A file's bytes, from disk or a pipe and out of gzip, within the size limit."""

import gzip
import io
import os
import sys
import zlib
from collections.abc import Callable
from contextlib import nullcontext

from ..limits import check_bytes
from ..options import ReadOptions

_CHUNK_BYTES = 1 << 24
_ENOUGH_TO_PROJECT = 1 << 27
_PROJECTION_ERROR = 0.1


def read_bytes(path: str, options: ReadOptions) -> bytes:
    with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
        if path != "-":
            check_bytes(os.fstat(file.fileno()).st_size, options)
        data = _read_all(
            file.read, lambda size: check_bytes(size, options, "the input is at least")
        )
    return _expand(data, options) if data.startswith(b"\x1f\x8b") else data


def _read_all(read: Callable[[int], bytes], check: Callable[[int], None]) -> bytes:
    whole = io.BytesIO()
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
