"""The shape of a rule, and the measures that the rules share."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple, Self, TypeAlias

import numpy as np

from ..._base import Bools, Floats, Ints, Words
from ..columns.column import Column
from ..columns.notes import Note

NEIGHBOURS = 24  # a column is compared with so many on each side, to keep time linear in the width


class Table(dict[str, Column]):
    """The columns by name, in the table's order."""

    def __init__(
        self,
        columns: Iterable[Column],
        time: list[str] | Literal[False] | None = None,
        by: list[str] | None = None,
    ) -> None:
        """``time`` and ``by`` are as the user gave them, and None if they are to be inferred."""
        super().__init__((column.name, column) for column in columns)
        self.time = time
        self.by = by
        self.timelines: dict[str, Any] = {}  # its rows in order of time, which rules share


class Sketch(NamedTuple):
    """A stretch of a series, for a small plot."""

    times: Floats
    values: Floats
    are_wrong: Bools
    start: str
    end: str


class Breach(NamedTuple):
    """A row that breaks a rule."""

    row: int
    expected: str | float | None = None
    is_sure: bool = True
    detail: Any = None  # what the rule needs to word it
    last_row: int | None = None  # if it goes on for several


@dataclass(frozen=True)
class Rule:
    """What nearly all of a table's rows have in common, with the counts that show it.

    Its fields are text, numbers, lists and dicts, so it can be saved as JSON and applied to another
    table. It prints as a statement.
    """

    kind: ClassVar[str]  # of its faults
    column: str  # the one that a fault names
    n_tested: int  # the rows that it could be tried on, in the table that it was learned from
    n_broken: int  # those of them that did not keep it
    is_from_training: bool = field(default=False, kw_only=True)  # so its counts are of other rows

    @property
    def others(self) -> Sequence[str]:
        """The other columns whose cells could be the wrong ones instead."""
        return ()

    @property
    def columns(self) -> set[str]:
        return {self.column, *self.others}

    @property
    def strength(self) -> float:
        return rarity(self.n_tested, self.n_broken)

    def strength_of(self, breach: Breach) -> float:
        """The higher, the earlier its fault is listed."""
        return self.strength

    def broken(self, table: Table) -> Iterable[Breach]:
        raise NotImplementedError

    def evidence(self, table: Table, breach: Breach) -> str:
        """What follows "city is 'Lyno'; "."""
        raise NotImplementedError

    def sketch(self, table: Table, breach: Breach) -> Sketch | None:
        return None

    def without_cells(self, table: Table) -> Self | None:
        """Return the rule in a form that holds no cell of its columns, or None if it has none."""
        return None

    def points_at_its_column(self, breach: Breach) -> bool:
        """Whether this rule alone shows that the wrong cell is there, and not in the `others`."""
        return not self.others

    @property
    def kept_in(self) -> str:
        return f"{self.n_tested - self.n_broken:,} of {self.n_tested:,} rows"

    @property
    def how_few_broke(self) -> str:
        """Return words such as "only 2 of 240", for the caller to say of what."""
        few = f"only {self.n_broken:,}" if self.n_broken else "none"
        return f"{few} of {self.n_tested:,}"


# It also gives what it saw of the table as a whole, such as a word that many rows share.
Learner: TypeAlias = Callable[[Table], Iterable[Rule | Note]]


def rarity(n_tested: float, n_broken: float) -> float:
    """How seldom a rule is broken, as a logarithm: about 7.6 for one case in 1,000.

    The case in question is left out, and half a case is added so that the rate is never zero.
    """
    return math.log(max(n_tested, 1) / max(n_broken - 0.5, 0.5))


def n_values_in(values: Floats | Words) -> int:
    """How many distinct ones there are, with NaN left out."""
    ordered = np.sort(values)
    return int(np.count_nonzero(ordered[1:] > ordered[:-1])) + bool(
        (ordered[:1] == ordered[:1]).any()
    )


def rows_have(count: int) -> str:
    return "1 row has" if count == 1 else f"{count:,} rows have"


def breaches_at(are_wrong: Any, *, is_sure: bool = True) -> Iterator[Breach]:
    return (Breach(row, None, is_sure) for row in np.flatnonzero(are_wrong).tolist())


def neighbours_of(k: int, d: int, reach: int = NEIGHBOURS) -> list[int]:
    """Return the positions within reach of k, among d of them."""
    return [s for s in range(max(k - reach, 0), min(k + reach + 1, d)) if s != k]


def some_rows(n: int, size: int) -> Ints:
    """Choose rows to try a rule on first. They are random, as every k-th could follow a cycle."""
    return np.random.default_rng(0).choice(n, min(n, size), replace=False)


def glance_at(columns: Sequence[Floats], n_rows: int) -> Floats:
    """Some rows of these columns, with shape (columns, rows)."""
    rows = some_rows(len(columns[0]), n_rows)
    return np.array([column[rows] for column in columns])
