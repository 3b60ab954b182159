"""What the user has decided about the columns."""

from collections.abc import Iterable
from numbers import Integral
from typing import NamedTuple, TypeAlias

import numpy as np

from .source import Source

ColumnChoice: TypeAlias = Iterable[str | int] | None


class Choices(NamedTuple):
    """Columns go by label, or else by position."""

    categorical: ColumnChoice = None
    numeric: ColumnChoice = None
    missing: tuple[str, ...] = ()  # more words, or numbers, that stand for a gap
    decimal_commas: ColumnChoice = None  # the columns that a file wrote so

    def positions(self, option: str, table: Source) -> set[int]:
        if (columns := getattr(self, option)) is None:
            return set()
        positions: set[int] = set()
        by_label: dict[object, list[int]] = {}
        for s, label in enumerate(table.labels or ()):
            by_label.setdefault(label, []).append(s)
        is_one = isinstance(columns, str) or not isinstance(columns, Iterable)
        for column in [columns] if is_one else columns:
            if isinstance(column, bool | np.bool_) or not isinstance(column, str | Integral):
                raise TypeError(f"{option} must hold names or positions, not {column!r}")
            if column in by_label:
                positions.update(by_label[column])
            elif not isinstance(column, str) and 0 <= int(column) < table.d:
                positions.add(int(column))
            else:
                has = list(table.labels[:40]) if table.labels else f"{table.d} unnamed columns"
                raise ValueError(f"{option} names the column {column!r}, but the data has {has}")
        return positions
