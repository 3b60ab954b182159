"""Splits a score among the columns."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._types import Floats
from ..ensemble.ensemble import Ensemble
from ..ensemble.layout import Placed
from ..ensemble.members import KINDS
from ..ensemble.rows import Rows


class Blame(NamedTuple):
    """Each array has a column for each row."""

    parts: Floats  # of the score: for each number, then each category; some may be negative
    value_surprises: Floats  # for each number
    combination_surprises: Floats  # for each table of `Combinations`


def blame(ensemble: Ensemble, rows: Rows) -> Blame:
    """The rows are taken as new, which for a training row adds one to the counts around it."""
    layout, settings = ensemble.layout, ensemble.settings
    placed, d = layout.place(rows), rows.numbers.shape[1]
    by_axis = _members_parts(ensemble, placed)
    values = layout.value_tails.each(placed.standard)
    at, floored, near_zero = layout.floors.surprises(rows.numbers)
    values[floored, at] = np.maximum(values[floored, at], near_zero)
    parts = by_axis[(len(KINDS) - 1) * d :]
    for kind in KINDS[:-1]:
        parts[:d] += by_axis[kind * d : (kind + 1) * d]
    parts[:d] += settings.value_weight * values
    parts[:d] += ensemble.residual_weights(
        np.maximum(placed.beyond_core, 0)
    ) * layout.residual_tails.each(placed.residuals)

    combinations = np.zeros((0, rows.n))
    if rows.codes.size:
        rarities, combinations = ensemble.level_parts(rows, training=False)
        largest = np.zeros_like(rarities)
        for columns, surprises in zip(layout.combinations.columns(), combinations, strict=True):
            largest[list(columns)] = np.maximum(largest[list(columns)], surprises / len(columns))
        parts[d:] += rarities + settings.combination_weight * largest
    return Blame(parts, values, combinations)


def _members_parts(ensemble: Ensemble, placed: Placed) -> Floats:
    """Each axis's Shapley value in the members' mean, found by hiding axes as if they were missing.

    Hiding one axis at a time would miss columns that are extreme together.
    """
    members, parts = ensemble.layout.members, np.zeros_like(placed.places)
    tables, corrections = ensemble.for_missing
    uncounted, sets = np.zeros(parts.shape[1], bool), np.arange(1 << members.axes.shape[1])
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
    return parts


@cache
def _shapley_weights(k: int) -> Floats:
    """The weight of each set of hidden axes in each axis's value; shape (k, 2^k)."""
    weights = np.empty((k, 1 << k))
    for axis, hidden in np.ndindex(k, 1 << k):
        is_hidden = hidden >> axis & 1
        others_hidden = hidden.bit_count() - is_hidden
        weights[axis, hidden] = (1 - 2 * is_hidden) / (k * math.comb(k - 1, others_hidden))
    return weights
