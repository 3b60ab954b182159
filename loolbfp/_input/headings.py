"""Names for columns that must all differ."""

from collections import Counter
from collections.abc import Container


def unused_name(name: str, taken: Container[str], first_number: int = 2) -> str:
    """The name, or else the first of name_2, name_3... that is free."""
    candidate, number = name, first_number - 1
    while candidate in taken:
        number += 1
        candidate = f"{name}_{number}"
    return candidate


def distinct_names(header: list[str]) -> list[str]:
    """Names for a header that may have gaps and repeats."""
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
