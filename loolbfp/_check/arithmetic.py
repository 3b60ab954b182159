"""Where a column is nearly always the sum or the product of others, a row where not is wrong."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._input.column import Column, plain, shown
from .._types import Floats
from .formulas import (
    CLEARLY,
    EXACT,
    ROUGH,
    Comparison,
    Formula,
    compare,
    half_of_last_digit,
    sums,
    with_two_parts,
)
from .rule import Breach, Rule, Table, glance_at, neighbours_of, rarity

_GLANCE, _LEAST_ROWS, _LEAST_RARITY = 1000, 30, 3.5
_SHARE_EXACT = 0.97
_MOST_PARTS_NAMED, _ROWS_EXPLAINED = 4, 20


@dataclass(frozen=True)
class AddsUp(Rule):
    kind = "arithmetic"
    parts: list[str]
    signs: list[int]
    is_product: bool
    halves: list[float] | None  # of the last digit, the total's first; None if nothing is rounded
    usual: list[float]  # the lowest and the highest total that kept the rule
    is_derived: bool  # whether the parts give the total to its last digit
    formula: str

    def __str__(self) -> str:
        return f"{self.column} is {self.formula}"

    @property
    def others(self) -> list[str]:
        return self.parts

    def broken(self, table: Table) -> Iterator[Breach]:
        parts = [table[name] for name in self.parts]
        with np.errstate(all="ignore"):  # an overflow breaks no rule
            right, allowed, _ = _compared(parts, self.signs, self.is_product, self.halves)
            are_wrong = np.abs(table[self.column].numbers - right) > CLEARLY * allowed
        for row in np.flatnonzero(are_wrong & np.isfinite(right)).tolist():
            value = _rounded(float(right[row]), self.halves[0] if self.halves else allowed[row])
            yield Breach(row, value, detail=value)

    def points_at_its_column(self, breach: Breach) -> bool:
        """A total is made from its parts, unless those give one unlike all the others."""
        return self.is_derived and bool(self.usual[0] <= breach.detail <= self.usual[1])

    def evidence(self, table: Table, breach: Breach) -> str:
        return f"{self.formula} is {shown(breach.detail)}, and they agree in {self.kept_in}"


class _Trial(NamedTuple):
    """A formula, tried on every row."""

    formula: Formula
    halves: list[float] | None
    differences: Floats  # the total less what the parts give
    allowed: Floats
    n_telling: int  # of the rows where it holds
    n_broken: int


def learn(table: Table) -> Iterator[Rule]:
    numbers = [column for column in table.values() if column.is_quantity]
    if len(numbers) < 3 or numbers[0].n < _LEAST_ROWS:
        return
    sample = glance_at([column.numbers for column in numbers], _GLANCE)
    with np.errstate(all="ignore"):
        halves = half_of_last_digit(sample)
        formulas = {*with_two_parts(sample, halves), *sums(sample, halves)}
        trials = [_completed(_tried(formula, numbers), numbers) for formula in formulas]
    holding = {
        trial.formula: trial
        for trial in trials
        if trial.n_telling >= _LEAST_ROWS
        and rarity(trial.n_telling, trial.n_broken) > _LEAST_RARITY
    }
    by_total: dict[int, list[_Trial]] = {}
    for trial in holding.values():
        by_total.setdefault(trial.formula.total, []).append(trial)
    for trial in holding.values():
        if not any(_is_a_better_twin(other, trial) for other in by_total[trial.formula.total]):
            yield _as_a_rule(trial, numbers)


def _compared(
    parts: list[Column], signs: list[int], is_product: bool, halves: list[float] | None
) -> Comparison:
    values = np.array([sign * part.numbers for sign, part in zip(signs, parts, strict=True)])
    given = np.array(halves or [0.0] * (len(parts) + 1))[:, None]
    return compare(values, given, ROUGH if halves else EXACT, is_product=is_product)


def _tried(formula: Formula, numbers: list[Column]) -> _Trial:
    """Counts add up exactly, and then a miss of 1 is a miss. Other figures may be rounded."""
    total, parts = numbers[formula.total], [numbers[s] for s in formula.parts]

    def trial(halves: list[float] | None) -> _Trial:
        right, allowed, are_telling = _compared(
            parts, list(formula.signs), formula.is_product, halves
        )
        differences = total.numbers - right
        n_telling = int(np.count_nonzero(are_telling & (np.abs(differences) <= allowed)))
        n_broken = int(np.count_nonzero(np.abs(differences) > allowed))
        return _Trial(formula, halves, differences, allowed, n_telling, n_broken)

    exact = trial(None)
    if exact.n_telling > _SHARE_EXACT * (exact.n_telling + exact.n_broken):
        # Where some sums are a hair off, they were made with fewer bits.
        are_near = np.abs(exact.differences) < ROUGH * np.abs(total.numbers)
        is_whole = np.abs(exact.differences) >= 1
        if not (are_near & ~is_whole & (np.abs(exact.differences) > exact.allowed)).any():
            return exact
    return trial(half_of_last_digit(np.array([c.numbers for c in (total, *parts)])).tolist())


def _completed(trial: _Trial, numbers: list[Column]) -> _Trial:
    """With any part that the search missed, because it is nearly always zero or blank."""
    total, parts, signs, is_product = trial.formula
    if is_product or not trial.n_broken:
        return trial
    rows = np.flatnonzero(np.abs(trial.differences) > trial.allowed)[:_ROWS_EXPLAINED]
    for s in set(neighbours_of(total, len(numbers))) - set(parts):
        for sign in (1, -1):
            misses = np.abs(trial.differences[rows] - sign * numbers[s].numbers[rows])
            if (misses <= trial.allowed[rows]).any():
                terms = dict(sorted([*zip(parts, signs, strict=True), (s, sign)]))
                longer = _tried(Formula(total, tuple(terms), tuple(terms.values())), numbers)
                if longer.n_broken < trial.n_broken:
                    return _completed(longer, numbers)
    return trial


def _is_a_better_twin(other: _Trial, trial: _Trial) -> bool:
    """A column that nearly always equals a true part, or is nearly always 0, can pass for one."""
    mine, theirs = set(trial.formula.parts), set(other.formula.parts)
    return len(mine - theirs) <= 1 and len(theirs - mine) <= 1 and other.n_broken < trial.n_broken


def _as_a_rule(trial: _Trial, numbers: list[Column]) -> AddsUp:
    total, (_, positions, signs, is_product) = numbers[trial.formula.total], trial.formula
    parts = [numbers[s] for s in positions]
    misses = np.abs(trial.differences)
    kept, misses = total.numbers[misses <= trial.allowed], misses[misses <= trial.allowed]
    rounding = (trial.halves[0] if trial.halves else 0) + ROUGH * np.abs(kept)
    return AddsUp(
        total.name,
        len(kept) + trial.n_broken,
        trial.n_broken,
        [part.name for part in parts],
        list(signs),
        is_product,
        trial.halves,
        [float(kept.min()), float(kept.max())],
        min(signs) > 0 and bool((misses <= rounding).all()),
        _written(parts, signs, is_product),
    )


def _written(parts: list[Column], signs: tuple[int, ...], is_product: bool) -> str:
    names = [part.name for part in parts]
    if is_product:
        return " x ".join(names)
    are_adjacent = parts[-1].position - parts[0].position == len(parts) - 1
    if len(parts) > _MOST_PARTS_NAMED and are_adjacent and min(signs) > 0:
        return f"{names[0]} + ... + {names[-1]}"
    added, taken = ([n for n, s in zip(names, signs, strict=True) if s == sign] for sign in (1, -1))
    return " - ".join([" + ".join(added), *taken])


def _rounded(value: float, half: float) -> float:
    """To the last digit that means something."""
    decimals = int(np.floor(-np.log10(2 * half) + 1e-9)) if half else 15
    return plain(float(f"{round(value, decimals):.15g}"))
