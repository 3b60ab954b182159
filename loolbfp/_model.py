"""The fitted frequency polygon."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._counts import Counts, count_cells, count_rows
from ._counts.source import axes_of
from ._density import Scaled, density, own_weight
from ._grid import Grid
from ._influence import influence, warn_of_ties
from ._table import Table, as_query
from ._threads import thread_count
from ._types import Floats, Ints, Names, Progress

MAX_ROWS = 1 << 53  # counts are weighed as float64, which is exact up to here
_FAINT_SUPPORT = 1e-280  # below this, S/W may have lost terms to underflow


@dataclass(frozen=True, eq=False)
class LeaveOneOut:
    """What leaving each row out gives; every field has shape (n,).

    Attributes
    ----------
    score : the influence D = 1 - loo_density / density.
    density : the density at the row, fitted on all rows.
    loo_density : the density at the row, fitted without it.
    self_weight : W, the weight of the row's own cell.
    """

    score: Floats
    density: Floats
    loo_density: Floats
    self_weight: Floats


class LBFP:
    """An immutable linear-blend frequency polygon: a grid and its cell counts, but no rows.

    Get one from `fit` or `load`. Methods take rows of shape (m, d), matched by column name when
    both they and the model have names. ``n_threads`` and ``progress`` are as in `score`.
    """

    __slots__ = ("_axes", "_counts", "_grid", "_n_samples", "_names")

    def __init__(self, grid: Grid, counts: Counts, n_samples: int, names: Names) -> None:
        self._grid, self._axes, self._counts = grid, axes_of(grid), counts
        self._n_samples, self._names = n_samples, names

    @property
    def grid(self) -> Grid:
        """The bin widths and the origin."""
        return self._grid

    @property
    def n_samples(self) -> int:
        """The number of rows counted."""
        return self._n_samples

    @property
    def column_names(self) -> Names:
        """The names of the columns, or None if the data had none."""
        return self._names

    def leave_one_out(
        self, X: ArrayLike, *, n_threads: int | None = None, progress: Progress = None
    ) -> LeaveOneOut:
        """Score rows that were counted, leaving each out in turn.

        Raises
        ------
        ValueError
            If a row's cell is empty, which shows that the row was never counted.
        """
        rows, threads = self._query(X, n_threads)
        support, n = self._support(rows, True, threads, progress), self._n_samples
        score = influence(support, n)
        warn_of_ties(score)
        weight = own_weight(rows, self._axes, threads)
        from_others = self._rescued(rows, support, True, threads)
        return LeaveOneOut(
            score=score,
            density=density(Scaled.of(support + 1), weight, self._grid, n).value(),
            loo_density=density(from_others, weight, self._grid, n - 1).value(),
            self_weight=weight.value(),
        )

    def score_new(
        self, Q: ArrayLike, *, n_threads: int | None = None, progress: Progress = None
    ) -> Floats:
        """The D that each row would have if it alone joined the sample; shape (m,)."""
        rows, threads = self._query(Q, n_threads)
        support = self._support(rows, False, threads, progress)
        return influence(support, self._n_samples + 1, out=support)

    def density(
        self, Q: ArrayLike, *, n_threads: int | None = None, progress: Progress = None
    ) -> Floats:
        """The density at each row; shape (m,). On wide data it can round to 0 or inf."""
        return self._density(Q, n_threads, progress).value()

    def log_density(
        self, Q: ArrayLike, *, n_threads: int | None = None, progress: Progress = None
    ) -> Floats:
        """The logarithm of the density, which stays in range; -inf outside the support."""
        return self._density(Q, n_threads, progress).log()

    def update(self, X: ArrayLike, *, n_threads: int | None = None) -> "LBFP":
        """A new model that also counts these rows. The grid stays as first fitted."""
        threads = thread_count(n_threads)
        table = as_query(X, len(self._axes), self._names, threads)
        if len(table.rows) == 0:
            return self
        return merge_all([self, count_table(table, self._grid, self._names, threads)], threads)

    def merge(self, other: "LBFP", *, n_threads: int | None = None) -> "LBFP":
        """A new model that counts the rows of both, which must be on the same grid."""
        if not isinstance(other, LBFP):
            raise TypeError(f"can only merge another LBFP, not {type(other).__name__}")
        if other.grid != self._grid:
            raise ValueError(
                "the models are on different grids; fit the second with "
                "bin_width=model.grid.bin_width and origin=model.grid.origin"
            )
        if self._names and other._names and self._names != other._names:
            raise ValueError(
                f"the models have different columns: {list(self._names)} and {list(other._names)}"
            )
        return merge_all([self, other], thread_count(n_threads))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to a file, atomically; `loolbfp.load` reads it."""
        from ._files.saved import save_model

        save_model(self, path)

    def __repr__(self) -> str:
        return f"<LBFP of {self._n_samples} rows and {len(self._axes)} columns>"

    def __reduce__(self) -> tuple[Any, ...]:
        return from_cells, (self._grid, *self._counts.listed(), self._names)

    def _query(self, X: ArrayLike, n_threads: int | None) -> tuple[Floats, int]:
        threads = thread_count(n_threads)
        return as_query(X, len(self._axes), self._names, threads).rows, threads

    def _support(self, rows: Floats, counted: bool, threads: int, progress: Progress) -> Floats:
        """S/W of checked rows, each left out if ``counted``."""
        if counted and self._n_samples < 2:
            raise ValueError("the model has only one row; leaving one out needs at least 2")
        support = self._counts.support(rows, self._axes, counted, threads, progress)
        if counted and support.min(initial=0) < 0:
            raise ValueError(
                f"row {np.argmin(support)} lies in a cell that was never counted, so it cannot "
                "be left out; use score_new for rows that the model was not fitted on"
            )
        return support

    def _rescued(self, rows: Floats, support: Floats, counted: bool, threads: int) -> Scaled:
        """S/W, summed again in logarithms where the plain sum may have underflowed."""
        faint = np.flatnonzero(support < _FAINT_SUPPORT)
        scaled = Scaled.of(support)
        if len(faint):
            logs = self._counts.log_support(rows[faint], self._axes, counted, threads)
            scaled.mantissa[faint], scaled.exponent[faint] = Scaled.of_log(logs)
        return scaled

    def _density(self, Q: ArrayLike, n_threads: int | None, progress: Progress) -> Scaled:
        rows, threads = self._query(Q, n_threads)
        support = self._support(rows, False, threads, progress)
        weight = own_weight(rows, self._axes, threads)
        support_in_range = self._rescued(rows, support, False, threads)
        return density(support_in_range, weight, self._grid, self._n_samples)


def count_table(table: Table, grid: Grid, names: Names, n_threads: int) -> LBFP:
    counts = count_rows(table.rows, table.low, table.high, axes_of(grid), n_threads)
    return LBFP(grid, counts, len(table.rows), names)


def from_cells(grid: Grid, cells: Ints, counts: Ints, names: Names, n_threads: int = 1) -> LBFP:
    return LBFP(grid, count_cells(cells, counts, n_threads), int(counts.sum()), names)


def merge_all(models: Sequence[LBFP], n_threads: int) -> LBFP:
    """Add up the counts of models that share a grid."""
    if sum(model.n_samples for model in models) > MAX_ROWS:
        raise ValueError(f"a model counts at most 2^53 = {MAX_ROWS} rows")
    cells, counts = zip(*(model._counts.listed() for model in models), strict=True)
    names = next((model.column_names for model in models if model.column_names), None)
    grid = models[0].grid
    return from_cells(grid, np.concatenate(cells), np.concatenate(counts), names, n_threads)
