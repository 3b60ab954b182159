"""Where a column is nearly always the sum or the product of others, a row where it is not is wrong.

Two parts may be any of its neighbours, and more must be a run of columns beside it.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._input.column import Column, plain, shown
from .._input.notes import Note
from .._types import Bools, Floats
from .evidence import Suspect, rarity

_NEIGHBOURS, _LONGEST_RUN = 8, 24  # so that time is linear in the width
_GLANCE, _LEAST_ROWS, _MOST_DECIMALS = 40, 30, 6
_CLEARLY = 3  # times what rounding allows
_LEAST_RARITY = 3.5


class _Identity(NamedTuple):
    total: int
    parts: tuple[int, ...]
    is_product: bool


def broken_arithmetic(columns: list[Column]) -> Iterator[Suspect | Note]:
    numbers = [column for column in columns if column.is_quantity]
    if len(numbers) < 3 or numbers[0].n < _LEAST_ROWS:
        return
    some = np.unique(np.linspace(0, numbers[0].n - 1, 25 * _GLANCE).astype(np.int64))
    sample = np.array([column.numbers[some] for column in numbers])
    halves = np.array([_half_of_last_digit(values) for values in sample])
    with np.errstate(all="ignore"):  # an overflow is no identity
        identities = list(_candidates(sample[:, :: len(some) // _GLANCE + 1], halves))
    named: set[int] = set()
    for identity in sorted(identities, key=lambda each: len(each.parts)):
        for suspect in _breaches(identity, numbers, halves):
            if suspect.row not in named:
                named.add(suspect.row)
                yield suspect


def _half_of_last_digit(values: Floats) -> float:
    """How far rounding may have moved a value."""
    values = values[np.abs(values) < 1e15]
    for decimals in range(_MOST_DECIMALS + 1):
        if (
            np.sum(np.abs(values - values.round(decimals)) > 2e-7 * np.abs(values))
            <= len(values) / 50
        ):
            return 0.5 * 10.0**-decimals
    return 0


def _compare(
    total: Floats, parts: Floats, halves: Floats, *, is_product: bool
) -> tuple[Floats, Floats, Bools]:
    """The right total, the allowance for rounding, and the rows in which two parts matter.

    ``parts`` has them along its first axis, and ``halves`` has the total's before theirs.
    """
    if is_product:
        right = parts.prod(axis=0)
        allowed = halves[0] + (halves[1:] * np.abs(parts[::-1])).sum(axis=0)
        effects = np.abs(right - parts)
    else:
        right, allowed, effects = parts.sum(axis=0), halves.sum(axis=0), np.abs(parts)
    allowed = allowed + 1e-6 * np.maximum(np.abs(total), effects.max(axis=0))
    return (
        right,
        allowed,
        ((effects > 2 * allowed).sum(axis=0) > 1) & (np.abs(right) > _CLEARLY * allowed),
    )


def _candidates(glance: Floats, halves: Floats) -> Iterator[_Identity]:
    """The identities that hold in most of a few rows, and so are worth testing on all."""
    d = len(glance)
    for c in range(d):
        near = [s for s in range(max(c - _NEIGHBOURS, 0), min(c + _NEIGHBOURS + 1, d)) if s != c]
        pairs = np.array(list(itertools.combinations(near, 2))).T
        given = np.vstack([np.full(pairs.shape[1], halves[c]), halves[pairs]])[..., None]
        for is_product in (False, True):
            right, allowed, matter = _compare(
                glance[c], glance[pairs], given, is_product=is_product
            )
            for k in np.flatnonzero(_mostly(np.abs(glance[c] - right), allowed, matter)):
                yield _Identity(c, tuple(pairs[:, k].tolist()), is_product)
        for run in (np.arange(c - 1, -1, -1)[:_LONGEST_RUN], np.arange(c + 1, d)[:_LONGEST_RUN]):
            sums = glance[run].cumsum(axis=0)
            allowed = (halves[c] + halves[run].cumsum())[:, None] + 1e-6 * np.abs(sums)
            misses = np.abs(glance[c] - sums)
            holds = np.flatnonzero(_mostly(misses, allowed, np.abs(sums) > _CLEARLY * allowed))
            if len(holds) and holds[-1] >= 2:
                # A part that is seldom above zero still belongs.
                yield _Identity(c, tuple(sorted(run[: holds[-1] + 1].tolist())), False)


def _mostly(misses: Floats, allowed: Floats, matter: Bools) -> Bools:
    holding, broken = (misses <= allowed) & matter, misses > allowed
    return np.asarray(holding.sum(axis=-1) > 3 * broken.sum(axis=-1))


def _breaches(identity: _Identity, numbers: list[Column], halves: Floats) -> Iterator[Suspect]:
    total, parts = numbers[identity.total], [numbers[s] for s in identity.parts]
    given = halves[[identity.total, *identity.parts], None]
    with np.errstate(all="ignore"):
        values = np.array([part.numbers for part in parts])
        right, allowed, matter = _compare(
            total.numbers, values, given, is_product=identity.is_product
        )
        misses = np.abs(total.numbers - right)
        # Counts add up exactly, and then a miss of 1 is a miss.
        is_exact = (
            np.mean(misses[matter] <= 1e-9 * np.abs(right[matter])) > 0.97
            if matter.any()
            else False
        )
        allowed = np.minimum(allowed, 1e-6 * np.abs(right) + 1e-9) if is_exact else allowed
        n_holding, n_broken = (
            int(np.sum(matter & (misses <= allowed))),
            int(np.sum(misses > allowed)),
        )
        wrong = np.flatnonzero((misses > _CLEARLY * allowed) & np.isfinite(right))
    if n_holding < _LEAST_ROWS or (sureness := rarity(n_holding, n_broken) - _LEAST_RARITY) <= 0:
        return
    names = [part.name for part in parts]
    formula = (" x " if identity.is_product else " + ").join(
        names if len(names) < 5 else [names[0], "...", names[-1]]
    )
    n_tested = np.count_nonzero(~np.isnan(misses))
    agreeing = f"{n_tested - n_broken:,} of {n_tested:,}"
    for row in wrong.tolist():
        expected = _rounded(float(right[row]), halves[identity.total])
        evidence = f"{formula} is {shown(expected)}, and they agree in {agreeing} rows"
        yield Suspect(row, total, sureness, expected, evidence, tuple(parts))


def _rounded(value: float, half: float) -> float:
    return plain(round(value, round(-np.log10(2 * half))) if half else float(f"{value:.12g}"))
