"""Recomputes some scores by a sum over pairs of rows, as a check on the kernel.

The sum is plain NumPy. It has no table of cells and no search, and calls nothing in the kernel.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from .._base import Floats, Ints, PerColumn, public
from .._base.threads import thread_count
from .grid import Grid, GridOptions
from .score import fit, fit_and_score
from .validation import as_groups, as_matrix

TOLERANCE = 1e-12
# Within this many cells of the origin, z is by definition what float64 gives for (x - o) / width.
_ROUNDED_CELLS = 4096


@public
@dataclass(frozen=True, eq=False, repr=False)
class SpotCheck:
    """What `spot_check` found. It prints as a sentence, and is true if `ok` is.

    Attributes
    ----------
    rows : ndarray of shape (m,)
        The positions of the rows that were recomputed, in order.
    errors : ndarray of shape (m,)
        How far each one's score is from the recomputed one; inf for a score that is NaN.
    """

    rows: Ints
    errors: Floats

    @property
    def worst_error(self) -> float:
        """The largest of `errors`."""
        return float(self.errors.max())

    @property
    def ok(self) -> bool:
        """Whether every error is at most 1e-12."""
        return self.worst_error <= TOLERANCE

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        checked = f"the {len(self.rows):,} checked"
        if self.ok:
            return f"Of {checked}, every score agrees with a pairwise sum to within {TOLERANCE:g}."
        n_wrong = np.count_nonzero(self.errors > TOLERANCE)
        return (
            f"Of {checked}, {n_wrong:,} {'score differs' if n_wrong == 1 else 'scores differ'} "
            f"from a pairwise sum by over {TOLERANCE:g}; the worst, "
            f"in row {self.rows[self.errors.argmax()]}, by {self.worst_error:.2g}."
        )


@public
def spot_check(
    X: ArrayLike,
    scores: ArrayLike | None = None,
    *,
    bin_width: PerColumn | None = None,
    origin: PerColumn | None = None,
    shifts: PerColumn = 1,
    groups: Iterable[Hashable] | None = None,
    rows: int = 100,
) -> SpotCheck:
    """Recompute a sample of the scores without the kernel, and compare.

    Each sampled row is set against every other, so it works on any table that `score` takes. The
    grid is the one that `score` uses, and is not itself checked.

    Parameters
    ----------
    X : array-like or data frame of shape (n, d) or (n,)
        As in `score`.
    scores : array-like of shape (n,), optional
        What `score` gave for these rows on this grid. By default it is called now.
    bin_width : float or array-like of shape (d,), optional
        As in `score`.
    origin : float or array-like of shape (d,), optional
        As in `score`.
    shifts : int or array-like of shape (d,), default 1
        As in `score`.
    groups : labels of shape (n,), optional
        As in `score`.
    rows : int, default 100
        How many rows to recompute. A quarter are those with the highest scores, and the rest are
        drawn at random, with a fixed seed.

    Returns
    -------
    SpotCheck
    """
    if isinstance(rows, bool) or not isinstance(rows, Integral):
        raise TypeError(f"rows must be a whole number, not {rows!r:.60}")
    if rows < 1:
        raise ValueError(f"rows must be at least 1, not {rows}")
    table = as_matrix(X, thread_count(None), min_rows=2)
    values = table.rows
    options = GridOptions(bin_width, origin, shifts).by_position(table.labels, values.shape[1])
    labels = None if groups is None else as_groups(groups, len(values)).labels
    if scores is None:
        given, model, _ = fit_and_score(values, options, None, None, labels)
    else:
        given = _checked_scores(scores, len(values))
        model = fit(values, **options._asdict())
    sample = _sample(given, rows)
    errors = np.abs(given[sample] - pairwise_scores(values, model.grid, sample, labels))
    return SpotCheck(sample, np.where(np.isnan(errors), np.inf, errors))


def pairwise_scores(X: Floats, grid: Grid, rows: Ints, labels: Ints | None = None) -> Floats:
    """D for these rows. In each column, another row weighs max(0, 1 - |z - its cell| / shifts)."""
    labels = np.arange(len(X)) if labels is None else labels
    n = len(X)
    widths = grid.bin_width / grid.shifts
    columns = [
        (np.ascontiguousarray(x), _offsets_from_centres(x, origin, width), width, shifts)
        for x, origin, width, shifts in zip(X.T, grid.origin, widths, grid.shifts, strict=True)
    ]
    scores = np.empty(len(rows))
    for k, i in enumerate(rows):
        others = np.delete(np.arange(n), i)
        weights = np.ones(n - 1)
        for x, offsets, width, shifts in columns:
            apart = _in_widths(x[i], x[others], width)
            whole_cells = np.rint(apart - offsets[i] + offsets[others])
            tents = shifts - np.abs(whole_cells + offsets[i])
            near = np.flatnonzero(tents > 0)
            # Over the row's own weight, which keeps a product of many columns in range.
            others = others[near]
            weights = weights[near] * tents[near] / (shifts - abs(offsets[i]))
        left = weights[labels[others] != labels[i]].sum() / np.count_nonzero(labels != labels[i])
        scores[k] = 1 - left / ((weights.sum() + 1) / n)
    return scores


def _offsets_from_centres(x: Floats, origin: float, width: float) -> Floats:
    """How far each value is from the centre of its cell, in cells: from -1/2 to under 1/2."""
    with np.errstate(over="ignore"):
        z = (x - origin) / width
    # Far from the origin z has few digits left for its fraction, but remainders are exact.
    far = np.abs(z) >= _ROUNDED_CELLS
    z[far] = np.fmod(x[far], width) / width - np.fmod(origin, width) / width
    below = np.floor(z)
    return np.asarray(z - (below + (z - below >= 0.5)))


def _in_widths(value: float, others: Floats, width: float) -> Floats:
    """(value - others) / width, also where only the difference would overflow."""
    with np.errstate(over="ignore"):
        if width > 1e300:
            return (value / 2 - others / 2) / (width / 2)
        return (value - others) / width


def _sample(scores: Floats, size: int) -> Ints:
    # NaN sorts last, so a score that is NaN is among the highest and gets checked.
    ranked = np.argsort(scores)[::-1]
    size = min(size, len(scores))
    n_highest = -(-size // 4)
    rest = np.sort(ranked[n_highest:])
    drawn = np.random.default_rng(0).choice(rest, size - n_highest, replace=False)
    return np.sort(np.concatenate([ranked[:n_highest], drawn]))


def _checked_scores(scores: ArrayLike, n: int) -> Floats:
    try:
        given = np.asarray(scores, np.float64)
    except (TypeError, ValueError):
        raise TypeError(f"scores must be what score returned, not {scores!r:.60}") from None
    if given.shape != (n,):
        raise ValueError(f"scores must have one value for each of the {n} rows, not {given.shape}")
    return given
