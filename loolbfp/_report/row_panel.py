"""Draws one row among the others, on its oddest column and the one that gives it context."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl

from .._detector.explanation import Explanation, most_responsible
from .._display import shortened
from .._input.roles import CATEGORY, NUMBER
from .._types import Floats, Ints
from .findings import Findings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 3000
_MOST_LEVELS = 8
_MOST_CANDIDATES = 100
_JITTER = 0.25


def literal(text: str, most: int = 80) -> str:
    """Matplotlib would read the text between two dollar signs as a formula."""
    return shortened(text, most).replace("$", r"\$")


class _Scale(NamedTuple):
    name: str
    places: Floats  # of the row, and then of the sample; NaN for a gap
    levels: list[str] | None


class RowPanels:
    def __init__(self, findings: Findings, rows: pl.DataFrame, top: Ints) -> None:
        self._rows, n = rows, len(rows)
        sample = np.random.default_rng(0).choice(n, min(n, _MOST_POINTS), replace=False)
        # One top outlier would stretch the axes of another's panel.
        self._sample = np.setdiff1d(sample, top[findings.flagged[top]])
        self._roles = list(findings.detector.columns.values())

    def draw(self, ax: "Axes", row: int, explained: Explanation, place: int) -> None:
        """The row is at ``place`` in the explanation."""
        cells = self._rows[np.append(row, self._sample[self._sample != row])]
        shares = explained.shares[place]
        odd, *also_odd = most_responsible(shares)
        x = self._scale(cells, odd)
        others = also_odd or np.argsort(-shares, kind="stable").tolist()
        y = self._context(cells, x, [s for s in others if s != odd])
        rng = np.random.default_rng(0)
        xs, ys = (_jittered(scale, rng) for scale in (x, y))
        ax.scatter(xs[1:], ys[1:], s=6, c="tab:blue", alpha=0.35, lw=0, rasterized=True)
        low, high = explained.expected_low[place, odd], explained.expected_high[place, odd]
        if np.isfinite([low, high]).all():
            ax.plot([low, high], [ys[0]] * 2, "k|-", ms=9, label="expected")
        ax.scatter(xs[:1], ys[:1], s=70, c="tab:red", marker="^", zorder=3, label="this row")
        for axis, scale in ((ax.xaxis, x), (ax.yaxis, y)):
            axis.set_label_text(literal(scale.name, 40))
            if scale.levels is not None:
                axis.set_ticks(range(len(scale.levels)), [literal(t, 14) for t in scale.levels])
        if x.levels:
            ax.tick_params(axis="x", labelrotation=30)
        ax.legend(loc="best", fontsize=8)

    def _scale(self, cells: pl.DataFrame, column: int) -> _Scale:
        values = cells.to_series(column)
        if self._roles[column] == NUMBER:
            return _Scale(values.name, values.to_numpy(), None)
        words = values.alias("level").cast(pl.String)
        words = words.str.strip_suffix(".0") if values.dtype.is_float() else words
        counts = words.drop_nulls().value_counts().sort("count", "level", descending=[True, False])
        levels = counts["level"].head(_MOST_LEVELS).to_list()
        if words[0] is not None and words[0] not in levels:
            levels[-1] = words[0]
        positions = {level: float(k) for k, level in enumerate(levels)} | {None: np.nan}
        places = np.array([positions.get(word, len(levels)) for word in words], float)
        rest = ["(others)"] if len(counts) > len(levels) else []
        return _Scale(values.name, places, levels + rest)

    def _context(self, cells: pl.DataFrame, x: _Scale, columns: list[int]) -> _Scale:
        """Of these columns, the one that the row has and that says most about x."""
        usable = [
            s for s in columns if self._roles[s] in (NUMBER, CATEGORY) and cells[0, s] is not None
        ]
        candidates = (self._scale(cells, s) for s in usable[:_MOST_CANDIDATES])
        alone = _Scale("", np.zeros(len(cells)), [])
        return max(candidates, key=lambda y: _association(x, y), default=alone)


def _jittered(scale: _Scale, rng: np.random.Generator) -> Floats:
    if scale.levels is None:
        return scale.places
    # The row comes first, and stays on its level.
    shifts: Floats = np.append(0, rng.uniform(-_JITTER, _JITTER, len(scale.places) - 1))
    return scale.places + shifts


def _association(x: _Scale, y: _Scale) -> float:
    """The variance in the ranks of x that groups of y account for, over all the rows."""
    both = ~(np.isnan(x.places) | np.isnan(y.places))
    if not both.any():
        return 0.0
    ranks, groups = (np.searchsorted(np.sort(s.places[both]), s.places[both]) for s in (x, y))
    if y.levels is None:
        groups = groups * _MOST_LEVELS // len(groups)
    totals, sizes = np.bincount(groups, ranks - ranks.mean()), np.bincount(groups)
    return float((totals**2 / np.maximum(sizes, 1)).sum())
