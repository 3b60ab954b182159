"""Column labels: how they are shown, made distinct, and matched to those of a fit."""

from collections import Counter
from collections.abc import Container, Iterable, Sequence
from numbers import Integral

from .._types import Labels, Names
from .spelling import trimmed


def as_labels(columns: Iterable[object]) -> tuple[str | int, ...]:
    """Whole numbers stay so; any other label becomes text, which a file can hold."""
    return tuple(int(c) if isinstance(c, Integral) else str(c) for c in columns)


def names_of(labels: Labels) -> Names:
    """The labels if they are all text."""
    if labels is None or not all(isinstance(label, str) for label in labels):
        return None
    return tuple(map(str, labels))


def describe_column(labels: Labels, column: int) -> str:
    is_named = labels is not None and labels[column] != column
    return f"column {column}" + (f" ({labels[column]!r})" if labels and is_named else "")


def are_positions(labels: Labels) -> bool:
    """Whether they are 0, 1, 2..., which pandas gives an array and which say nothing more."""
    return labels is not None and labels == tuple(range(len(labels)))


def agree_by_position(given: Labels, fitted: Labels) -> bool:
    """Whether as many given columns as fitted ones are the same, in the same order."""
    if given is None or fitted is None or given == fitted:
        return True
    if order := _order_by_name(given, fitted):
        return order == sorted(order)
    return are_positions(fitted) or (len(given) == len(fitted) and are_positions(given))


def matching_order(given: Labels, fitted: Labels) -> list[int] | None:
    """Where each fitted column is among as many given ones; None if they go by position."""
    if given is None or fitted is None or agree_by_position(given, fitted):
        return None
    if order := _order_by_name(given, fitted):
        return order
    raise ValueError(f"the data has columns {list(given)} but the model has {list(fitted)}")


def _order_by_name(given: Sequence[str | int], fitted: Sequence[str | int]) -> list[int] | None:
    return find_labels(fitted, given) if len(given) == len(fitted) else None


def find_labels(wanted: Sequence[str | int], given: Sequence[str | int]) -> list[int] | None:
    """Where each is, if each is there once.

    They are compared as text, because a year that labels a column comes back from a file as text.
    Failing that they are trimmed, since readers differ in what they leave of a header.
    """
    for key in (str, _plain):
        places: dict[str, list[int]] = {}
        for s, label in enumerate(given):
            places.setdefault(key(label), []).append(s)
        found = [places.get(key(label), []) for label in wanted]
        if all(len(each) == 1 for each in found) and len({s for (s,) in found}) == len(found):
            return [s for (s,) in found]
    return None


def _plain(label: object) -> str:
    return trimmed(str(label))


def unused_name(name: str, taken: Container[str], first_number: int = 2) -> str:
    """The name, or else the first of name_2, name_3... that is free."""
    candidate, number = name, first_number - 1
    while candidate in taken:
        number += 1
        candidate = f"{name}_{number}"
    return candidate


def distinct_names(header: list[str]) -> list[str]:
    """Names for a header that may have blanks and repeats."""
    given = [name.strip() for name in header]
    taken, seen, names = set(given), Counter[str](), []
    for position, name in enumerate(given, start=1):
        seen[name] += 1
        if not name:
            name = unused_name(f"column_{position}", taken)
        elif seen[name] > 1:
            name = unused_name(name, taken, seen[name])
        taken.add(name)
        names.append(name)
    return names
