"""Says what the cells and the columns of a table mean, for files, frames and arrays alike.

    RawTable --> Schema.infer --> Schema.apply --> TypedTable

A schema says what is done with each column. `missing`, `numbers` and `dates` each hold the only
definition of their kind of cell.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ..._base import Codes, Floats, Ints, Labels
from ..._base.frames import (
    are_positions,
    describe_column,
    match_labels,
    matching_order,
    other_columns,
    spelled,
    trimmed,
)
from ..._base.storage import Contents, require
from ..._base.threads import cached_property
from ..._lbfp.validation import check_column_count
from .column import Column
from .inference import CATEGORY, IDS, NOT_CHOSEN, NUMBER, SKIPPED, AnyTable, Inference, sample_of
from .kinds import Kind
from .missing import Missing, MissingInColumn
from .notes import Note, Problem, ProblemCells, UnmatchedNa
from .number_columns import Notation, find_decimal_commas, read_numbers
from .raw_table import Options, RawTable
from .spelling import canonical

MISSING_CODE = -1
_LEAST_UNKNOWN_CELLS = 5
_NEVER_CHECKED = (Kind.NESTED, Kind.COMPLEX, Kind.DURATIONS)


@dataclass(frozen=True)
class Schema:
    labels: Labels
    roles: tuple[str, ...]  # NUMBER, CATEGORY, or SKIPPED and the reason
    levels: tuple[tuple[str, ...], ...]  # of each category, from the commonest
    notations: Mapping[int, Notation] = field(default_factory=dict)  # where not the default
    na: tuple[str, ...] = ()  # what the user declared missing
    # These two are about the table that it was inferred from, and are not saved.
    kinds: tuple[Kind, ...] = ()
    notes: tuple[Note, ...] = ()
    left_out: frozenset[int] = frozenset()  # for one batch, the columns to read as missing

    @classmethod
    def infer(cls, table: AnyTable, options: Options, n_threads: int = 1) -> Self:
        found = Inference(table, options, n_threads)
        levels = tuple(found.levels.values())
        kinds = tuple(found.kinds)
        notes = tuple(found.notes)
        return cls(found.labels, found.roles, levels, found.notations, options.na, kinds, notes)

    def apply(self, X: object) -> "TypedTable":
        if isinstance(X, TypedTable):
            return X if X.schema is self else TypedTable(X.raw, self)
        return TypedTable(RawTable.of(X), self)

    def with_ids_as_numbers(self) -> Self:
        """Return the schema with the numbers that look like ids or dates used after all."""
        roles = list(self.roles)
        for s, kind in enumerate(self.kinds):
            if kind == Kind.NUMBERS and roles[s] in (SKIPPED + IDS, SKIPPED + Kind.DATES):
                roles[s] = NUMBER
        return replace(self, roles=tuple(roles))

    def with_something_to_score(self) -> Self:
        """Fall back on ids and dates if every column is skipped, or else raise an error."""
        schema = self if self.used else self.with_ids_as_numbers()
        if schema.used:
            return schema
        reasons = [role.removeprefix(SKIPPED) for role in self.roles]
        told = [
            f"{describe_column(self.labels, s)} holds {why}"
            for s, why in enumerate(reasons)
            if why != NOT_CHOSEN
        ]
        error = ValueError if set(reasons) <= {Kind.EMPTY, NOT_CHOSEN} else TypeError
        raise error(
            f"no column is a number or a category: {'; '.join(told[:10]) or 'all are excluded'}"
        )

    def without_categories(self) -> Self:
        """Return the schema with each of its categories skipped, for what it holds."""
        roles = list(self.roles)
        for s in self.categories:
            is_written_in_digits = self.kinds[s] == Kind.NUMBERS
            roles[s] = SKIPPED + (Kind.CODES if is_written_in_digits else self.kinds[s])
        return replace(self, roles=tuple(roles), levels=())

    def with_decimal_marks_of(self, table: RawTable, decimal: str | None) -> Self:
        """Adapt to a new file with these columns, which may come from another country."""
        commas = self.numbers if decimal == "," else []
        notes = list[Note]()
        if decimal is None:
            written = [s for s in self.numbers if table.kind(s) in (Kind.TEXT, Kind.LEVELS)]
            before = [s for s, notation in self.notations.items() if notation.decimal == ","]
            commas, notes = find_decimal_commas(*sample_of(table), written, before)
        notations = {s: Notation(".", notation.unit) for s, notation in self.notations.items()}
        notations |= {s: notations.get(s, Notation())._replace(decimal=",") for s in commas}
        return replace(self, notations=notations, notes=tuple(notes))

    @cached_property
    def numbers(self) -> list[int]:
        return [s for s, role in enumerate(self.roles) if role == NUMBER]

    @cached_property
    def categories(self) -> list[int]:
        return [s for s, role in enumerate(self.roles) if role == CATEGORY]

    @property
    def excluded(self) -> list[int]:
        """The columns that the user left out, which nothing may show."""
        return [s for s, role in enumerate(self.roles) if role == SKIPPED + NOT_CHOSEN]

    def excluded_in(self, table: RawTable) -> list[int]:
        """Return where those columns are in another table, which need not have them."""
        if table.labels is None or self.labels is None or are_positions(self.labels):
            return self.excluded if table.d == len(self.roles) else []
        labels = {trimmed(str(self.labels[s])) for s in self.excluded}
        return [s for s, label in enumerate(table.labels) if trimmed(str(label)) in labels]

    @property
    def used(self) -> list[int]:
        """The columns that are used, in the ensemble's order: the numbers, then the categories."""
        return self.numbers + self.categories

    @property
    def n_codes(self) -> Ints:
        """The number of codes in each category: one for each level, and one for any other."""
        return np.array([len(levels) + 1 for levels in self.levels], np.int64)

    @cached_property
    def missing(self) -> Missing:
        return Missing(self.na)

    @cached_property
    def notations_of_numbers(self) -> dict[int, Notation]:
        """Each number's notation, by its position among the numbers."""
        return {k: self.notations[s] for k, s in enumerate(self.numbers) if s in self.notations}

    @cached_property
    def level_codes(self) -> list["_LevelCodes"]:
        return [_LevelCodes(levels, self.missing) for levels in self.levels]

    def find_in(self, table: RawTable) -> dict[int, int]:
        """Return the position in a table of each of these columns that it has.

        They go by label if both sides have labels, and else by position.
        """
        given = table.labels
        d = len(self.roles)
        if given == self.labels and table.d == d:
            return dict(enumerate(range(d)))
        if given is None or are_positions(given):
            if table.d == len(self.used):
                return {s: position for position, s in enumerate(sorted(self.used))}
        elif self.labels is not None and not are_positions(self.labels):
            # A skipped column may repeat a label, so those that are used choose first.
            order = list(dict.fromkeys([*self.used, *range(d)]))
            found = match_labels([self.labels[s] for s in order], given)
            return {order[k]: position for k, position in found.items()}
        check_column_count(table.shape, d)
        return dict(enumerate(matching_order(given, self.labels) or range(d)))

    def positions_in(self, table: RawTable) -> tuple[list[int], list[int]]:
        """Return where the numbers and the categories are. Skipped columns need not be there."""
        if table.labels == self.labels and table.d == len(self.roles):
            return self.numbers, self.categories
        found = self.find_in(table)
        if not found.keys() >= set(self.used):
            check_column_count(table.shape, len(self.roles))
            raise other_columns(table.labels, self.labels)
        return [found[s] for s in self.numbers], [found[s] for s in self.categories]

    def to_fields(self) -> dict[str, Any]:
        notations = sorted(self.notations.items())
        fields = {
            "column_names": self.labels,
            "roles": self.roles,
            "levels": self.levels,
            "decimal_commas": [s for s, notation in notations if notation.decimal == ","],
            "missing": self.na,
        }
        units = [[s, notation.unit] for s, notation in notations if notation.unit]
        return fields | {"units": units} if units else fields

    @classmethod
    def from_fields(cls, saved: Contents) -> Self:
        roles: Any = saved.fields.get("roles")
        levels: Any = saved.fields.get("levels")
        commas, na, units = (
            saved.fields.get(k, []) for k in ("decimal_commas", "missing", "units")
        )
        require(_are(str, roles) and {NUMBER, CATEGORY} & set(roles) != set(), "it uses no column")
        well_formed = _are(list, levels) and all(_are(str, each) for each in levels)
        require(well_formed and len(levels) == roles.count(CATEGORY), "its levels are malformed")
        are_pairs = _are(list, units) and all(list(map(type, u)) == [int, str] for u in units)
        require(_are(int, commas) and _are(str, na) and are_pairs, "its notation is malformed")
        notations = dict.fromkeys(commas, Notation(","))
        notations |= {s: notations.get(s, Notation())._replace(unit=unit) for s, unit in units}
        labels = saved.labels(len(roles))
        levels = tuple(map(tuple, levels))
        return cls(labels, tuple(roles), levels, notations, tuple(na))


def _are(kind: type, items: object) -> bool:
    return isinstance(items, list) and all(type(item) is kind for item in items)


class TypedTable:
    """A table as a schema reads it. `detect` takes its numbers and codes, `check` its columns."""

    def __init__(self, raw: RawTable, schema: Schema) -> None:
        self.raw = raw
        self.schema = schema
        self.n = raw.n
        self.number_columns, self.category_columns = schema.positions_in(raw)
        self.numbers: Floats  # shape (n, numbers), with NaN for a missing value
        self.numbers, self.may_lack_numbers, self.irregular = read_numbers(
            raw, self.number_columns, schema.notations_of_numbers, schema.missing
        )
        if schema.left_out:
            are_kept = np.array([s not in schema.left_out for s in schema.numbers], bool)
            self.numbers = np.where(are_kept, self.numbers, np.nan)
            self.may_lack_numbers = True
            self.irregular = {k: cells for k, cells in self.irregular.items() if are_kept[k]}
        self._codes: Codes | None = None
        self._unknown_levels: list[ProblemCells] = []

    @property
    def codes(self) -> Codes:
        """Each level's rank, one more for any other, or MISSING_CODE; shape (n, categories)."""
        if self._codes is None:
            codes = np.empty((self.n, len(self.category_columns)), np.int32, order="F")
            for c, column in enumerate(self.category_columns):
                is_left_out = self.schema.categories[c] in self.schema.left_out
                codes[:, c] = MISSING_CODE if is_left_out else self._codes_of(c, column)
            self._codes = codes
        return self._codes

    @property
    def problems(self) -> list[ProblemCells]:
        """The cells of the numbers and categories that were not read as they stand."""
        found = list(self._unknown_levels) if self.codes.size else []
        for k, cells in self.irregular.items():
            found += cells.notes(self.raw.label(self.number_columns[k]))
        return found

    @property
    def notes(self) -> list[Note]:
        """How the table was read, apart from single cells. It has the schema's own columns."""
        return [*self.schema.notes, *self.unmatched(self.schema.na)]

    def unmatched(self, na: Sequence[str]) -> list[Note]:
        """A value declared missing that no cell has is most likely mistyped."""
        words = (word for word in na if word.strip())
        return [UnmatchedNa(w) for w in words if not any(c.has(w) for c in self.columns)]

    @cached_property
    def columns(self) -> list[Column]:
        """All that were chosen and hold single values. The table has the schema's own columns."""
        schema = self.schema
        columns = []
        kinds = schema.kinds or [Kind.NUMBERS if r == NUMBER else Kind.TEXT for r in schema.roles]
        places = {s: k for k, s in enumerate(schema.numbers)}
        names = self.raw.names
        for s, (kind, role) in enumerate(zip(kinds, schema.roles, strict=True)):
            if role != SKIPPED + NOT_CHOSEN and kind not in _NEVER_CHECKED:
                k = places.get(s)
                notation = schema.notations.get(s, Notation())
                read = None if k is None else (self.numbers[:, k], self.irregular.get(k))
                column = Column(self.raw, s, names[s], kind, role, notation, schema.missing, read)
                columns.append(column)
        return columns

    def refuse_infinities_of_an_array(self) -> None:
        """In a frame or a file an infinity is a wrong cell, but in an array it is likely a bug."""
        if self.raw.library or self.raw.file.is_text:
            return
        found = [
            (int(np.argmax(cells.places == place)), self.number_columns[k], text)
            for k, cells in self.irregular.items()
            for place, text in enumerate(cells.texts)
            if text in ("inf", "-inf") and self.raw.kind(self.number_columns[k]) == Kind.NUMBERS
        ]
        if found:
            row, column, value = min(found)
            where = self.raw.describe(column, row)
            raise ValueError(f"{where} is infinite ({value}); correct it, or make it NaN")

    def _codes_of(self, c: int, column: int) -> Codes:
        distinct, places = self.raw.factorised(column)
        found = map(self.schema.level_codes[c].code_of, map(spelled, distinct))
        by_value = np.array([MISSING_CODE if code is None else code for code in found], np.int32)
        codes = by_value[places]
        other = len(self.schema.levels[c])
        if by_value.max() == other:
            rows = np.flatnonzero(codes == other)
            n_values = np.count_nonzero(codes != MISSING_CODE)
            if len(rows) >= _LEAST_UNKNOWN_CELLS and 2 * len(rows) > n_values:
                label = self.raw.label(column)
                row = int(rows[0])
                cell = str(distinct[places[row]])
                self._unknown_levels.append(
                    ProblemCells(label, Problem.UNKNOWN_LEVEL, len(rows), row, cell)
                )
        return codes


class _LevelCodes:
    """Finds a cell among a category's levels: by its exact spelling, or else its canonical one."""

    def __init__(self, levels: Sequence[str], missing: Missing) -> None:
        self._levels = levels
        self._missing = missing
        self._exact = {level: code for code, level in enumerate(levels)}
        for level in filter(missing.is_declared, levels if missing.declared else ()):
            self._exact.pop(level, None)

    def code_of(self, text: str | None) -> int | None:
        """Return a level's code: None for a missing value, and one past the last for a new one."""
        if text is None or text in self._exact:
            return None if text is None else self._exact[text]
        code = self._canonical.get(canonical(text))
        return len(self._levels) if code is None and not self._is_missing.by_itself(text) else code

    @cached_property
    def _canonical(self) -> dict[str, int]:
        # A detector of an old release may have several spellings. The commonest comes last here.
        return {canonical(level): code for level, code in reversed(self._exact.items())}

    @cached_property
    def _is_missing(self) -> MissingInColumn:
        return MissingInColumn(self._missing, self._levels)
