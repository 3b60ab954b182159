"""The paper's method from a table: `fit` and `score`."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import partial

from numpy.typing import ArrayLike

from .._base import Floats, PerColumn, Progress, public
from .._base.threads import shared_pool, thread_count
from .grid import GridOptions, choose_grid, measure_table
from .groups import group_scores
from .kernel.dispatch import lbfp_loops
from .model import LBFP
from .polygon import Polygon, warn_of_ties
from .validation import Matrix, as_groups, as_matrix


@public
def score(
    X: ArrayLike,
    *,
    bin_width: PerColumn | None = None,
    origin: PerColumn | None = None,
    shifts: PerColumn = 1,
    groups: Iterable[Hashable] | None = None,
    n_threads: int | None = None,
    progress: Progress = None,
) -> Floats:
    """The leave-one-out influence D of every row: the share of its density that it supplies.

    Parameters
    ----------
    X : array-like or data frame of shape (n, d) or (n,)
        At least two rows of finite real numbers.
    bin_width : float or array-like of shape (d,), optional
        By default 3.49 * min(sd, IQR / 1.349) * n^(-1 / (d + 4)), column by column. Here and for
        ``origin`` and ``shifts``, a dict or a pandas series goes by the columns' labels.
    origin : float or array-like of shape (d,), optional
        The centre of one cell; by default each column's minimum.
    shifts : int or array-like of shape (d,), default 1
        From 1, the paper's estimator, to 128. With m shifts, rows are counted on a grid m times
        finer under a window of the same width, and the origin matters less.
    groups : labels of shape (n,), optional
        Such as the individual that each row belongs to. A row's score is then the share of its
        density that goes when its whole group is deleted. With one row a group, that is D.
    n_threads : int, optional
        By default, the cores this process may use. It never changes the result.
    progress : True or callable, optional
        True shows a bar on stderr. A function is called as ``progress(rows_done, rows_total)``, in
        the calling thread.

    Returns
    -------
    ndarray of shape (n,)
        In [-m / (n - m), 1], where m is 1 or the size of the row's group. Higher is more outlying;
        an isolated row gets exactly 1.

    Warns
    -----
    IsolatedRowsWarning
        If a quarter of the rows or more (and at least 10) tie at 1.
    """
    options = GridOptions(bin_width, origin, shifts)
    scores, _, n_isolated = fit_and_score(X, options, n_threads, progress, groups)
    warn_of_ties(n_isolated, len(scores))
    return scores


@public
def fit(
    X: ArrayLike,
    *,
    bin_width: PerColumn | None = None,
    origin: PerColumn | None = None,
    shifts: PerColumn = 1,
    n_threads: int | None = None,
) -> LBFP:
    """Count the rows on a grid and return the model.

    Parameters
    ----------
    X : array-like or data frame of shape (n, d) or (n,)
        Finite real numbers. When both ``bin_width`` and ``origin`` are given, one row is enough, so
        that any batch can be fitted and merged.
    bin_width : float or array-like of shape (d,), optional
        As in `score`.
    origin : float or array-like of shape (d,), optional
        As in `score`.
    shifts : int or array-like of shape (d,), default 1
        As in `score`.
    n_threads : int, optional
        As in `score`.
    """
    threads = thread_count(n_threads)
    options = GridOptions(bin_width, origin, shifts)
    table = as_matrix(X, threads, min_rows=options.least_rows)
    return LBFP(_fit_table(table, options, threads), table.labels)


def fit_and_score(
    X: ArrayLike,
    options: GridOptions,
    n_threads: int | None,
    progress: Progress,
    groups: object = None,
) -> tuple[Floats, LBFP, int]:
    """Return the scores, the model, and the number of isolated rows."""
    threads = thread_count(n_threads)
    with shared_pool():
        table = as_matrix(X, threads, min_rows=2)
        polygon = _fit_table(table, options, threads)
        if groups is None:
            scores, n_isolated = _row_scores(table, polygon, threads, progress)
        else:
            numbered = as_groups(groups, len(table.rows))
            scores, n_isolated = group_scores(table, polygon, numbered, threads, progress)
    return scores, LBFP(polygon, table.labels), n_isolated


def _row_scores(
    table: Matrix, polygon: Polygon, threads: int, progress: Progress
) -> tuple[Floats, int]:
    """Find each row's support S/W, and turn it into D as kernel/proposition_1.h explains.

    Each chunk is turned while it is still in cache. The second result counts the isolated rows.
    """
    isolated: list[int] = []

    def to_scores(support: Floats) -> None:
        isolated.append(lbfp_loops.turn_into_scores(support, polygon.n_samples))

    scores = polygon.support(
        table.rows, leave_out=True, n_threads=threads, progress=progress, finish=to_scores
    )
    return scores, sum(isolated)


def _fit_table(table: Matrix, options: GridOptions, threads: int) -> Polygon:
    measure = partial(measure_table, table, threads)
    grid = choose_grid(options, table.labels, len(table.rows), table.low, measure)
    return Polygon.of_table(table, grid, n_threads=threads)
