"""Exact text for the Arrow types that Polars cannot hold, or cannot write as CSV."""

import re
import uuid
import zoneinfo
from functools import cache

import numpy as np
import pyarrow as pa

from .._input.kinds import Kind
from .csv_cells import value_as_text

_EXTENSION, _EXTENSION_OPTIONS = b"ARROW:extension:name", b"ARROW:extension:metadata"
_OFFSET = re.compile(r"([-+])([0-9]{2}):?([0-9]{2})")
_MOST_DIGITS = 38
_WEEKDAYS = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"]
# pandas counts periods from 1970 as NumPy counts these units. Its names changed in 2.2.
_PERIOD_UNITS = {
    "A": "Y",
    "H": "h",
    "T": "m",
    "min": "m",
    "S": "s",
    "L": "ms",
    "U": "us",
    "N": "ns",
}
_PERIOD_UNITS |= {unit: unit for unit in ("Y", "M", "D", "h", "s", "ms", "us", "ns")}

_Text = list[str | None]


def suits_polars(field: pa.Field) -> bool:
    kind = field.type
    if _extension(field)[0]:
        return False
    if pa.types.is_timestamp(kind):
        return kind.tz is None or kind.tz in _zones() or kind.tz == "+00:00"
    if pa.types.is_decimal(kind):
        return kind.precision <= _MOST_DIGITS and not pa.types.is_decimal256(kind)
    return all(suits_polars(kind.field(s)) for s in range(kind.num_fields))


@cache
def _zones() -> set[str]:
    return zoneinfo.available_timezones() | {"UTC"}


def _extension(field: pa.Field) -> tuple[str, bytes]:
    """Its name and options. Arrow leaves them in the metadata unless the type is registered."""
    if isinstance(field.type, pa.ExtensionType):
        return field.type.extension_name, field.type.__arrow_ext_serialize__()
    if isinstance(field.type, pa.BaseExtensionType):
        return field.type.extension_name, b""
    metadata = field.metadata or {}
    return metadata.get(_EXTENSION, b"").decode(), metadata.get(_EXTENSION_OPTIONS, b"")


def as_text(field: pa.Field, column: pa.ChunkedArray) -> tuple[Kind, _Text]:
    name, options = _extension(field)
    if isinstance(column.type, pa.BaseExtensionType):
        column = pa.chunked_array(
            [part.storage for part in column.chunks], column.type.storage_type
        )
    if pa.types.is_timestamp(column.type):
        return Kind.DATES, _timestamps(column)
    values = column.to_pylist()
    if name == "pandas.period":
        frequency = "".join(re.findall(r'"freq": *"[0-9]*([^"]*)"', options.decode()))
        return Kind.DATES, [None if v is None else _period(v, frequency) for v in values]
    if name == "arrow.uuid":
        return Kind.TEXT, [value and str(uuid.UUID(bytes=value)) for value in values]
    if pa.types.is_decimal(column.type):
        return Kind.NUMBERS, [None if value is None else f"{value:f}" for value in values]
    return Kind.NESTED, [value_as_text(value) for value in values]


def _timestamps(column: pa.ChunkedArray) -> _Text:
    """In local time, with the offset; in UTC where the zone is unknown."""
    offset = _OFFSET.fullmatch(column.type.tz or "")
    minutes = int(f"{offset[1]}1") * (60 * int(offset[2]) + int(offset[3])) if offset else 0
    times = np.array(column.cast(pa.int64()).to_pylist(), f"M8[{column.type.unit}]")
    local = np.datetime_as_string(times + np.timedelta64(minutes, "m")).tolist()
    return [None if time == "NaT" else time + (offset[0] if offset else "Z") for time in local]


def _period(ordinal: int, frequency: str) -> str:
    """As pandas prints it."""
    unit, _, anchor = frequency.partition("-")
    if unit == "Q":
        return f"{1970 + ordinal // 4}Q{ordinal % 4 + 1}"
    if unit == "W" and anchor in _WEEKDAYS:
        last_day = np.datetime64(7 * ordinal - 4 + _WEEKDAYS.index(anchor), "D")
        return f"{last_day - 6}/{last_day}"
    if unit == "B":
        return str(np.busday_offset(np.datetime64(0, "D"), ordinal))
    if unit in _PERIOD_UNITS:
        return str(np.array(ordinal, f"M8[{_PERIOD_UNITS[unit]}]"))
    return f"{ordinal} ({frequency})"
