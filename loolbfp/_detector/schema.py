"""What is done with each column of a table, and the reading of rows accordingly."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from .._input.labels import are_positions, find_labels, matching_order
from .._input.notation import missing_words
from .._input.notices import Notice, Problem, are_mostly_unknown
from .._input.roles import CATEGORY, NUMBER
from .._input.source import Factorised, Source
from .._input.spelling import LevelCodes, spelled
from .._input.table import check_column_count
from .._input.written_numbers import filler_values, read_written
from .._parallel import cached_property
from .._store.container import Contents, require
from .._types import Codes, Floats, Ints, Labels
from .ensemble.rows import GAP, Rows


class Reading(NamedTuple):
    rows: Rows
    notices: list[Notice]
    categories: list[Factorised]  # as the table has them


@dataclass(frozen=True)
class Schema:
    labels: Labels
    roles: tuple[str, ...]  # NUMBER, CATEGORY, or SKIPPED and the reason
    levels: tuple[tuple[str, ...], ...]  # of each category, from the commonest
    decimal_commas: tuple[int, ...] = ()  # the columns that have them, where they are text
    missing: tuple[str, ...] = ()  # what the user said stands for a gap

    @cached_property
    def numbers(self) -> list[int]:
        return [s for s, role in enumerate(self.roles) if role == NUMBER]

    @cached_property
    def categories(self) -> list[int]:
        return [s for s, role in enumerate(self.roles) if role == CATEGORY]

    @property
    def used(self) -> list[int]:
        """In the ensemble's order: the numbers, then the categories."""
        return self.numbers + self.categories

    @property
    def n_codes(self) -> Ints:
        """A code for each level, and one for any other."""
        return np.array([len(levels) + 1 for levels in self.levels], np.int64)

    def read(self, source: Source) -> Reading:
        numbers, categories = self.positions_in(source)
        notices: list[Notice] = []
        codes, factorised = np.empty((source.n, len(categories)), np.int32, order="F"), []
        for c, column in enumerate(categories):
            factorised.append(source.factorised(column))
            codes[:, c] = self._codes_of(c, factorised[c], source.name(column), notices)

        def read_text(column: int) -> Floats:
            decimal = "," if self.numbers[numbers.index(column)] in self.decimal_commas else "."
            values, its_notices = read_written(source, column, decimal, missing_words(self.missing))
            notices.extend(its_notices)
            return values

        values, has_gaps = source.numbers_and_whether_gaps(numbers, read_text)
        if self.missing and (are_fillers := np.isin(values, filler_values(self.missing))).any():
            values, has_gaps = np.where(are_fillers, np.nan, values), True
        return Reading(Rows(values, codes, has_gaps), notices, factorised)

    def _codes_of(self, c: int, cells: Factorised, name: str, notices: list[Notice]) -> Codes:
        (distinct, places), other = cells, len(self.levels[c])
        found = map(self.level_codes[c].code_of, map(spelled, distinct))
        by_value = np.array([GAP if code is None else code for code in found], np.int32)
        codes = by_value[places]
        if by_value.max() == other:
            unknown = codes == other
            if are_mostly_unknown(int(unknown.sum()), int((codes != GAP).sum())):
                notices.append(
                    Notice.of(
                        name, Problem.UNKNOWN_LEVEL, unknown, lambda row: distinct[places[row]]
                    )
                )
        return codes

    @cached_property
    def level_codes(self) -> list[LevelCodes]:
        return [LevelCodes(levels, self.missing) for levels in self.levels]

    def positions_in(self, source: Source) -> tuple[list[int], list[int]]:
        """Where the numbers and the categories are. By name, no other column need be there."""
        given, d = source.labels, len(self.roles)
        if given is not None and self.labels is not None and given != self.labels:
            used = [self.labels[s] for s in self.used]
            by_position = are_positions(given) or are_positions(self.labels)
            if not by_position and (found := find_labels(used, given)):
                return found[: len(self.numbers)], found[len(self.numbers) :]
        check_column_count((source.n, source.d), d)
        if (order := matching_order(given, self.labels)) is None:
            return self.numbers, self.categories
        return [order[s] for s in self.numbers], [order[s] for s in self.categories]

    def to_fields(self) -> dict[str, Any]:
        fields = {"column_names": self.labels, "roles": self.roles, "levels": self.levels}
        return fields | {"decimal_commas": self.decimal_commas, "missing": self.missing}

    @classmethod
    def from_fields(cls, saved: Contents) -> Self:
        roles: Any = saved.fields.get("roles")
        levels: Any = saved.fields.get("levels")
        commas, missing = (saved.fields.get(name, []) for name in ("decimal_commas", "missing"))
        require(_is_text(roles) and {NUMBER, CATEGORY} & set(roles) != set(), "it uses no column")
        well_formed = isinstance(levels, list) and all(map(_is_text, levels))
        require(well_formed and len(levels) == roles.count(CATEGORY), "its levels are malformed")
        are_columns = isinstance(commas, list) and all(type(s) is int for s in commas)
        require(are_columns and _is_text(missing), "its notation is malformed")
        labels, levels = saved.labels(len(roles)), tuple(map(tuple, levels))
        return cls(labels, tuple(roles), levels, tuple(commas), tuple(missing))


def _is_text(items: object) -> bool:
    return isinstance(items, list) and all(isinstance(item, str) for item in items)
