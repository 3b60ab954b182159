"""Splits a score among the columns."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ...._base import Codes, Floats, Ints
from ..ensemble import Ensemble, Placed
from ..ensemble.members import KINDS, MOST_AXES, RESIDUAL
from ..ensemble.settings import Rows

# Few rows are near one whose support is under this share of them.
_FEW_ROWS = 0.005


class Blame(NamedTuple):
    """Each array but the last has a column for each row."""

    parts: Floats  # of the score: for each number, then each category; some may be negative
    gross_excess: Floats  # for each number
    value_surprises: Floats  # for each number
    residual_surprises: Floats  # for each number
    combination_surprises: Floats  # for each table of `Combinations`
    # Shape (n, MOST_AXES): the fewest columns in which few rows are near it, and then -1s.
    rare_together: Ints


def blame(ensemble: Ensemble, rows: Rows, n_trained: int) -> Blame:
    """The rows are taken as new, which for a training row adds one to the counts around it."""
    layout = ensemble.layout
    settings = ensemble.settings
    weight = ensemble.damping.weight
    placed = layout.place(rows)
    d = rows.numbers.shape[1]
    by_axis, rare_together = _by_members(ensemble, placed, math.log1p(_FEW_ROWS * n_trained))
    values = layout.value_surprises(rows, placed)
    misses = layout.residual_tails.each(placed.residuals)
    parts = by_axis[(len(KINDS) - 1) * d :]
    for kind in KINDS[:-1]:
        parts[:d] += by_axis[kind * d : (kind + 1) * d]
    parts *= weight
    parts[:d] += settings.value_weight * values
    parts[:d] += ensemble.scorer().residual_weights(placed.beyond_core) * misses

    combinations = np.zeros((0, rows.n))
    if rows.codes.size:
        # A rare level must get the blame for a training row, though its own count makes it less
        # rare. Detectors from before format version 4 keep their shares.
        training = ensemble.adjustment is not None
        rarities, combinations = ensemble.level_parts(rows, training=training)
        largest = np.zeros_like(rarities)
        for columns, surprises in zip(layout.combinations.columns(), combinations, strict=True):
            largest[list(columns)] = np.maximum(largest[list(columns)], surprises / len(columns))
        parts[d:] += weight * rarities + settings.combination_weight * largest

    excess = np.zeros_like(values)
    adjustment = ensemble.adjustment
    if adjustment:
        excess = adjustment.excess(rows).T
        # As in the score, a gross value outweighs all else in its row.
        parts[:d] = np.where(
            excess > 0, np.maximum(parts.max(axis=0), adjustment.fence) + excess, parts[:d]
        )
    return Blame(parts, excess, values, misses, combinations, rare_together)


def _by_members(ensemble: Ensemble, placed: Placed, log_of_few: float) -> tuple[Floats, Ints]:
    """Each axis's Shapley value in the members' mean, and `Blame.rare_together`.

    Both come from hiding axes as if they were missing. Hiding one at a time would miss columns
    that are extreme together.
    """
    members = ensemble.layout.members
    parts = np.zeros_like(placed.places)
    tables, corrections = ensemble.for_missing
    uncounted = np.zeros(parts.shape[1], bool)
    sets = np.arange(1 << members.axes.shape[1])
    rarest = _Rarest(len(uncounted), len(placed.standard), log_of_few)
    for which, logs, missing in members.log_supports(placed.places, uncounted, tables):
        for member, its_logs, its_missing in zip(
            range(len(members))[which], logs, missing, strict=True
        ):
            k = members.n_axes[member]
            a, b = np.moveaxis(corrections[member, its_missing[:, None] | sets], -1, 0)
            rarities = a - np.log(np.exp(its_logs) + b)
            # Along the last axis, NumPy sums in the same order whatever the size of the batch.
            shapley = (_shapley_weights(k)[:, None] * rarities[:, : 1 << k]).sum(axis=2)
            parts[members.axes[member, :k]] += shapley / len(members)
            rarest.offer(members.axes[member, :k], its_logs[:, : 1 << k], its_missing)
    return parts, rarest.columns


class _Rarest:
    """Keeps for each row the fewest axes on which it has little support, and then the least."""

    def __init__(self, n: int, d: int, log_of_few: float) -> None:
        self.columns = np.full((n, MOST_AXES), -1)
        self._costs = np.full(n, np.inf)
        self._d = d
        self._log_of_few = log_of_few

    def offer(self, axes: Ints, logs: Floats, missing: Codes) -> None:
        """One member's log supports, by row and set of hidden axes."""
        d = self._d
        k = len(axes)
        sets = np.arange(logs.shape[1])
        are_shown = (sets[:, None] >> np.arange(k) & 1) == 0
        # A residual is not a cell that a reader can see.
        are_usable = ~are_shown[:, (axes >= RESIDUAL * d) & (axes < len(KINDS) * d)].any(axis=1)
        allowed = are_usable & (logs <= self._log_of_few) & (missing[:, None] & ~sets == 0)
        costs = np.where(allowed, are_shown.sum(axis=1) * (1 + self._log_of_few) + logs, np.inf)
        best = costs.argmin(axis=1)
        cost = costs.min(axis=1)
        better = cost < self._costs
        columns = np.where(axes < len(KINDS) * d, axes % max(d, 1), axes - (len(KINDS) - 1) * d)
        self._costs[better], self.columns[better] = cost[better], -1
        self.columns[better, :k] = np.where(are_shown[best[better]], columns, -1)


@cache
def _shapley_weights(k: int) -> Floats:
    """The weight of each set of hidden axes in each axis's value; shape (k, 2^k)."""
    weights = np.empty((k, 1 << k))
    for axis, hidden in np.ndindex(k, 1 << k):
        is_hidden = hidden >> axis & 1
        others_hidden = hidden.bit_count() - is_hidden
        weights[axis, hidden] = (1 - 2 * is_hidden) / (k * math.comb(k - 1, others_hidden))
    return weights
