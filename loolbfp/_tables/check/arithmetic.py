"""Where a column is nearly always the sum or the product of others, a row where not is wrong.

The formulas that may hold are searched for in a few rows, and then tried on all.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._base import Bools, Floats, Ints
from ..columns.column import Column, plain, shown
from .rule import NEIGHBOURS, Breach, Rule, Table, glance_at, neighbours_of, rarity

_GLANCE = 1000
_LEAST_ROWS = 30
_LEAST_RARITY = 3.5
_SHARE_EXACT = 0.97
_MOST_PARTS_NAMED = 4
_ROWS_EXPLAINED = 20

# The relative errors of arithmetic in 64 and in 32 bits, with room to spare.
EXACT = 1e-13
ROUGH = 1e-6
CLEARLY = 3  # times what rounding allows
_FIRST_ROWS, _MORE_ROWS = 4, 40  # the first few rule out nearly every pair of parts
_N_BLOCKS = 6
_SPARE_ROWS = 10
_MOST_DECIMALS = 6
_LARGEST = 1e100  # whose square can still be added up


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
    total = numbers[formula.total]
    parts = [numbers[s] for s in formula.parts]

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
    """Add any part that the search missed because it is nearly always zero or blank."""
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
    mine = set(trial.formula.parts)
    theirs = set(other.formula.parts)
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
    """Round to the last digit that means something."""
    decimals = int(np.floor(-np.log10(2 * half) + 1e-9)) if half else 15
    return plain(float(f"{round(value, decimals):.15g}"))


class Formula(NamedTuple):
    """Columns go by position."""

    total: int
    parts: tuple[int, ...]
    signs: tuple[int, ...]  # 1 for a part that is added, and -1 for one that is taken away
    is_product: bool = False


class Comparison(NamedTuple):
    right: Floats  # what the parts give
    allowed: Floats  # how far rounding could have moved the total from that
    are_telling: Bools  # not so if one part alone would give it, as when the others are 0


def half_of_last_digit(values: Floats) -> Floats:
    """How far rounding may have moved a value, for each row of this array."""
    values, halves = np.where(np.abs(values) < 1e15, values, np.nan), np.zeros(len(values))
    left = np.arange(len(values))
    for decimals in range(_MOST_DECIMALS + 1):
        n_finer = np.sum(np.abs(values - values.round(decimals)) > 2e-7 * np.abs(values), axis=1)
        fit = n_finer <= np.count_nonzero(values == values, axis=1) / 50
        halves[left[fit]] = 0.5 * 10.0**-decimals
        values = values[~fit]
        left = left[~fit]
    return halves


def compare(parts: Floats, halves: Floats, precision: float, *, is_product: bool) -> Comparison:
    """``parts`` has them along its first axis, and ``halves`` has the total's before theirs.

    ``precision`` is the relative error of the arithmetic that made the total.
    """
    if is_product:
        right = parts.prod(axis=0)
        allowed = halves[0] + (halves[1:] * np.abs(parts[::-1])).sum(axis=0)
        effects = np.abs(right - parts)
    else:
        right = parts.sum(axis=0)
        allowed = halves.sum(axis=0)
        effects = np.abs(parts)
    allowed = allowed + precision * np.maximum(np.abs(right), effects.max(axis=0))
    have_two_parts = (effects > 2 * allowed).sum(axis=0) > 1
    return Comparison(right, allowed, have_two_parts & (np.abs(right) > CLEARLY * allowed))


def with_two_parts(sample: Floats, halves: Floats) -> Iterator[Formula]:
    """Tries every pair of a column's neighbours. ``sample`` has shape (columns, rows).

    Unlike `sums` it needs no complete rows, so it works where many cells are missing.
    """
    for total in range(len(sample)):
        near = np.array(neighbours_of(total, len(sample)))
        every_pair = near[np.array(np.triu_indices(len(near), 1))]
        for is_product in (False, True):
            _, n_broken = _tally(sample[:, :_FIRST_ROWS], halves, total, every_pair, is_product)
            pairs = every_pair[:, n_broken <= 1]
            if pairs.size:
                n_holding, n_broken = _tally(
                    sample[:, :_MORE_ROWS], halves, total, pairs, is_product
                )
                for parts in pairs[:, n_holding > 3 * n_broken].T.tolist():
                    yield Formula(total, tuple(parts), (1, 1), is_product)


def _tally(
    rows: Floats, halves: Floats, total: int, pairs: Ints, is_product: bool
) -> tuple[Ints, Ints]:
    """Count, for each pair of parts, the telling rows where they give the total and where not."""
    given = np.vstack([np.full(pairs.shape[1], halves[total]), halves[pairs]])[..., None]
    right, allowed, are_telling = compare(rows[pairs], given, EXACT, is_product=is_product)
    misses = np.abs(rows[total] - right) - ROUGH * np.abs(right)
    return ((misses <= allowed) & are_telling).sum(axis=1), (misses > allowed).sum(axis=1)


def sums(sample: Floats, halves: Floats) -> Iterator[Formula]:
    """Find sums of any number of parts, in any order, among overlapping windows of columns."""
    d, n = sample.shape
    width = min(2 * NEIGHBOURS, n - _SPARE_ROWS)
    values = np.where(np.abs(sample) < _LARGEST, sample, 0)
    sizes = np.abs(values).sum(axis=1)
    for start in range(0, max(d - width // 2, 1), width // 2):
        window = np.arange(start, min(start + width, d))
        window = window[np.argsort(sizes[window], kind="stable")]  # a total after its parts
        blocks = _blocks(np.isnan(sample[window]).sum(axis=0), len(window) + _SPARE_ROWS)
        for signs in _relations(values[window][:, blocks].transpose(1, 0, 2), halves[window]):
            terms = {int(s): sign for s, sign in zip(window, signs, strict=True) if sign}
            yield _as_a_formula(terms)


def _blocks(n_missing: Ints, size: int) -> Ints:
    """Several draws among the most complete rows, since one wrong row spoils its whole block."""
    most_missing = np.sort(n_missing)[: 3 * size].max()
    rows = np.tile(np.flatnonzero(n_missing <= most_missing), (_N_BLOCKS, 1))
    return np.random.default_rng(0).permuted(rows, axis=1)[:, :size]


def _relations(blocks: Floats, halves: Floats) -> set[tuple[int, ...]]:
    """Weights of 1, 0 or -1 with which three or more columns cancel, in every row of some block.

    ``blocks`` has shape (blocks, columns, rows). This is Gram-Schmidt: each column in turn is taken
    out of the later ones, so what is left of a column is its residual on all the earlier ones.
    """
    n_blocks, d, n = blocks.shape
    # Beside each residual are the weights of the columns that it is made of.
    left = np.concatenate([blocks, np.broadcast_to(np.eye(d), (n_blocks, d, d))], axis=2)
    negligible = 1e-22 * (blocks**2).sum(axis=2)
    found = set()
    for j in range(d):
        residuals = left[:, j, :n]
        signs = left[:, j, None, n:].round()
        allowed = np.abs(signs) @ (halves[:, None] + ROUGH * np.abs(blocks))
        cancel = (np.abs(signs @ blocks) <= allowed).all(axis=(1, 2))
        for each in signs[cancel, 0] if cancel.any() else ():
            if np.abs(each).max() == 1 and np.count_nonzero(each) > 2:
                found.add(tuple(each.astype(int).tolist()))
        # A column that the earlier ones explain has only noise left, which is not taken out.
        squares = (residuals**2).sum(axis=1)
        is_explained = cancel & (np.count_nonzero(signs[:, 0], axis=1) > 1)
        is_new = (squares > negligible[:, j]) & ~is_explained
        directions = np.where(is_new[:, None], residuals / squares[:, None], 0)
        slopes = left[:, j + 1 :, :n] @ directions[..., None]
        left[:, j + 1 :] -= slopes * left[:, j, None]
    return found


def _as_a_formula(terms: dict[int, int]) -> Formula:
    """The total is the column that is alone on its side, or else the last, which is the largest."""
    signs = list(terms.values())
    total = next((s for s, sign in terms.items() if signs.count(sign) == 1), list(terms)[-1])
    parts = sorted(terms.keys() - {total})
    return Formula(total, tuple(parts), tuple(-terms[s] * terms[total] for s in parts))
