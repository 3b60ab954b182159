"""Searches a few rows for the sums and products that may hold between columns."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._types import Bools, Floats, Ints
from .rule import NEIGHBOURS, neighbours_of

# The relative errors of arithmetic in 64 and in 32 bits, with room to spare.
EXACT, ROUGH = 1e-13, 1e-6
CLEARLY = 3  # times what rounding allows
_FIRST_ROWS, _MORE_ROWS = 4, 40  # the first few rule out nearly every pair of parts
_N_BLOCKS, _SPARE_ROWS = 6, 10
_MOST_DECIMALS = 6
_LARGEST = 1e100  # whose square can still be added up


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
        values, left = values[~fit], left[~fit]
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
        right, allowed, effects = parts.sum(axis=0), halves.sum(axis=0), np.abs(parts)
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
            if (pairs := every_pair[:, n_broken <= 1]).size:
                n_holding, n_broken = _tally(
                    sample[:, :_MORE_ROWS], halves, total, pairs, is_product
                )
                for parts in pairs[:, n_holding > 3 * n_broken].T.tolist():
                    yield Formula(total, tuple(parts), (1, 1), is_product)


def _tally(
    rows: Floats, halves: Floats, total: int, pairs: Ints, is_product: bool
) -> tuple[Ints, Ints]:
    """For each pair of parts, the telling rows where they give the total, and those where not."""
    given = np.vstack([np.full(pairs.shape[1], halves[total]), halves[pairs]])[..., None]
    right, allowed, are_telling = compare(rows[pairs], given, EXACT, is_product=is_product)
    misses = np.abs(rows[total] - right) - ROUGH * np.abs(right)
    return ((misses <= allowed) & are_telling).sum(axis=1), (misses > allowed).sum(axis=1)


def sums(sample: Floats, halves: Floats) -> Iterator[Formula]:
    """Of any number of parts, in any order, among overlapping windows of columns."""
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
    negligible, found = 1e-22 * (blocks**2).sum(axis=2), set()
    for j in range(d):
        residuals, signs = left[:, j, :n], left[:, j, None, n:].round()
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
