"""A table's columns as the rules see them: read as `detect` reads them, and none skipped."""

import unicodedata
from typing import Any, NamedTuple

import numpy as np

from .._input.choices import Choices
from .._input.kinds import Kind
from .._input.notation import ERROR_CELL, GAP_MARK, MISSING, UNITS, compiled, missing_words
from .._input.roles import NUMBER, SKIPPED, choose_roles
from .._input.source import Source
from .._input.spelling import GapTest, quoted, spelled
from .._input.written_numbers import filler_values, read_written
from .._parallel import cached_property
from .._types import Floats, Ints

_MOST_SAMPLED_ROWS, _GLANCE = 1 << 15, 2000
_WRITTEN = Kind.TEXT, Kind.LEVELS
_PLAIN_ID = r"[-A-Za-z0-9_/. ]{0,40}[0-9]"


class Cells(NamedTuple):
    texts: list[str]  # the distinct values, as they are written
    places: Ints  # each row's among them, or -1 for a gap
    counts: Ints

    def rows_with(self, values: Ints | list[int]) -> list[tuple[int, int]]:
        """Each row that has one of these values, with that value."""
        is_wanted = np.zeros(len(self.texts) + 1, bool)
        is_wanted[values] = True
        at = np.flatnonzero(is_wanted[self.places]) if len(values) else np.zeros(0, np.int64)
        return list(zip(at.tolist(), self.places[at].tolist(), strict=True))


class Column:
    def __init__(
        self,
        source: Source,
        position: int,
        kind: Kind,
        role: str,
        missing: tuple[str, ...],
        decimal: str,
    ) -> None:
        self.source, self.position, self.kind, self.role = source, position, kind, role
        self.missing, self.decimal, self.n = missing, decimal, source.n
        self.label: str | int = source.labels[position] if source.labels else position
        self.name = self.label if isinstance(self.label, str) else f"column {self.label}"
        # The column that has its text. For numbers that were read already, only what is not plain.
        self.written = self if self.is_written else None

    @property
    def is_quantity(self) -> bool:
        return self.role == NUMBER

    @property
    def is_written(self) -> bool:
        return self.kind in _WRITTEN

    @property
    def is_text(self) -> bool:
        """Words, codes, ids or dates that need a look, but not numbers that are written out."""
        return self.is_written and not self.is_quantity and not self.is_a_regular_key

    @cached_property
    def is_a_regular_key(self) -> bool:
        """Distinct ids of one shape hold no fault, which a frame can tell without listing them."""
        if self.kind != Kind.TEXT or not self.role.startswith(SKIPPED) or self.is_date:
            return False
        (first,) = self.source.take(np.zeros(1, np.int64)).cells(self.position)
        if not isinstance(first, str) or not compiled(_PLAIN_ID).fullmatch(first):
            return False
        shape = ("[0-9]" if c.isdigit() else "[A-Za-z]" if c.isalpha() else f"[{c}]" for c in first)
        return self.source.are_known_to_differ_and_match(self.position, f"^{''.join(shape)}$")

    @property
    def is_date(self) -> bool:
        return self.role == SKIPPED + Kind.DATES

    @cached_property
    def numbers(self) -> Floats:
        """Of a quantity, or of codes that are stored as numbers. NaN for a gap or a word."""

        def read_text(column: int) -> Floats:
            return read_written(self.source, column, self.decimal, missing_words(self.missing))[0]

        values = self.source.numbers([self.position], read_text)[:, 0]
        is_gap = np.isinf(values) | np.isin(values, filler_values(self.missing))
        return np.where(is_gap, np.nan, values) if is_gap.any() else values

    @cached_property
    def cells(self) -> Cells:
        values, places = self._factorised()
        texts: list[Any] = values
        if set(map(type, values)) != {str}:
            texts = [value if type(value) is str else spelled(value) or "" for value in values]
        doubtful = range(len(texts)) if self.missing else _not_plainly_codes(texts)
        counts = np.bincount(places + 1, minlength=len(texts) + 1)[1:]
        if not len(doubtful):
            return Cells(texts, places, counts)
        commonest = np.argsort(-counts, kind="stable")[:_GLANCE].tolist()
        is_gap = GapTest([texts[k] for k in commonest], self.missing)
        target, first_with = np.arange(len(texts) + 1), dict[str, int]()
        for k in doubtful:
            text = texts[k]
            # Among numbers a lone ? or #REF! is read as a gap, and is worth a look all the same.
            is_kept = self.is_quantity and is_a_mark(text) and not is_gap.is_declared(text)
            if is_gap(text) and not (is_kept or is_gap.is_a_level_all_the_same(text)):
                target[k] = -1
            else:
                target[k] = first_with.setdefault(unicodedata.normalize("NFC", text), k)
        target[-1] = -1
        kept = np.flatnonzero(target == np.arange(len(target)))
        renumbered = np.full(len(target), -1)
        renumbered[kept] = np.arange(len(kept))
        places = renumbered[target][places]
        counts = np.bincount(places + 1, minlength=len(kept) + 1)[1:]
        return Cells([texts[k] for k in kept.tolist()], places, counts)

    @cached_property
    def repeats(self) -> bool:
        """Whether rows share values, judged by some of them if counting all would be slow."""
        if self.is_a_regular_key:
            return False
        if self.kind != Kind.NUMBERS:
            return bool(len(self.cells.texts) < 0.9 * self.cells.counts.sum())
        values = self.numbers[:: self.n // _MOST_SAMPLED_ROWS + 1]
        values = values[~np.isnan(values)]
        return bool(len(np.unique(values)) < 0.9 * len(values))

    @cached_property
    def values(self) -> Floats:
        """Equal where the cells are, with NaN for a gap."""
        if self.kind == Kind.NUMBERS:
            return self.numbers
        return np.where(self.cells.places < 0, np.nan, self.cells.places)

    def value(self, row: int) -> str | float:
        if self.kind != Kind.NUMBERS and not self.is_quantity:
            return self.cells.texts[int(self.cells.places[row])]
        number = float(self.numbers[row])
        if self.written and (place := int(self.written.cells.places[row])) >= 0:
            text = self.written.cells.texts[place]
            if np.isnan(number) or has_a_unit(text):
                return text
        return plain(number)

    def cell(self, row: int) -> str:
        """As a sentence quotes it."""
        return shown(self.value(row))

    def _factorised(self) -> tuple[list[object], Ints]:
        if self.is_written and self.role.startswith(SKIPPED):
            # The frame libraries are slow to number values that hardly repeat.
            cells = self.source.cells(self.position)
            hashes = np.sort(np.fromiter(map(hash, cells), np.int64, len(cells)))
            if (hashes[1:] != hashes[:-1]).all():
                return cells, np.arange(len(cells))
            place = {value: k for k, value in enumerate(dict.fromkeys(cells))}
            return list(place), np.fromiter(map(place.__getitem__, cells), np.int64, len(cells))
        return self.source.factorised(self.position)


def _not_plainly_codes(texts: list[str]) -> list[int]:
    """Only these can be gaps, or have another Unicode form; so a million ids cost little."""
    joined = "\0".join(texts)
    codes = np.frombuffer(f"{joined}\0".encode(errors="replace"), np.uint8)
    last = codes[np.flatnonzero(codes == 0) - 1]
    if len(last) != len(texts) or not joined.isascii():
        return list(range(len(texts)))
    doubtful: list[int] = np.flatnonzero((last < ord("0")) | (last > ord("9"))).tolist()
    return doubtful


def is_a_mark(text: str) -> bool:
    """A sign or a spreadsheet's error that stands for a gap, but not a word such as NA."""
    word = text.strip()
    return word.lower() not in MISSING and bool(compiled(f"{GAP_MARK}|{ERROR_CELL}").match(word))


def has_a_unit(text: str) -> bool:
    return bool(compiled(f"[{UNITS}]").search(text))


def plain(number: float) -> float:
    """An int if it is exactly one."""
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def shown(value: str | float) -> str:
    return quoted(value) if isinstance(value, str) else f"{value:.15g}"


def read_columns(source: Source, choices: Choices, stray: Source | None) -> list[Column]:
    """All that hold single values. ``stray`` is as in `check_with`."""
    if source.n == 0:
        return []
    sample = source
    if source.n > _MOST_SAMPLED_ROWS:
        positions = np.random.default_rng(0).choice(source.n, _MOST_SAMPLED_ROWS, replace=False)
        sample = source.take(np.sort(positions))
    roles, _, commas = choose_roles(
        sample,
        source.n,
        lambda most: {s: source.counts(s, most[s]) for s in most},
        choices,
        needs_one=False,
    )
    columns = [
        Column(source, s, kind, role, choices.missing, "," if s in commas else ".")
        for s, (kind, role) in enumerate(zip(source.kinds(), roles, strict=True))
        if kind in (*_WRITTEN, Kind.NUMBERS, Kind.BOOLEAN, Kind.DATES)
    ]
    for column in columns:
        if stray and stray.labels and column.label in stray.labels:
            s = stray.labels.index(column.label)
            column.written = Column(stray, s, Kind.TEXT, NUMBER, choices.missing, ".")
    return columns
