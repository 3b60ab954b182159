"""The sheets of plots that --plot writes."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from .. import plot
from .._extras import needs_extra
from .._input.notes import Audience
from .._input.raw_table import RawTable
from .._lbfp.model import LBFP
from .._store.atomic import replacing
from .._types import Floats
from .findings import Findings, highest
from .row_panel import RowPanels, literal

with needs_extra("plot"):
    from matplotlib.figure import Figure

_ROWS_MARKED = 10
_ROWS_WITH_A_PANEL = 5


def write_detect_figure(path: Path, findings: Findings, audience: Audience) -> None:
    """The scores, then a panel for each top row on the columns that put it there."""
    top = highest(findings.scores, _ROWS_WITH_A_PANEL)
    if not len(top):
        raise ValueError("no row has a score, so there is nothing to plot")
    figure = Figure(figsize=(13, 7.5), layout="constrained")
    first, *others = figure.subplots(2, 3).flat
    plot.scores(findings.scores, findings.threshold, ax=first)
    first.set_title(textwrap.fill(findings.summary, 44), loc="left", fontsize=10)
    explained, panels = findings.explain(top), RowPanels(findings, top)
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
        table: Any = RawTable(values[:, drawn], tuple(names[s] for s in drawn))
        plot.density(table, marked, ax=left)
    if legend := left.get_legend():
        legend.get_texts()[0].set_text(f"{marked.sum()} highest scores")
    left.set_title("Rows", loc="left")
    plot.scores(scores, ax=right).set_title("Scores", loc="left")
    _save(figure, path)


def _save(figure: Figure, path: Path) -> None:
    with replacing(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=100)
