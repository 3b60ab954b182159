"""Saved files: their bytes, and writing them so that no reader sees a part.

A file has a JSON header, named arrays and a checksum. docs/reference/files.md gives the format.
"""

import errno
import hashlib
import json
import math
import os
import shutil
import stat
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import Floats, Ints, Labels

MAGIC = b"\x89LOOLBFP"
VERSION = 4
_PREFIX = struct.Struct("<8sII")  # magic, version, length of the header
_DIGEST_SIZE = 32
_DTYPES = ("<f8", "|i1", "<i2", "<i4", "<i8")

Arrays: TypeAlias = dict[str, NDArray[Any]]
_Bounds: TypeAlias = tuple[float, float]
_ANY = -math.inf, math.inf

_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


class BadFileError(ValueError):
    """Says what is wrong with a file, as the end of a sentence that starts with its name."""


def require(condition: bool | np.bool_, otherwise: str) -> None:
    if not condition:
        raise BadFileError(f"is corrupted: {otherwise}")


@dataclass(frozen=True)
class Contents:
    """What a file holds. Arrays that were read are float64 or int64."""

    fields: dict[str, Any]
    arrays: Arrays
    version: int = VERSION

    def to_bytes(self) -> bytes:
        stored = {name: _narrowed(array) for name, array in self.arrays.items()}
        listing = [{"name": k, "dtype": a.dtype.str, "shape": a.shape} for k, a in stored.items()]
        header = json.dumps({**self.fields, "arrays": listing}).encode()
        prefix = _PREFIX.pack(MAGIC, self.version, len(header))
        body = b"".join([prefix, header, *(array.tobytes() for array in stored.values())])
        return body + hashlib.sha256(body).digest()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        version, header_size = _checked_prefix(data[: _PREFIX.size])
        body = memoryview(data)[:-_DIGEST_SIZE]
        if version < 1 or hashlib.sha256(body).digest() != data[-_DIGEST_SIZE:]:
            raise BadFileError("is truncated or corrupted: its checksum does not match")
        header_end = _PREFIX.size + header_size
        try:
            fields = json.loads(bytes(body[_PREFIX.size : header_end]))
            return cls(fields, _unpack(fields.pop("arrays"), body[header_end:]), version)
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
            raise BadFileError(f"is corrupted: its header is malformed ({error})") from None

    def write(self, path: str | os.PathLike[str]) -> None:
        with replacing(path) as file:
            file.write(self.to_bytes())

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        with open(os.fspath(path), "rb") as file:
            prefix = file.read(_PREFIX.size)
            _checked_prefix(prefix)  # before reading what may be a huge file of another kind
            return cls.from_bytes(prefix + file.read())

    def floats(self, name: str, *shape: int | None, within: _Bounds = _ANY) -> Floats:
        """An array of finite values of this shape, where None stands for any size."""
        return self._array(name, "f", shape, within)

    def integers(self, name: str, *shape: int | None, within: _Bounds = _ANY) -> Ints:
        return self._array(name, "i", shape, within)

    def labels(self, d: int) -> Labels:
        labels = self.fields.get("column_names")
        if labels is None:
            return None
        well_formed = isinstance(labels, list) and all(type(x) in (str, int) for x in labels)
        require(well_formed and len(labels) == d, "its column names do not match its columns")
        return tuple(labels)

    def _array(
        self, name: str, kind: str, shape: tuple[int | None, ...], within: _Bounds
    ) -> NDArray[Any]:
        require(name in self.arrays, f"it has no array {name!r}")
        array = self.arrays[name]
        fits = array.ndim == len(shape) and all(
            wanted in (None, size) for wanted, size in zip(shape, array.shape, strict=True)
        )
        require(fits and array.dtype.kind == kind, f"array {name!r} has the wrong type or shape")
        require(np.isfinite(array).all(), f"array {name!r} holds a value that is not finite")
        in_range = (array >= within[0]).all() and (array <= within[1]).all()
        require(in_range, f"array {name!r} holds a value that is out of range")
        return array


def _checked_prefix(prefix: bytes) -> tuple[int, int]:
    """The version, and the length of the header."""
    if not prefix or not MAGIC.startswith(prefix[: len(MAGIC)]):
        raise BadFileError("is not a loolbfp file" if prefix else "is empty")
    if len(prefix) < _PREFIX.size:
        raise BadFileError("is truncated")
    _, version, header_size = _PREFIX.unpack(prefix)
    if version > VERSION:
        raise BadFileError(
            f"has format version {version}, newer than the version {VERSION} that this "
            "release reads; upgrade loolbfp"
        )
    return version, header_size


def _narrowed(array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype.kind == "f":
        return array.astype("<f8")
    extreme = max(-int(array.min(initial=0)), int(array.max(initial=0)))
    return array.astype(next(kind for kind in _DTYPES[1:] if extreme <= np.iinfo(kind).max))


def _unpack(listing: list[dict[str, Any]], data: memoryview) -> Arrays:
    arrays = {}
    offset = 0
    for entry in listing:
        name = entry["name"]
        dtype = entry["dtype"]
        shape = entry["shape"]
        if dtype not in _DTYPES or not all(type(size) is int and size >= 0 for size in shape):
            raise ValueError(f"array {name!r} has an impossible type or shape")
        stop = offset + math.prod(shape) * np.dtype(dtype).itemsize
        if stop > len(data):
            raise ValueError(f"array {name!r} runs past the end")
        values = np.frombuffer(data[offset:stop], dtype).reshape(shape)
        arrays[name] = values.astype(np.float64 if dtype == "<f8" else np.int64)
        offset = stop
    if offset != len(data):
        raise ValueError("there is data after the last array")
    return arrays


def refuse_if_protected(path: str | os.PathLike[str]) -> None:
    """Renaming over a file needs no right to write it, so the system does not check this."""
    # The system lets root write anything, but a file that nobody may write is meant to stay.
    if os.path.exists(path) and not (
        os.access(path, os.W_OK) and os.stat(path).st_mode & _WRITE_BITS
    ):
        raise PermissionError(errno.EACCES, "the file is write-protected", os.fspath(path))


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a temporary file that takes the place of ``path`` once the block succeeds."""
    if Path(path).exists() and not Path(path).is_file():
        # A device or a pipe has no old contents to keep, and must not be replaced.
        with open(path, "wb") as device:
            yield device
        return
    refuse_if_protected(path)
    target = Path(os.path.realpath(path))  # a link keeps pointing at its file
    temporary = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            if target.exists():
                shutil.copymode(target, temporary)
            yield file
            file.flush()
            os.fsync(file.fileno())
        _rename(temporary, target)
    except OSError as error:
        if error.errno and error.filename in (None, str(temporary)):  # a failed write has no name
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise
    finally:
        if temporary.exists():
            temporary.unlink()


def start_writing_back(file: BinaryIO) -> None:
    """Have the disk take what is written so far, so that the final `fsync` has less to wait for."""
    if hasattr(os, "posix_fadvise"):
        with suppress(OSError):  # It is only advice, which a pipe cannot take.
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def _rename(temporary: Path, target: Path) -> None:
    try:
        os.replace(temporary, target)
    except PermissionError:
        if os.name != "nt":
            raise
        # Windows says only "Access is denied" of a file that a spreadsheet is showing.
        advice = "it may be open in another program; close it, or choose another name"
        raise PermissionError(errno.EACCES, advice) from None
