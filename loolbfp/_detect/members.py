"""The ensemble's members: each a frequency polygon on a few decorrelated columns."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._grid import Grid
from .._kernel.ensemble import project
from .._model import LBFP
from .._table import Table
from .._types import Floats, Ints

COLUMNS_PER_MEMBER = 5
_LEAST_MEMBERS = 64
_LEAST_USES_OF_A_COLUMN = 3
_WIDTHS = (0.5, 2.0)  # in robust scales, for members with the full number of columns
_RIDGE = 0.02  # added to variances, which bounds how far decorrelating can stretch an axis
_PIECE = 1 << 14


class Plan(NamedTuple):
    """What the seed decides about a member."""

    columns: tuple[int, ...]
    grid: Grid


@dataclass(frozen=True)
class View:
    """Some compressed columns, and the matrix that decorrelates them."""

    columns: Ints
    matrix: Floats

    def of(self, compressed: Floats) -> Floats:
        """Map compressed columns, shape (d, n), to rows of shape (n, k)."""
        out = np.empty((len(self.columns), compressed.shape[1]))
        project(compressed, self.columns, self.matrix, out)
        return out.T

    def renumbered(self) -> "View":
        """The same view of an array that holds only its columns."""
        return View(np.arange(len(self.columns)), self.matrix)

    def table(self, compressed: Floats) -> Table:
        rows = self.of(compressed)
        return Table(rows, rows.min(axis=0), rows.max(axis=0), None)


class Member(NamedTuple):
    view: View
    model: LBFP


def plan_members(varying: Ints, seed: int) -> list[Plan]:
    rng = np.random.default_rng(seed)
    d, k = len(varying), min(len(varying), COLUMNS_PER_MEMBER)
    n_members = max(_LEAST_MEMBERS, math.ceil(_LEAST_USES_OF_A_COLUMN * d / k))
    # Fewer columns can afford finer cells.
    widths = np.geomspace(*_WIDTHS, n_members) * (k / COLUMNS_PER_MEMBER) ** 0.25
    # Irrational steps spread the grids' phases more evenly than independent draws would.
    steps = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19][:k])
    phases = (rng.random(k) + np.arange(n_members)[:, None] * steps) % 1

    plans, uses = [], np.zeros(d)
    for width, phase in zip(widths, phases, strict=True):
        least_used = np.sort(np.argpartition(uses + rng.random(d), k - 1)[:k])
        uses[least_used] += 1
        grid = Grid(np.full(k, width), phase * width)
        plans.append(Plan(tuple(varying[least_used].tolist()), grid))
    return plans


def moments(compressed: Floats, columns: tuple[int, ...]) -> Floats:
    """Sums of products of these columns and a column of ones. They add up across batches."""
    k = len(columns)
    sums = np.zeros((k + 1, k + 1))
    for start in range(0, compressed.shape[1], _PIECE):
        piece = compressed[columns, start : start + _PIECE]
        # einsum, because a BLAS product's rounding can depend on its thread count.
        sums[:k, :k] += np.einsum("in,jn->ij", piece, piece)
        sums[:k, k] += piece.sum(axis=1)
    sums[k] = *sums[:k, k], compressed.shape[1]
    return sums


def decorrelating_view(columns: tuple[int, ...], sums: Floats) -> View:
    """Remove the columns' correlation, and shrink any that long tails leave with an sd over 1."""
    mean = sums[-1, :-1] / sums[-1, -1]
    covariance = sums[:-1, :-1] / sums[-1, -1] - np.outer(mean, mean) + _RIDGE * np.eye(len(mean))
    sd = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(sd, sd))
    inverse_root = (vectors / np.sqrt(values)) @ vectors.T
    matrix = inverse_root / sd[:, None] * np.minimum(sd, 1)
    return View(np.array(columns, np.int64), np.ascontiguousarray(matrix))
