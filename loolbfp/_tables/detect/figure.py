"""The sheets of plots that --plot writes, with a panel that draws each top row among the others."""

import textwrap
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ... import plot
from ..._base import Floats, Ints, needs_extra
from ..._base.frames import spelled
from ..._base.storage import replacing
from ..._lbfp.model import LBFP
from ..columns import MISSING_CODE, TypedTable
from ..columns.notes import Audience
from ..display import shortened
from .findings import Findings, highest
from .reasons import Explanation, most_responsible

if TYPE_CHECKING:
    from matplotlib.axes import Axes

with needs_extra("plot"):
    from matplotlib.figure import Figure

_ROWS_MARKED = 10
_ROWS_WITH_A_PANEL = 5

_MOST_POINTS = 3000
_MOST_LEVELS = 8
_MOST_CANDIDATES = 100
_JITTER = 0.25


def write_detect_figure(path: Path, findings: Findings, audience: Audience) -> None:
    """The scores, then a panel for each top row on the columns that put it there."""
    top = highest(findings.scores, _ROWS_WITH_A_PANEL)
    if not len(top):
        raise ValueError("no row has a score, so there is nothing to plot")
    figure = Figure(figsize=(13, 7.5), layout="constrained")
    first, *others = figure.subplots(2, 3).flat
    plot.scores(findings.scores, findings.threshold, ax=first)
    first.set_title(textwrap.fill(findings.summary, 44), loc="left", fontsize=10)
    explained = findings.explain(top)
    panels = RowPanels(findings, top)
    for rank, (row, reason) in enumerate(zip(top.tolist(), explained.reasons(), strict=True)):
        panels.draw(others[rank], row, explained, rank)
        verdict = "" if findings.flagged[row] else " (not flagged)"
        title = textwrap.fill(
            f"{audience.place(row).capitalize()}{verdict}: {reason}", 44, max_lines=4
        )
        others[rank].set_title("\n".join(map(literal, title.splitlines())), loc="left", fontsize=10)
    for unused in others[len(top) :]:
        unused.remove()
    _save(figure, path)


def write_score_figure(
    path: Path, names: list[str], values: Floats, scores: Floats, model: LBFP
) -> None:
    figure = Figure(figsize=(9.5, 4), layout="constrained")
    left, right = figure.subplots(1, 2)
    marked = np.isin(np.arange(len(scores)), highest(scores, _ROWS_MARKED))
    with np.errstate(over="ignore"):
        widths_out = np.abs(values[marked] - np.median(values, axis=0)) / model.grid.bin_width
        blame = widths_out.sum(axis=0)
    # With more than two columns, draw those in which the top rows stand out most.
    drawn = np.sort(np.argsort(-blame, kind="stable")[:2]).tolist()
    if len(values) > 1:
        plot.density(values[:, drawn], marked, ax=left)
        for axis, s in zip((left.xaxis, left.yaxis), drawn, strict=False):
            axis.set_label_text(literal(names[s]))
    legend = left.get_legend()
    if legend:
        legend.get_texts()[0].set_text(f"{marked.sum()} highest scores")
    left.set_title("Rows", loc="left")
    plot.scores(scores, ax=right).set_title("Scores", loc="left")
    _save(figure, path)


def _save(figure: Figure, path: Path) -> None:
    with replacing(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=100)


def literal(text: str, most: int = 80) -> str:
    """Matplotlib would read the text between two dollar signs as a formula."""
    return shortened(text, most).replace("$", r"\$")


class _Scale(NamedTuple):
    name: str
    places: Floats  # of the row, and then of the sample; NaN for a missing value
    levels: list[str] | None


class RowPanels:
    def __init__(self, findings: Findings, top: Ints) -> None:
        self._findings = findings
        scored = np.flatnonzero(~np.isnan(findings.scores))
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
        low = explained.expected_low[place, odd]
        high = explained.expected_high[place, odd]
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
        name = self._findings.names[column]
        schema = cells.schema
        if column in schema.numbers:
            return _Scale(name, cells.numbers[:, schema.numbers.index(column)], None)
        c = schema.categories.index(column)
        codes = cells.codes[:, c].tolist()
        written = cells.raw.cells(cells.category_columns[c])
        counts = Counter(code for code in codes if code != MISSING_CODE)
        shown = [code for code, _ in counts.most_common(_MOST_LEVELS)]
        if codes[0] != MISSING_CODE and codes[0] not in shown:
            shown[-1] = codes[0]
        positions = {code: float(k) for k, code in enumerate(shown)} | {MISSING_CODE: np.nan}
        places = np.array([positions.get(code, len(shown)) for code in codes])
        levels = [spelled(written[codes.index(code)]) or "" for code in shown]
        return _Scale(name, places, levels + ["(others)"] * (len(counts) > len(shown)))

    def _context(self, cells: TypedTable, x: _Scale, columns: list[int]) -> _Scale:
        """Choose, of these columns, the one that the row has and that says most about x."""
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
    totals = np.bincount(groups, ranks - ranks.mean())
    sizes = np.bincount(groups)
    return float((totals**2 / np.maximum(sizes, 1)).sum())
