"""In a column that nearly never falls, as a running total does not, a fall is wrong."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._input.column import Column
from ..rule import Breach, Table, rarity
from .timeline import Episode, Timeline, ValueRule

_LEAST_RARITY, _RARITY_IF_SURE = 4.5, 6.0


@dataclass(frozen=True)
class NeverFalls(ValueRule):
    kind = "fall"

    def __str__(self) -> str:
        return f"{self.column} does not fall"

    def broken(self, table: Table) -> Iterator[Breach]:
        timeline = self.timeline(table)
        places, values, are_joined = timeline.track(table[self.column])
        falls = np.flatnonzero((values[1:] < values[:-1]) & are_joined) + 1
        have_one = np.concatenate([[False], are_joined, [False]])  # before this value
        for k in falls.tolist():
            earlier = values[k - 2] if have_one[k - 1] else -np.inf
            later = values[k + 1] if have_one[k + 1] else np.inf
            if later < values[k - 1] / 2 and values[k] < earlier / 2:
                continue  # The count starts again, as that of a year to date does.
            # If the series goes on from before the higher value, that is the wrong one.
            recovers, was_a_spike = later >= values[k - 1], earlier <= values[k]
            wrong = k - 1 if was_a_spike and not recovers else k
            before = int(places[wrong - 1]) if have_one[wrong] else None
            after = int(places[wrong + 1]) if have_one[wrong + 1] else None
            episode = Episode(int(places[wrong]), int(places[wrong]), before, after)
            # A fall that lasts may be a correction.
            is_sure = (recovers or was_a_spike) and None not in episode
            is_sure = bool(is_sure and self.strength > _RARITY_IF_SURE)
            yield Breach(int(timeline.rows[places[wrong]]), None, is_sure, episode)

    def evidence(self, table: Table, breach: Breach) -> str:
        timeline, episode, values = self.timeline(table), breach.detail, table[self.column].numbers
        is_the_fall = (
            episode.before is not None
            and values[timeline.rows[episode.before]] > values[breach.row]
        )
        where = timeline.where(breach.row)
        return (
            f"it falls{'' if is_the_fall else ' next'}{where}, beside "
            f"{self.neighbours(table, episode)}, as in {self.how_few_broke} steps"
        )


def learn(timeline: Timeline, column: Column) -> Iterator[NeverFalls]:
    _, values, are_joined = timeline.track(column)
    n_rises = int(np.count_nonzero((values[1:] > values[:-1]) & are_joined))
    n_falls = int(np.count_nonzero((values[1:] < values[:-1]) & are_joined))
    if rarity(n_rises, n_falls) > _LEAST_RARITY:
        yield NeverFalls(column.name, int(are_joined.sum()), n_falls, *timeline.layout)
