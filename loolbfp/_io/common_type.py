"""Finds the one type that holds every value of a column, for files that type each cell apart."""

import datetime
from collections.abc import Iterable
from itertools import chain
from typing import Any

import polars as pl

_LARGEST_EXACT_IN_A_FLOAT = 2**53
_MOST_LEVELS = 32  # Readers of Parquet refuse a type that is nested much deeper.
_PLAIN_TYPES: dict[type, pl.DataType] = {
    str: pl.String(),
    bool: pl.Boolean(),
    float: pl.Float64(),
    datetime.date: pl.Date(),
    datetime.datetime: pl.Datetime("us"),
    datetime.time: pl.Time(),
    datetime.timedelta: pl.Duration("us"),
}


def common_type(cells: Iterable[Any], level: int = 0) -> pl.DataType | None:
    """Return a type that holds each of these values exactly, or None if there is none."""
    values = [cell for cell in cells if cell is not None]
    types = set(map(type, values))
    if level > _MOST_LEVELS:
        return None
    if not types:
        return pl.Null()
    if types == {int}:
        return _type_of_whole_numbers(min(values), max(values))
    if types == {int, float}:
        largest = max(abs(value) for value in values if type(value) is int)
        return pl.Float64() if largest <= _LARGEST_EXACT_IN_A_FLOAT else None
    if types == {datetime.date, datetime.datetime}:
        return _PLAIN_TYPES[datetime.datetime]
    if types == {list}:
        inner = common_type(chain.from_iterable(values), level + 1)
        return None if inner is None else pl.List(inner)
    if types == {dict}:
        return _type_of_records(values, level)
    return _PLAIN_TYPES.get(types.pop()) if len(types) == 1 else None


def _type_of_whole_numbers(low: int, high: int) -> pl.DataType | None:
    if low >= -(2**63) and high < 2**63:
        return pl.Int64()
    if low >= 0 and high < 2**64:
        return pl.UInt64()
    return None


def _type_of_records(records: list[dict[str, Any]], level: int) -> pl.DataType | None:
    """A struct would give every record all the keys of the others, so they must have the same."""
    keys = records[0].keys()
    if not keys or any(record.keys() != keys for record in records):
        return None
    fields = {}
    for key in keys:
        dtype = common_type([record[key] for record in records], level + 1)
        if dtype is None:
            return None
        fields[key] = dtype
    return pl.Struct(fields)
