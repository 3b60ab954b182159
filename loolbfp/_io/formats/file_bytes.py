"""A file's bytes, from disk or a pipe and out of gzip, within the size limit."""

import gzip
import io
import os
import sys
import zlib
from collections.abc import Callable
from contextlib import nullcontext

import numpy as np

from ..limits import check_bytes
from ..options import ReadOptions

_CHUNK_BYTES = 1 << 24
_ENOUGH_TO_PROJECT = 1 << 27
_PROJECTION_ERROR = 0.1


def read_bytes(path: str, options: ReadOptions) -> bytes:
    with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
        check_bytes(size := 0 if path == "-" else os.fstat(file.fileno()).st_size, options)
        # A pipe has no size, and a file may still be growing.
        data = _read_all(
            file.read, lambda size: check_bytes(size, options, "the input is at least"), size
        )
    return _expand(data, options) if data.startswith(b"\x1f\x8b") else data


def count_byte(text: bytes | memoryview, character: str) -> int:
    """Twice as fast as `bytes.count` or more, in pieces that stay in cache."""
    every, step = np.frombuffer(text, np.uint8), 1 << 18
    pieces = (every[start : start + step] for start in range(0, len(every), step))
    return sum(int(np.count_nonzero(piece == ord(character))) for piece in pieces)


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
