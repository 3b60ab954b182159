"""Where one column nearly always settles another, a row that departs from its group is wrong.

Either cell may be the wrong one, so the sentence names both.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from .._input.column import Column, shown
from .._input.notes import Note
from .._types import Floats, Ints
from .evidence import Suspect, rarity

_NEIGHBOURS = 20  # among the columns whose values repeat, so that time is linear in the width
_LEAST_GROUPS, _TIMES_COMMONER = 8, 3
_OF_CHANCE = 0.1  # the most departures, as a share of those that unrelated columns would have
_GLANCE, _MOST_DEPARTING_AT_A_GLANCE = 2000, 0.1
_LEAST_RARITY = 4.5
_NAME_OF_REMARKS = re.compile(r"(?i)comment|remark|(?<![a-z])notes?$")


def broken_dependencies(columns: list[Column]) -> Iterator[Suspect | Note]:
    repeating = [column for column in columns if column.repeats]
    by_row: defaultdict[int, list[Suspect]] = defaultdict(list)
    for k, key in enumerate(repeating):
        # Rows that share a measurement, a date or a remark may do so by chance.
        by_chance = key.is_quantity or key.is_date or _NAME_OF_REMARKS.search(key.name)
        if not by_chance and len(key.cells.texts) >= _LEAST_GROUPS:
            pairs = _rows_with_one_key(key.cells.places)
            for other in repeating[max(k - _NEIGHBOURS, 0) : k + _NEIGHBOURS + 1]:
                if other is not key and _mostly_agree(other.values[pairs]):
                    for suspect in _departures(key, other):
                        by_row[suspect.row].append(suspect)
    for suspects in by_row.values():
        # One wrong cell breaks every dependency that it is in, so a row is named once.
        votes = Counter(c for each in suspects for c in (each.column, *each.relies_on))
        yield max(suspects, key=lambda each: (votes[each.column], each.sureness))


def _rows_with_one_key(keys: Ints) -> Ints:
    """Some pairs of them, from all through the table; shape (2, pairs)."""
    rows = np.flatnonzero(keys >= 0)
    rows = rows[:: len(rows) // (50 * _GLANCE) + 1]
    order = rows[np.argsort(keys[rows], kind="stable")]
    pairs = np.stack([order[:-1], order[1:]])[:, keys[order[:-1]] == keys[order[1:]]]
    return pairs[:, :: pairs.shape[1] // _GLANCE + 1]


def _mostly_agree(pairs: Floats) -> bool:
    both = ~np.isnan(pairs).any(axis=0)
    return bool(np.sum(both & (pairs[0] != pairs[1])) < _MOST_DEPARTING_AT_A_GLANCE * both.sum())


def _departures(key: Column, other: Column) -> Iterator[Suspect]:
    rows = np.flatnonzero((key.cells.places >= 0) & (other.cells.places >= 0))
    keys, values, n_values = (
        key.cells.places[rows],
        other.cells.places[rows],
        len(other.cells.texts),
    )
    pairs, first_with, pair_of_row, counts = np.unique(
        keys * np.int64(n_values) + values,
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    order = np.argsort(counts, kind="stable")
    usual = np.zeros(len(key.cells.texts), np.int64)  # each key's commonest pair
    usual[pairs[order] // n_values] = order
    sizes, agreeing, own = np.bincount(keys), counts[usual[keys]], counts[pair_of_row]

    tested = sizes[keys] > 1
    departs = pair_of_row != usual[keys]
    n_tested, n_broken = int(tested.sum()), int(departs.sum())
    by_chance = n_tested - np.bincount(values[tested], minlength=1).max()
    sureness = rarity(n_tested - int(np.sum(sizes > 1)), n_broken) - _LEAST_RARITY
    if sureness <= 0 or np.count_nonzero(sizes >= _TIMES_COMMONER) < _LEAST_GROUPS:
        return
    # A slip is seldom made twice, so rows that depart alike need a far larger majority.
    # If groups are often split more evenly, the other column can really vary within one.
    are_slips = departs & (agreeing >= _TIMES_COMMONER * own.astype(float) ** 3)
    n_splits = np.count_nonzero(departs & ~are_slips & (sizes[keys] > _TIMES_COMMONER))
    if n_broken > _OF_CHANCE * by_chance or 2 * n_splits > are_slips.sum():
        return
    for k in np.flatnonzero(are_slips).tolist():
        row, likely = int(rows[k]), other.value(int(rows[first_with[usual[keys[k]]]]))
        group = f"{sizes[keys[k]]:,} rows where {key.name} is {key.cell(row)}"
        evidence = f"{agreeing[k]:,} of the {group} have {shown(likely)}"
        yield Suspect(row, other, sureness, likely, evidence, (key,))
