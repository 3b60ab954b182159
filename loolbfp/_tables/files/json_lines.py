"""Reads JSON Lines. A key whose values have no type in common becomes a column of text."""

import io
import json
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, NoReturn

import polars as pl

from ..columns.kinds import Kind
from ..columns.raw_table import FileFacts, distinct_names
from .cells import common_type
from .sheet import (
    MAX_KEYS_LACKED,
    MAX_NESTING,
    ReadOptions,
    Sheet,
    TooLargeError,
    check_lines,
    check_shape,
)

_RECORDS_PER_BATCH = 1000


def read_json_lines(data: bytes, options: ReadOptions) -> Sheet:
    check_lines(data)
    # Blank lines hold no record, but they count in the numbering.
    lines = [number for number, line in enumerate(io.BytesIO(data), 1) if not line.isspace()]
    columns: dict[str, list[Any]] = {}
    n_read = 0
    most_keys = 0
    records = _records(data)
    while batch := list(islice(records, _RECORDS_PER_BATCH)):
        keys = dict.fromkeys(chain(columns, *batch))
        most_keys = max(most_keys, *map(len, batch))
        _check_keys(len(keys), most_keys)
        check_shape(len(lines), len(keys), len(data), options, is_text=True)
        for key in keys:
            if key not in columns:
                columns[key] = [None] * n_read
            columns[key] += [record.get(key) for record in batch]
        n_read += len(batch)

    series = []
    kinds = {}
    for key, name in zip(list(columns), distinct_names(list(columns)), strict=True):
        values = columns.pop(key)
        dtype = common_type(values)
        if dtype is None:
            if any(isinstance(value, list | dict) for value in values):
                kinds[name] = Kind.NESTED
            values = list(map(_as_text, values))
            dtype = pl.String()
        try:
            series.append(pl.Series(name, values, dtype))
        except UnicodeEncodeError as error:
            half = ascii(error.object[error.start])
            raise ValueError(
                f"key {name!r} has text with {half}, which is half a character"
            ) from None
    return Sheet(pl.DataFrame(series), FileFacts(kinds=kinds), line_of=lines.__getitem__)


def _records(data: bytes) -> Iterator[dict[str, Any]]:
    decoder = json.JSONDecoder(parse_constant=_refuse_constant)
    for number, line in enumerate(io.BytesIO(data), start=1):
        if line.isspace():
            continue
        try:
            record = decoder.decode(line.decode())
        except json.JSONDecodeError:
            raise _not_json_lines(number, "is not valid JSON") from None
        except ValueError as error:
            raise _not_json_lines(number, f"has {error}") from None
        except RecursionError:
            raise _too_deep(number) from None
        if not isinstance(record, dict):
            raise _not_json_lines(number, "is not a record")
        # Each level takes two characters, so most lines are too short to need a look.
        if len(line) > 2 * MAX_NESTING and _is_too_deep(line, record):
            raise _too_deep(number)
        yield record


def _refuse_constant(constant: str) -> NoReturn:
    """Python writes NaN and Infinity, although JSON lacks them."""
    raise ValueError(f"{constant}, which is not JSON; write null instead")


def _is_too_deep(line: bytes, record: dict[str, Any]) -> bool:
    if line.count(b"{") + line.count(b"[") <= MAX_NESTING:
        return False
    level: list[Any] = [record]
    for _ in range(MAX_NESTING):
        contents = (each.values() if isinstance(each, dict) else each for each in level)
        level = [each for each in chain.from_iterable(contents) if isinstance(each, list | dict)]
    return bool(level)


def _check_keys(n_keys: int, most_in_a_record: int) -> None:
    """Each key is a column in every row, so keys that are really values make a vast table."""
    if n_keys - most_in_a_record > MAX_KEYS_LACKED:
        raise TooLargeError(
            f"the records have at least {n_keys:,} different keys, and none has more than "
            f"{most_in_a_record:,}; the limit is {MAX_KEYS_LACKED:,} beyond those of the fullest "
            "record, since each key is a column"
        )


def _as_text(value: object) -> str | None:
    if value is None or isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False)


def _not_json_lines(line: int, fault: str) -> ValueError:
    return ValueError(f"the file is not JSON Lines, with one record a line (line {line} {fault})")


def _too_deep(line: int) -> TooLargeError:
    return TooLargeError(f"line {line} is nested deeper than the limit of {MAX_NESTING} levels")
