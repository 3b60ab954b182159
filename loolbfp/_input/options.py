"""What the user has decided about a table's columns and cells."""

from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .missing import spelled
from .raw_table import RawTable

ColumnChoice: TypeAlias = Iterable[str | int] | None
MissingValues: TypeAlias = Iterable[str | float] | str | float | None


class Options(NamedTuple):
    """Columns go by label, or else by position. Old pickles hold the first fields, in order."""

    categorical: ColumnChoice = None
    numeric: ColumnChoice = None
    exclude: ColumnChoice = None
    na: tuple[str, ...] = ()
    decimal: str | None = None

    @classmethod
    def given(
        cls,
        categorical: ColumnChoice,
        numeric: ColumnChoice,
        exclude: ColumnChoice,
        na: MissingValues,
        decimal: str | None,
    ) -> "Options":
        """From a public function's arguments, which may be iterators or single values."""
        if decimal not in (None, ".", ","):
            raise ValueError(f'decimal must be "." or ",", not {decimal!r}')
        values = as_list(na) or []
        for value in values:
            if not isinstance(value, str | Real) or isinstance(na, dict):
                raise TypeError(f"na must be a list of words and numbers, not {na!r:.60}")
        words = tuple(word for word in map(spelled, values) if word is not None)
        return cls(as_list(categorical), as_list(numeric), as_list(exclude), words, decimal)

    def within(self, table: RawTable) -> "Options":
        """Without the names that the table lacks, such as those of columns since dropped."""

        def present(columns: ColumnChoice) -> ColumnChoice:
            labels = table.labels or ()
            return [c for c in as_list(columns) or () if not isinstance(c, str) or c in labels]

        chosen = present(self.categorical), present(self.numeric), present(self.exclude)
        return Options(*chosen, self.na, self.decimal)

    def positions(self, option: str, table: RawTable) -> set[int]:
        return positions_of(option, getattr(self, option), table)


def positions_of(option: str, given: object, table: RawTable) -> set[int]:
    """Of the columns that were given for this option."""
    if not (columns := as_list(given)):
        return set()
    positions: set[int] = set()
    by_label: dict[object, list[int]] = {}
    for s, label in enumerate(table.labels or ()):
        by_label.setdefault(label, []).append(s)
    for column in columns:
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


def as_list(given: Any) -> list[Any] | None:
    if given is None:
        return None
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
