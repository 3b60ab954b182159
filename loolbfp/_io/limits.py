"""How large a table may be. Each check comes before the work that it guards."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from .messages import in_bytes
from .sheet import DEFAULT_MAX_SIZE, ReadOptions

MAX_COLUMNS = 100_000
MAX_LINE_BYTES = 16_000_000
MAX_NESTING = 100  # of the lists and records in a line of JSON
MAX_KEYS_LACKED = 2000  # by the fullest record in JSON Lines
_BYTES_PER_CELL = 8
# What a run takes, from reading to writing. Polars ends the process where memory runs out.
_MEMORY_PER_BYTE, _MEMORY_PER_ROW = 3, 64
_MEMORY_PER_BYTE_IN_LONG_CELLS = 7  # which do not fit in the space counted for a cell
_MEMORY_PER_TEXT_CELL, _MEMORY_PER_TYPED_CELL = 56, 24
_ADDRESSES_FOR_LIBRARIES = 600_000_000
_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")
_REMEDY = "raise the limit with --max-size, or score it in parts with loolbfp.dask"


class TooLargeError(ValueError):
    """The file may be sound, but is past a limit."""


def check_bytes(n_bytes: int, options: ReadOptions, what: str = "the file is") -> None:
    """``what`` starts the sentence that gives the size."""
    _check(
        f"{what} {in_bytes(n_bytes)}", n_bytes, _MEMORY_PER_BYTE_IN_LONG_CELLS * n_bytes, options
    )


def check_shape(
    n_rows: int, n_columns: int, n_bytes: int, options: ReadOptions, *, is_text: bool
) -> None:
    check_columns(n_columns)
    n_cells = n_rows * n_columns
    per_cell = _MEMORY_PER_TEXT_CELL if is_text else _MEMORY_PER_TYPED_CELL
    size = _BYTES_PER_CELL * n_cells
    _check(
        f"the table has at least {n_rows:,} x {n_columns:,} cells, or {in_bytes(size)} as numbers",
        size,
        _MEMORY_PER_BYTE * n_bytes + per_cell * n_cells + _MEMORY_PER_ROW * n_rows,
        options,
    )


def check_columns(n_columns: int) -> None:
    if n_columns > MAX_COLUMNS:
        raise TooLargeError(
            f"the table has {n_columns:,} columns, over the limit of {MAX_COLUMNS:,}; "
            "it should have a row for each observation"
        )


def check_lines(data: bytes) -> None:
    start = 0
    while len(data) - start > MAX_LINE_BYTES:
        end = data.rfind(b"\n", start, start + MAX_LINE_BYTES + 1)
        if end < 0:
            line = data.count(b"\n", 0, start) + 1
            raise TooLargeError(
                f"line {line:,} is longer than the limit of {in_bytes(MAX_LINE_BYTES)}; "
                "a table has a line for each row"
            )
        start = end + 1


def _check(fact: str, size: int, memory_needed: int, options: ReadOptions) -> None:
    limit = options.max_size or DEFAULT_MAX_SIZE
    if size > limit:
        raise TooLargeError(f"{fact}, over the size limit of {in_bytes(limit)}; {_REMEDY}")
    # Whoever sets the limit knows the machine better than this estimate does.
    if options.max_size is None and memory_needed > (memory := available_memory()):
        raise TooLargeError(
            f"{fact}, too much for the memory limit of {in_bytes(memory)} here; {_REMEDY}"
        )


def available_memory() -> float:
    """The least of the machine's memory, its container's and the process's."""
    if sys.platform == "win32":
        return float("inf")
    import resource

    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    with suppress(OSError, ValueError):  # no container, or one with no limit
        limits.append(int(_CONTAINER_LIMIT.read_text()))
    for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
        if (cap := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            limits.append(max(cap - _ADDRESSES_FOR_LIBRARIES, cap // 10))
    return min(limits)
