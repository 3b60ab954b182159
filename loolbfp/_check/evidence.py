"""What a rule reports, and the measure of sureness that the rules share."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias

from .._input.column import Column
from .._input.notes import Note


class Suspect(NamedTuple):
    row: int
    column: Column
    sureness: float  # the rarity of such a cell, less the least that its rule accepts
    expected: str | float | None
    evidence: str  # what follows "city is 'Lyno'; "
    relies_on: tuple[Column, ...] = ()  # the row's other cells, which must not be faults themselves


Rule: TypeAlias = Callable[[list[Column]], Iterable[Suspect | Note]]


def rarity(n_tested: float, n_broken: float) -> float:
    """How seldom a rule is broken, as a logarithm: about 7.6 for one case in 1,000.

    The case in question is left out, and half a case is added so that the rate is never zero.
    """
    return math.log(max(n_tested, 1) / max(n_broken - 0.5, 0.5))


def rows(count: int) -> str:
    """With its verb."""
    return "1 row has" if count == 1 else f"{count:,} rows have"
