"""Messages on stderr. Cells and file names can hold anything, so all of it is made safe here."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from .._display import printable

BYTE_UNITS = {"B": 1, "kB": 10**3, "MB": 10**6, "GB": 10**9, "TB": 10**12}
_records: list[list[str]] = []


def say(message: str) -> None:
    line = printable(message)
    for record in _records:
        record.append(line)
    try:
        print(line, file=sys.stderr)
    except OSError:  # Nobody is listening, which is no reason to stop the work.
        abandon(sys.stderr)


def abandon(stream: TextIO) -> None:
    """For one that cannot be written. Python would flush it again on exit, and complain then."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def recorded(lines: list[str]) -> Iterator[None]:
    """Also add what is said meanwhile to these lines, for the report."""
    _records.append(lines)
    try:
        yield
    finally:
        _records.pop()


def in_bytes(size: float) -> str:
    """In the largest unit that the size reaches."""
    unit = next((unit for unit in reversed(BYTE_UNITS) if size >= BYTE_UNITS[unit]), "B")
    return f"{round(size / BYTE_UNITS[unit], 2):g} {unit}"
