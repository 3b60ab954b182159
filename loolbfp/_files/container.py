"""The bytes of a saved file: a JSON header, named arrays and a checksum."""

import hashlib
import json
import math
import os
import struct
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .atomic import replacing

MAGIC = b"\x89LOOLBFP"
VERSION = 1
_PREFIX = struct.Struct("<8sII")  # magic, version, length of the header
_DIGEST_SIZE = 32
_DTYPES = ("<f8", "|i1", "<i2", "<i4", "<i8")

Arrays: TypeAlias = dict[str, NDArray[Any]]


class BadFileError(ValueError):
    """Says what is wrong with a file, as the end of a sentence that starts with its name."""


def write(path: str | os.PathLike[str], fields: dict[str, Any], arrays: Arrays) -> None:
    stored = {name: _narrowed(array) for name, array in arrays.items()}
    listing = [{"name": k, "dtype": a.dtype.str, "shape": a.shape} for k, a in stored.items()]
    header = json.dumps({**fields, "arrays": listing}).encode()
    digest = hashlib.sha256()
    with replacing(path) as file:
        pieces = (array.tobytes() for array in stored.values())
        for piece in (_PREFIX.pack(MAGIC, VERSION, len(header)), header, *pieces):
            digest.update(piece)
            file.write(piece)
        file.write(digest.digest())


def read(path: str | os.PathLike[str]) -> tuple[dict[str, Any], Arrays]:
    """The header's fields and the arrays, as float64 or int64."""
    with open(os.fspath(path), "rb") as file:
        prefix = file.read(_PREFIX.size)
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
        rest = memoryview(file.read())
    body, digest = rest[:-_DIGEST_SIZE], hashlib.sha256(prefix)
    digest.update(body)
    if version < 1 or digest.digest() != rest[-_DIGEST_SIZE:]:
        raise BadFileError("is truncated or corrupted: its checksum does not match")
    try:
        fields = json.loads(bytes(body[:header_size]))
        return fields, _unpack(fields.pop("arrays"), body[header_size:])
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise BadFileError(f"is corrupted: its header is malformed ({error})") from None


def _narrowed(array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype.kind == "f":
        return array.astype("<f8")
    extreme = max(-int(array.min()), int(array.max()))
    return array.astype(next(kind for kind in _DTYPES[1:] if extreme <= np.iinfo(kind).max))


def _unpack(listing: list[dict[str, Any]], data: memoryview) -> Arrays:
    arrays, offset = {}, 0
    for entry in listing:
        name, dtype, shape = entry["name"], entry["dtype"], entry["shape"]
        if dtype not in _DTYPES or not all(type(size) is int and size > 0 for size in shape):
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
