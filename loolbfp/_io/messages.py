"""Text for a person. Cells and file names can hold anything, so all of it is made safe here."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from .._display import printable

BYTE_UNITS = {"B": 1, "kB": 10**3, "MB": 10**6, "GB": 10**9, "TB": 10**12}


_speakers: list[Callable[[str], None]] = [lambda line: print(line, file=sys.stderr)]


def say(message: str) -> None:
    _speakers[-1](printable(message))


@contextmanager
def recorded(*, aloud: bool) -> Iterator[list[str]]:
    """Collects what is said meanwhile."""
    lines: list[str] = []
    outer = _speakers[-1]

    def speak(line: str) -> None:
        lines.append(line)
        if aloud:
            outer(line)

    _speakers.append(speak)
    try:
        yield lines
    finally:
        _speakers.pop()


def listed(items: Sequence[str], most: int = 40) -> str:
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def in_bytes(size: float) -> str:
    """In the largest unit that the size reaches."""
    unit = next((unit for unit in reversed(BYTE_UNITS) if size >= BYTE_UNITS[unit]), "B")
    return f"{round(size / BYTE_UNITS[unit], 2):g} {unit}"
