"""Draws one row among the others, on its oddest column and the one that gives it context."""

from collections import Counter
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._detector.explanation import Explanation, most_responsible
from .._display import shortened
from .._input.missing import spelled
from .._input.schema import MISSING_CODE, TypedTable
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
    places: Floats  # of the row, and then of the sample; NaN for a missing value
    levels: list[str] | None


class RowPanels:
    def __init__(self, findings: Findings, top: Ints) -> None:
        self._findings, scored = findings, np.flatnonzero(~np.isnan(findings.scores))
        size = min(len(scored), _MOST_POINTS)
        sample = np.random.default_rng(0).choice(scored, size, replace=False)
        # One top outlier would stretch the axes of another's panel.
        self._sample = np.setdiff1d(sample, top[findings.flagged[top]])

    def draw(self, ax: "Axes", row: int, explained: Explanation, place: int) -> None:
        """The row is at ``place`` in the explanation."""
        cells = self._findings.typed(np.append(row, self._sample[self._sample != row]))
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

    def _scale(self, cells: TypedTable, column: int) -> _Scale:
        name, schema = self._findings.names[column], cells.schema
        if column in schema.numbers:
            return _Scale(name, cells.numbers[:, schema.numbers.index(column)], None)
        c = schema.categories.index(column)
        codes, written = cells.codes[:, c].tolist(), cells.raw.cells(cells.category_columns[c])
        counts = Counter(code for code in codes if code != MISSING_CODE)
        shown = [code for code, _ in counts.most_common(_MOST_LEVELS)]
        if codes[0] != MISSING_CODE and codes[0] not in shown:
            shown[-1] = codes[0]
        positions = {code: float(k) for k, code in enumerate(shown)} | {MISSING_CODE: np.nan}
        places = np.array([positions.get(code, len(shown)) for code in codes])
        levels = [spelled(written[codes.index(code)]) or "" for code in shown]
        return _Scale(name, places, levels + ["(others)"] * (len(counts) > len(shown)))

    def _context(self, cells: TypedTable, x: _Scale, columns: list[int]) -> _Scale:
        """Of these columns, the one that the row has and that says most about x."""
        used = set(cells.schema.used)
        scales = (self._scale(cells, s) for s in columns if s in used)
        candidates = islice((y for y in scales if not np.isnan(y.places[0])), _MOST_CANDIDATES)
        alone = _Scale("", np.zeros(cells.n), [])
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
