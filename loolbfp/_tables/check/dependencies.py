"""Where one column nearly always settles or contains another, a row where it does not is wrong.

A postcode settles a town, and CT0013 contains CT. Either cell may be the wrong one, so the sentence
names both.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Self

import numpy as np

from ..._base import Ints
from ..._base.frames import trimmed
from ..columns.column import Column, shown
from .rule import Breach, Rule, Table, breaches_at, neighbours_of, rarity, some_rows

_MOST_KEYS, _MOST_KEYS_TRIED = 4, 8  # for a column, so that time is linear in the width
_LEAST_GROUPS = 8
_TIMES_COMMONER = 3
_TIMES_COMMONER_IF_SURE = 10
_OF_CHANCE = 0.1  # the most departures, as a share of those that unrelated columns would have
_GLANCE = 2000
_MOST_DEPARTING_AT_A_GLANCE = 0.1
_LEAST_RARITY = 4.5
_RARITY_IF_SURE = 6.0
_FEW_ROWS = 3
_NAME_OF_REMARKS = re.compile(r"(?i)comment|remark|(?<![a-z])notes?$")

_GLANCES = 6, 40  # the first few rows rule out nearly every pair
_MOST_PARTS, _MOST_PARTS_TRIED = 2, 4  # for a column, so that time is linear in the width
_LEAST_LENGTH = 2
_LEAST_RARITY_OF_PARTS = 4.5


@dataclass(frozen=True)
class SettledBy(Rule):
    kind = "dependency"
    key: str
    # Each has an entry for every group: its key, its usual value, and its counts of rows.
    keys: list[str]
    values: list[str]
    n_agreeing: list[int]
    sizes: list[int]
    usual_values: list[str]  # of every key, those of small groups too

    def __str__(self) -> str:
        return f"{self.key} settles {self.column}"

    @property
    def others(self) -> list[str]:
        return [self.key]

    def broken(self, table: Table) -> Iterator[Breach]:
        column = table[self.column]
        keys = table[self.key].cells
        groups = _places_among(self.keys, keys.texts)[keys.places]
        usual = _places_among(column.cells.texts, self.values)[groups]
        places = column.cells.places
        usual_values = set(self.usual_values)
        is_firm = self.n_broken <= _FEW_ROWS or self.strength > _RARITY_IF_SURE
        for row in np.flatnonzero((groups >= 0) & (places >= 0) & (places != usual)).tolist():
            k = int(groups[row])
            n_others = max(self.sizes[k] - self.n_agreeing[k], 1)
            is_sure = is_firm and self.n_agreeing[k] >= _TIMES_COMMONER_IF_SURE * n_others
            fits_a_key = column.cells.texts[places[row]] in usual_values
            yield Breach(row, column.value_of(self.values[k]), is_sure, (k, fits_a_key))

    def points_at_its_column(self, breach: Breach) -> bool:
        """If no key goes with the row's value, then changing the key would not mend the row."""
        _, fits_a_key = breach.detail
        return not fits_a_key

    def evidence(self, table: Table, breach: Breach) -> str:
        k, _ = breach.detail
        group = f"{self.sizes[k]:,} rows where {self.key} is {table[self.key].cell(breach.row)}"
        usual = shown(table[self.column].value_of(self.values[k]))
        return f"{self.n_agreeing[k]:,} of the {group} have {usual}"


def _places_among(texts: list[str], wanted: list[str]) -> Ints:
    """Return each place, with -1 for one that is absent, and an extra -1 for the place -1."""
    place = {text: k for k, text in enumerate(texts)}
    return np.array([*(place.get(text, -1) for text in wanted), -1])


def learn(table: Table) -> Iterator[Rule]:
    repeating = [column for column in table.values() if column.repeats]
    keys_of = defaultdict[Column, list[Column]](list)
    for k, key in enumerate(repeating if len(repeating) > 1 else ()):
        # Rows that share a measurement, a date or a remark may do so by chance.
        by_chance = key.is_quantity or key.is_date or _NAME_OF_REMARKS.search(key.name)
        if not by_chance and len(key.cells.texts) >= _LEAST_GROUPS:
            for other in _mostly_settled(
                key, [repeating[s] for s in neighbours_of(k, len(repeating))]
            ):
                keys_of[other].append(key)
    for other, keys in keys_of.items():
        # Keys with fewer values have larger groups, which are better evidence.
        keys.sort(key=lambda key: (len(key.cells.texts), key.name))
        rules = (_settled_by(key, other) for key in keys[:_MOST_KEYS_TRIED])
        yield from islice(filter(None, rules), _MOST_KEYS)


def _mostly_settled(key: Column, others: list[Column]) -> Iterator[Column]:
    """Those that agree in nearly all of some pairs of rows that share a key."""
    keys = key.cells.places
    rows = np.flatnonzero(keys >= 0)
    rows = rows[:: len(rows) // (50 * _GLANCE) + 1]
    order = rows[np.argsort(keys[rows], kind="stable")]
    pairs = np.stack([order[:-1], order[1:]])[:, keys[order[:-1]] == keys[order[1:]]]
    pairs = pairs[:, :: pairs.shape[1] // _GLANCE + 1]
    first, second = np.stack([other.values[pairs] for other in others], axis=1)
    n_equal = np.count_nonzero(first == second, axis=1)
    n_differing = np.count_nonzero((first < second) | (first > second), axis=1)
    agree = n_differing < _MOST_DEPARTING_AT_A_GLANCE * (n_equal + n_differing)
    return (others[s] for s in np.flatnonzero(agree))


def _settled_by(key: Column, other: Column) -> SettledBy | None:
    rows = np.flatnonzero((key.cells.places >= 0) & (other.cells.places >= 0))
    keys = key.cells.places[rows]
    values = other.cells.places[rows]
    # A pair is a key with a value. They are put in order of key, with its commonest value last.
    n_values = np.int64(len(other.cells.texts))
    pairs, counts = np.unique(keys * n_values + values, return_counts=True)
    order = np.lexsort([counts, pairs // n_values])
    key_of, value_of = np.divmod(pairs[order], n_values)
    counts = counts[order]
    is_usual = np.append(key_of[1:] != key_of[:-1], True)[: len(pairs)]
    group_of = np.cumsum(is_usual) - is_usual
    sizes = np.bincount(group_of, counts).astype(np.int64)
    agreeing = counts[is_usual]

    is_tested = sizes[group_of] > 1
    n_tested = int(counts[is_tested].sum())
    n_broken = int(counts[~is_usual].sum())
    by_chance = n_tested - np.bincount(value_of[is_tested], counts[is_tested], minlength=1).max()
    # The first row of each group only sets its value, and so is no evidence.
    is_rare = rarity(n_tested - int(np.sum(sizes > 1)), n_broken) > _LEAST_RARITY
    has_groups = np.count_nonzero(sizes >= _TIMES_COMMONER) >= _LEAST_GROUPS
    if not (is_rare and has_groups and n_broken <= _OF_CHANCE * by_chance and by_chance):
        return None
    # A slip is seldom made twice, so rows that depart alike need a far larger majority.
    # If groups are often split more evenly, the other column can really vary within one.
    is_split = ~is_usual & (agreeing[group_of] < _TIMES_COMMONER * counts.astype(float) ** 3)
    n_splits = counts[is_split & (sizes[group_of] > _TIMES_COMMONER)].sum()
    if 2 * n_splits > counts[~is_usual & ~is_split].sum():
        return None
    is_kept = (agreeing >= _TIMES_COMMONER) & (np.bincount(group_of, is_split) == 0)
    its_keys = key_of[is_usual][is_kept]
    its_values = value_of[is_usual][is_kept]
    texts = other.cells.texts
    return SettledBy(
        other.name,
        n_tested,
        n_broken,
        key.name,
        keys=[key.cells.texts[k] for k in its_keys.tolist()],
        values=[texts[k] for k in its_values.tolist()],
        n_agreeing=agreeing[is_kept].tolist(),
        sizes=sizes[is_kept].tolist(),
        usual_values=[texts[k] for k in np.unique(value_of[counts == agreeing[group_of]]).tolist()],
    )


@dataclass(frozen=True)
class Contains(Rule):
    kind = "dependency"
    part: str

    def __str__(self) -> str:
        return f"{self.column} contains {self.part}"

    @property
    def others(self) -> list[str]:
        return [self.part]

    def broken(self, table: Table) -> Iterator[Breach]:
        whole = table[self.column]
        part = table[self.part]
        # A name may well be shortened, or its code be older than the other cell.
        return breaches_at(_outcomes(whole, part, np.arange(whole.n)) == 0, is_sure=False)

    def without_cells(self, table: Table) -> Self:
        return self

    def evidence(self, table: Table, breach: Breach) -> str:
        cell = table[self.part].cell(breach.row)
        return f"it lacks {self.part}, {cell}, which it contains in {self.kept_in}"


def learn_containment(table: Table) -> Iterator[Rule]:
    columns = [column for column in table.values() if not column.is_date]
    wholes = [k for k, column in enumerate(columns) if column.is_text or column.is_a_regular_key]
    if not wholes or rarity(columns[0].n, 0) <= _LEAST_RARITY_OF_PARTS:
        return
    few, more = (some_rows(columns[0].n, size) for size in _GLANCES)
    first_cells = [[text and trimmed(text) for text in c.texts_at(few)] for c in columns]
    for k in wholes:
        parts = [
            columns[s]
            for s in neighbours_of(k, len(columns))
            if _is_often_inside(first_cells[s], first_cells[k])
        ]
        parts = sorted(parts, key=lambda part: part.name)[:_MOST_PARTS_TRIED]
        rules = (_contains(columns[k], part, more) for part in parts)
        yield from islice(filter(None, rules), _MOST_PARTS)


def _is_often_inside(parts: list[str], wholes: list[str]) -> bool:
    """Equal cells do not count, since two columns may mostly agree with no rule between them."""
    are_inside = [a in b and a != b for a, b in zip(parts, wholes, strict=True) if a and b]
    return 2 * sum(are_inside) >= len(are_inside) > 0


def _outcomes(whole: Column, part: Column, rows: Ints, rows_of_part: Ints | None = None) -> Ints:
    """Return 1 for a row that contains the part, 0 if not, and -1 if a cell is missing or short."""
    parts = map(str.strip, part.texts_at(rows if rows_of_part is None else rows_of_part))
    pairs = zip(parts, whole.texts_at(rows), strict=True)
    return np.array([a in b if b and len(a) >= _LEAST_LENGTH else -1 for a, b in pairs], np.int64)


def _contains(whole: Column, part: Column, some: Ints) -> Contains | None:
    own = _outcomes(whole, part, some)
    by_chance = _outcomes(whole, part, some, np.roll(some, 1))
    if 4 * np.sum(own == 0) > np.sum(own == 1) or not np.any(by_chance == 0):
        return None
    outcomes = _outcomes(whole, part, np.arange(whole.n))
    n_holding = int(np.sum(outcomes == 1))
    n_broken = int(np.sum(outcomes == 0))
    # With few values, the part could be there by chance.
    counts = part.cells.counts
    if rarity(n_holding, n_broken) <= _LEAST_RARITY_OF_PARTS or 2 * counts.max() > counts.sum():
        return None
    return Contains(whole.name, n_holding + n_broken, n_broken, part.name)
