"""What a rule reports, and the measure of sureness that the rules share."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias

from .columns import Column


class Suspect(NamedTuple):
    row: int
    column: Column
    sureness: float  # how far the evidence is beyond its rule's bar, as a logarithm
    expected: str | float | None
    evidence: str  # what follows "city is 'Lyno'; "
    relies_on: tuple[Column, ...] = ()  # the row's other cells, which must not be faults themselves


Note: TypeAlias = str
Rule: TypeAlias = Callable[[list[Column]], Iterable[Suspect | Note]]


def rarity(n_tested: float, n_broken: float) -> float:
    """Minus the log of the rate at which the other cases break a rule, given half a case more."""
    return math.log(max(n_tested, 1) / max(n_broken - 0.5, 0.5))


def rows(count: int) -> str:
    """With its verb."""
    return "1 row has" if count == 1 else f"{count:,} rows have"
