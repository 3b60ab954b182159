"""The fitted frequency polygon."""

from __future__ import annotations

import os
from dataclasses import dataclass

from numpy.typing import ArrayLike

from .._base import Floats, Labels, Names, Progress, public
from .._base.frames import agree_by_position, names_of
from .._base.storage import Contents
from .._base.threads import thread_count
from .grid import Grid
from .kernel.dispatch import lbfp_loops
from .polygon import Histogram, Polygon, Scaled, density, warn_of_ties
from .validation import as_query


@public
@dataclass(frozen=True, eq=False)
class LeaveOneOut:
    """What leaving each row out gives; every field has shape (n,).

    Attributes
    ----------
    score : ndarray
        The influence D = 1 - loo_density / density.
    density : ndarray
        The density at the row, fitted on all rows.
    loo_density : ndarray
        The density at the row, fitted without it.
    self_weight : ndarray
        W, the weight of the row's own cell.
    """

    score: Floats
    density: Floats
    loo_density: Floats
    self_weight: Floats


@public
class LBFP:
    """An immutable linear-blend frequency polygon: a grid and its cell counts, but no rows.

    Get one from `fit` or `load`. Methods take rows of shape (m, d), matched by column name when
    both they and the model have names.
    """

    __slots__ = ("_labels", "_polygon")

    def __init__(self, polygon: Polygon, labels: Labels) -> None:
        self._polygon = polygon
        self._labels = labels

    @property
    def grid(self) -> Grid:
        """The bin widths, the origin and the shifts."""
        return self._polygon.grid

    @property
    def n_samples(self) -> int:
        """The number of rows counted."""
        return self._polygon.n_samples

    @property
    def column_names(self) -> Names:
        """The names of the columns, or None if the data had none that are all text."""
        return names_of(self._labels)

    def leave_one_out(
        self, X: ArrayLike, *, n_threads: int | None = None, progress: Progress = None
    ) -> LeaveOneOut:
        """Score rows that were counted, leaving each out in turn.

        Parameters
        ----------
        X : array-like or data frame of shape (m, d)
            Any of the rows that were counted.
        n_threads : int, optional
            As in `loolbfp.score`.
        progress : True or callable, optional
            As in `loolbfp.score`.

        Raises
        ------
        ValueError
            If a row's cell is empty, which shows that the row was never counted.
        """
        rows, threads = self._query(X, n_threads)
        polygon = self._polygon
        n = self.n_samples
        support = polygon.support(rows, leave_out=True, n_threads=threads, progress=progress)
        score = support.copy()
        warn_of_ties(lbfp_loops.turn_into_scores(score, n), len(score))
        weight = polygon.own_weight(rows, n_threads=threads)
        from_others = polygon.density(rows, support, weight, leave_out=True, n_threads=threads)
        return LeaveOneOut(
            score=score,
            density=density(Scaled.of(support + 1), weight, self.grid, n).value(),
            loo_density=from_others.value(),
            self_weight=weight.value(),
        )

    def score_new(
        self, Q: ArrayLike, *, n_threads: int | None = None, progress: Progress = None
    ) -> Floats:
        """The D that each row would have if it alone joined the sample; shape (m,).

        Parameters
        ----------
        Q : array-like or data frame of shape (m, d)
            The new rows.
        n_threads : int, optional
            As in `loolbfp.score`.
        progress : True or callable, optional
            As in `loolbfp.score`.
        """
        rows, threads = self._query(Q, n_threads)
        support = self._polygon.support(rows, leave_out=False, n_threads=threads, progress=progress)
        lbfp_loops.turn_into_scores(support, self.n_samples + 1)
        return support

    def density(
        self, Q: ArrayLike, *, n_threads: int | None = None, progress: Progress = None
    ) -> Floats:
        """The density at each row; shape (m,). On wide data it can round to 0 or inf.

        Parameters
        ----------
        Q : array-like or data frame of shape (m, d)
            The points.
        n_threads : int, optional
            As in `loolbfp.score`.
        progress : True or callable, optional
            As in `loolbfp.score`.
        """
        return self._density(*self._query(Q, n_threads), progress).value()

    def log_density(
        self, Q: ArrayLike, *, n_threads: int | None = None, progress: Progress = None
    ) -> Floats:
        """The logarithm of the density, which stays in range; -inf outside the support.

        Parameters
        ----------
        Q : array-like or data frame of shape (m, d)
            The points.
        n_threads : int, optional
            As in `loolbfp.score`.
        progress : True or callable, optional
            As in `loolbfp.score`.
        """
        return self._density(*self._query(Q, n_threads), progress).log()

    def standard_error(
        self, Q: ArrayLike, *, n_threads: int | None = None, progress: Progress = None
    ) -> Floats:
        """The asymptotic standard error of `density` at each row; shape (m,).

        It is the spread over samples on this grid, and leaves out the bias of smoothing. It is 0
        where the density is, and too small where only a few rows are near.

        Parameters
        ----------
        Q : array-like or data frame of shape (m, d)
            The points.
        n_threads : int, optional
            As in `loolbfp.score`.
        progress : True or callable, optional
            As in `loolbfp.score`.
        """
        rows, threads = self._query(Q, n_threads)
        density = self._density(rows, threads, progress)
        return self._polygon.standard_error(rows, density, n_threads=threads)

    def update(self, X: ArrayLike, *, n_threads: int | None = None) -> LBFP:
        """A new model that also counts these rows. The grid stays as first fitted.

        Parameters
        ----------
        X : array-like or data frame of shape (m, d)
            The rows to add.
        n_threads
            As in `loolbfp.score`.
        """
        threads = thread_count(n_threads)
        table = as_query(X, self._polygon.n_columns, self._labels, threads)
        if len(table.rows) == 0:
            return self
        return self._plus(
            Polygon.of_table(table, self.grid, n_threads=threads), self._labels, threads
        )

    def merge(self, other: LBFP, *, n_threads: int | None = None) -> LBFP:
        """A new model that counts the rows of both, which must be on the same grid.

        Parameters
        ----------
        other : LBFP
            With the same widths, origin, shifts and columns.
        n_threads
            As in `loolbfp.score`.
        """
        if not isinstance(other, LBFP):
            raise TypeError(f"can only merge another LBFP, not {type(other).__name__}")
        if other.grid != self.grid:
            raise ValueError(
                "the models are on different grids; fit the second with "
                "bin_width=model.grid.bin_width, origin=model.grid.origin "
                "and shifts=model.grid.shifts"
            )
        if not agree_by_position(other._labels, self._labels):
            raise ValueError(
                f"the models have different columns: {self._labels} and {other._labels}"
            )
        labels = self.column_names or other.column_names or self._labels or other._labels
        return self._plus(other._polygon, labels, thread_count(n_threads))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to a file, atomically; `loolbfp.load` reads it.

        Parameters
        ----------
        path : str or path
            The file.
        """
        self._contents().write(path)

    def __repr__(self) -> str:
        return f"<LBFP of {self.n_samples} rows and {self._polygon.n_columns} columns>"

    def __getstate__(self) -> bytes:
        return self._contents().to_bytes()

    def __setstate__(self, state: bytes) -> None:
        loaded = model_from(Contents.from_bytes(state))
        self._polygon = loaded._polygon
        self._labels = loaded._labels

    def _contents(self) -> Contents:
        fields = {"kind": "model", "column_names": self._labels}
        return Contents(fields, self._polygon.histogram().to_arrays())

    def _query(self, X: ArrayLike, n_threads: int | None) -> tuple[Floats, int]:
        threads = thread_count(n_threads)
        return as_query(X, self._polygon.n_columns, self._labels, threads).rows, threads

    def _density(self, rows: Floats, threads: int, progress: Progress) -> Scaled:
        support = self._polygon.support(rows, leave_out=False, n_threads=threads, progress=progress)
        weight = self._polygon.own_weight(rows, n_threads=threads)
        return self._polygon.density(rows, support, weight, leave_out=False, n_threads=threads)

    def _plus(self, other: Polygon, labels: Labels, n_threads: int) -> LBFP:
        both = Histogram.joined([self._polygon.histogram(), other.histogram()])
        return LBFP(Polygon.of_histogram(both, n_threads=n_threads), labels)


def polygon_of(model: LBFP) -> Polygon:
    return model._polygon


def model_from(saved: Contents) -> LBFP:
    polygon = Polygon.of_histogram(Histogram.from_arrays(saved), n_threads=thread_count(None))
    return LBFP(polygon, saved.labels(polygon.n_columns))
