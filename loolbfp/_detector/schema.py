"""What is done with each column of a table, and the reading of rows accordingly."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._input.labels import matching_order
from .._input.source import Factorised, Source
from .._input.table import check_column_count
from .._store.container import Contents, require
from .._types import Ints, Labels
from .ensemble.rows import GAP, Rows

NUMBER, CATEGORY, SKIPPED = "number", "category", "skipped: "
_TRUTHS = {"true": ("1", "True", "TRUE"), "false": ("0", "False", "FALSE")}


@dataclass(frozen=True)
class Schema:
    labels: Labels
    roles: tuple[str, ...]  # NUMBER, CATEGORY, or SKIPPED and the reason
    levels: tuple[tuple[str, ...], ...]  # of each category, from the commonest

    @cached_property
    def numbers(self) -> list[int]:
        return [s for s, role in enumerate(self.roles) if role == NUMBER]

    @cached_property
    def categories(self) -> list[int]:
        return [s for s, role in enumerate(self.roles) if role == CATEGORY]

    @property
    def n_codes(self) -> Ints:
        """A code for each level, and one for any other."""
        return np.array([len(levels) + 1 for levels in self.levels], np.int64)

    def read(self, source: Source, seen: list[Factorised] | None = None) -> Rows:
        """Each category, as the source has it, is appended to ``seen``."""
        numbers, categories = self.positions_in(source)
        codes = np.empty((source.n, len(categories)), np.int32, order="F")
        for c, column in enumerate(categories):
            levels, places = source.levels(column)
            if seen is not None:
                seen.append((levels, places))
            known, other = self._codes[c], len(self.levels[c])
            codes[:, c] = np.array([known.get(level, other) for level in levels], np.int32)[places]
        values, has_gaps = source.numbers_and_whether_gaps(numbers)
        return Rows(values, codes, has_gaps)

    def positions_in(self, source: Source) -> tuple[list[int], list[int]]:
        """Where the numbers and the categories are. By name, no other column need be there."""
        given, d = source.labels, len(self.roles)
        order: dict[int, int] | list[int] | None = None
        if given is not None and self.labels is not None and given != self.labels:
            position = {label: s for s, label in enumerate(given) if isinstance(label, str)}
            used = {s: self.labels[s] for s in self.numbers + self.categories}
            distinct = len(position) == len(given) and len(set(used.values())) == len(used)
            if distinct and all(label in position for label in used.values()):
                order = {s: position[str(label)] for s, label in used.items()}
        if order is None:
            check_column_count((source.n, source.d), d)
            order = matching_order(given, self.labels)
        if order is None:
            return self.numbers, self.categories
        return [order[s] for s in self.numbers], [order[s] for s in self.categories]

    def to_fields(self) -> dict[str, Any]:
        return {"column_names": self.labels, "roles": self.roles, "levels": self.levels}

    @classmethod
    def from_fields(cls, saved: Contents) -> Self:
        roles: Any = saved.fields.get("roles")
        levels: Any = saved.fields.get("levels")
        require(_is_text(roles) and {NUMBER, CATEGORY} & set(roles) != set(), "it uses no column")
        well_formed = isinstance(levels, list) and all(map(_is_text, levels))
        require(well_formed and len(levels) == roles.count(CATEGORY), "its levels are malformed")
        return cls(saved.labels(len(roles)), tuple(roles), tuple(map(tuple, levels)))

    @cached_property
    def _codes(self) -> list[dict[str | None, int]]:
        tables: list[dict[str | None, int]] = []
        for levels in self.levels:
            tables.append({None: GAP} | {level: code for code, level in enumerate(levels)})
            if set(levels) <= _TRUTHS.keys():
                tables[-1] |= {w: code for code, level in enumerate(levels) for w in _TRUTHS[level]}
        return tables


def _is_text(items: object) -> bool:
    return isinstance(items, list) and all(isinstance(item, str) for item in items)
