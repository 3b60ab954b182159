"""Plots of rows, scores and explanations. Needs the ``plot`` extra.

Each function draws on the axes given, or on a new figure's, and returns them.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ._base import Floats, Labels, needs_extra
from ._base.frames import describe_cell, names_of
from ._base.threads import thread_count
from ._lbfp.model import LBFP
from ._lbfp.score import fit
from ._lbfp.validation import as_matrix, numbers_in

if TYPE_CHECKING:
    from ._tables.detect.reasons import Explanation

with needs_extra("plot"):
    from matplotlib.axes import Axes
    from matplotlib.colors import PowerNorm

__all__ = ["density", "explanation", "scores"]

_MAX_POINTS = 3000
_PATCHES_A_SIDE = 50
_OUTLIER_COLOUR = "tab:red"


def density(X: ArrayLike, is_outlier: ArrayLike | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw one or two columns over their frequency polygon, with the outliers marked.

    Rows with a missing value are left out, and the density counts all the others. Of the inliers,
    and of the outliers, at most 3,000 are drawn.

    Parameters
    ----------
    X : array-like or data frame of shape (n, 2) or (n,)
        The rows.
    is_outlier : array-like of bool, shape (n,), optional
        The rows to mark.
    ax : Axes, optional
        Where to draw; by default on a new figure.
    """
    values, column_labels = _finite_or_missing(X)
    n, d = values.shape
    if d > 2:
        raise ValueError(f"only one or two columns can be drawn, not {d}; select them first")
    flagged = np.zeros(n, bool) if is_outlier is None else np.asarray(is_outlier)
    if flagged.shape != (n,) or not np.isin(flagged, (0, 1)).all():
        raise ValueError(f"is_outlier must hold one True or False for each of the {n} rows")
    complete = ~np.isnan(values).any(axis=1)
    table = as_matrix(values[complete], thread_count(None), min_rows=2)
    rows = table.rows
    flagged = flagged.astype(bool)[complete]
    ax = _axes(ax)
    model = fit(rows)
    labels = [
        _literal(name) for name in names_of(column_labels) or [f"column {s}" for s in range(d)]
    ]
    inliers = _thinned(rows[~flagged])
    outliers = _thinned(rows[flagged])
    ticks = [_ticks(model, s, inliers, table.low[s], table.high[s]) for s in range(d)]

    if d == 1:
        ax.fill_between(ticks[0], model.density(ticks[0]), color="tab:blue", alpha=0.35, lw=0)
        inliers, outliers = (np.column_stack([x, np.zeros(len(x))]) for x in (inliers, outliers))
        labels.append("density")
    else:
        logs = model.log_density(np.stack(np.meshgrid(*ticks), axis=-1).reshape(-1, 2))
        relative = np.exp(logs - np.nan_to_num(logs.max())).reshape(len(ticks[1]), len(ticks[0]))
        shade = np.ma.masked_equal(relative, 0)
        ax.pcolormesh(*ticks, shade, cmap="Blues", norm=PowerNorm(0.5, 0, 1.3), rasterized=True)
    ax.scatter(inliers[:, 0], inliers[:, 1], s=3, c="0.15", alpha=0.4, lw=0)
    if len(outliers):
        label = f"outliers ({flagged.sum():,})"
        ax.scatter(outliers[:, 0], outliers[:, 1], s=18, c=_OUTLIER_COLOUR, marker="^", label=label)
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderaxespad=0)
    ax.set(xlabel=labels[0], ylabel=labels[1])
    return ax


def scores(values: ArrayLike, threshold: float | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the histogram of scores, on a logarithmic count axis, with the threshold.

    NaN, the score of a row with no usable cell, is left out.

    Parameters
    ----------
    values : array-like of shape (n,)
        The scores.
    threshold : float, optional
        Scores above it are coloured.
    ax : Axes, optional
        Where to draw; by default on a new figure.
    """
    given, _ = _finite_or_missing(values)
    if given.shape[1] != 1:
        raise ValueError(f"expected one score a row, not {given.shape[1]}")
    table = as_matrix(given[~np.isnan(given)], thread_count(None), min_rows=1)
    column = table.rows[:, 0]
    ax = _axes(ax)
    low = table.low[0]
    high = table.high[0]
    margin = 1e-9 * max(1, abs(low), abs(high))  # keeps the bins apart when all scores are equal
    edges = np.linspace(low - margin, high + margin, 61)
    ax.stairs(np.histogram(column, edges)[0], edges, fill=True, color="0.6")
    if threshold is not None:
        above = column[column > threshold]
        ax.stairs(np.histogram(above, edges)[0], edges, fill=True, color=_OUTLIER_COLOUR)
        ax.axvline(threshold, color="black", ls="--", label=f"threshold {threshold:.3g}")
        ax.legend(loc="upper right")
    ax.set(xlabel="score", ylabel="rows", yscale="log")
    ax.set_ylim(bottom=0.7)
    return ax


def explanation(explained: Explanation, row: int = 0, *, ax: Axes | None = None) -> Axes:
    """Draw the ten largest shares of one row of a `Detector.explain` result.

    Parameters
    ----------
    explained : Explanation
        Of one row or more.
    row : int
        Its position among those explained.
    ax : Axes, optional
        Where to draw; by default on a new figure.
    """
    if not -len(explained.shares) <= row < len(explained.shares):
        raise ValueError(f"there is no row {row} among the {len(explained.shares)} explained")
    (largest,) = replace(explained, shares=explained.shares[[row]]).top(10)
    labels = [_literal(key) if isinstance(key, str) else f"column {key}" for key in largest]
    ax = _axes(ax)
    ax.barh(
        range(len(largest), 0, -1), list(largest.values()), tick_label=labels, color=_OUTLIER_COLOUR
    )
    ax.set(xlabel="share of the row's outlyingness", xlim=(0, 1))
    return ax


def _finite_or_missing(X: ArrayLike) -> tuple[Floats, Labels]:
    values, labels = numbers_in(X)
    if np.isinf(values).any():
        row, column = np.argwhere(np.isinf(values))[0]
        where = describe_cell(labels, 0, column, row)
        raise ValueError(f"{where} is infinite; correct it, or make it NaN")
    return values, labels


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot  # deferred: importing it chooses a display backend

    return pyplot.figure(layout="constrained").subplots()


def _literal(name: str) -> str:
    """Matplotlib would read the text between two dollar signs as a formula."""
    return "".join(c if c.isprintable() else " " for c in name).replace("$", r"\$")


def _thinned(rows: Floats) -> Floats:
    """A repeatable sample that keeps a row from every patch of the picture, so no stray is lost."""
    if len(rows) <= _MAX_POINTS:
        return rows
    shuffled = np.random.default_rng(0).permutation(len(rows))
    patch = np.zeros(len(rows), np.int64)
    for column in rows.T:
        edges = 2 * np.linspace(column.min() / 2, column.max() / 2, _PATCHES_A_SIDE)
        patch = patch * (_PATCHES_A_SIDE + 1) + np.searchsorted(edges, column)
    leads = np.zeros(len(rows), bool)
    leads[np.unique(patch[shuffled], return_index=True)[1]] = True
    return np.asarray(rows[np.concatenate([shuffled[leads], shuffled[~leads]])[:_MAX_POINTS]])


def _ticks(model: LBFP, column: int, sample: Floats, low: float, high: float) -> Floats:
    """Where to evaluate the density: over the whole range, and again over the sampled rows'."""
    width = model.grid.bin_width[column]
    spans = [[low, high]]
    if len(sample):
        spans.append(np.quantile(sample[:, column], [0.01, 0.99]).tolist())
    return np.unique([np.linspace(start - width, stop + width, 150) for start, stop in spans])
