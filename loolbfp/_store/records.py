"""Dataclasses of plain values to and from the JSON of a file's header."""

import dataclasses
import types
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from .container import require

Record = TypeVar("Record")


def fields_of(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}


def record_from(kind: type[Record], fields: object) -> Record:
    """Every field must be there, with the type that the class declares."""
    hints, names = get_type_hints(kind), [field.name for field in dataclasses.fields(kind)]  # type: ignore[arg-type]
    given = fields if isinstance(fields, dict) else {}
    fits = set(given) == set(names) and all(_fits(given[n], hints[n]) for n in names)
    require(fits, f"a record of the kind {kind.__name__} is malformed")
    return kind(**given)


def _fits(value: object, hint: Any) -> bool:
    origin, inner = get_origin(hint), get_args(hint)
    if origin is types.UnionType:
        return any(_fits(value, each) for each in inner)
    if origin is list:
        return isinstance(value, list) and all(_fits(each, inner[0]) for each in value)
    if origin is dict:
        return isinstance(value, dict) and all(_fits(each, inner[1]) for each in value.values())
    return type(value) is hint or (hint is float and type(value) is int)
