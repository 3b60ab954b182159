"""When deleting a row's whole group ranks outliers better than deleting the row, and when worse."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

import numpy as np
from matplotlib.figure import Figure
from sklearn.metrics import average_precision_score

import loolbfp
from loolbfp._base import Bools, Floats, Ints

from .report import table

Panel: TypeAlias = tuple[Floats, Ints, Bools]  # the rows, their groups, and which are outliers
INDIVIDUALS, STEPS, ODD = 40, 50, 2


def odd_individuals(rng: np.random.Generator) -> Panel:
    """Each individual stays near a centre of its own, and two of those are far out."""
    centres = rng.normal(size=(INDIVIDUALS, 2))
    angles = rng.uniform(0, 2 * np.pi, ODD)
    centres[:ODD] = 3.5 * np.column_stack([np.cos(angles), np.sin(angles)])
    who = np.repeat(np.arange(INDIVIDUALS), STEPS)
    return rng.normal(centres[who], 0.4), who, who < ODD


def stuck_run(rng: np.random.Generator) -> Panel:
    """One series in blocks of 50 steps, one of which stays at an uncommon value."""
    X, block = rng.normal(size=(INDIVIDUALS * STEPS, 2)), np.repeat(np.arange(INDIVIDUALS), STEPS)
    X[block == 7] = rng.normal([2, -1.5], 0.02, (STEPS, 2))
    return X, block, block == 7


def scattered_rows(rng: np.random.Generator) -> Panel:
    """Ordinary individuals, with one row in 50 thrown far out."""
    who = np.repeat(np.arange(INDIVIDUALS), STEPS)
    X, is_odd = rng.normal(rng.normal(size=(INDIVIDUALS, 2))[who], 0.4), rng.random(len(who)) < 0.02
    angles = rng.uniform(0, 2 * np.pi, is_odd.sum())
    X[is_odd] = 3.5 * np.column_stack([np.cos(angles), np.sin(angles)])
    return X, who, is_odd


PANELS: dict[str, Callable[[np.random.Generator], Panel]] = {
    "Two odd individuals among 40, of 50 steps each": odd_individuals,
    "A stuck run in one series, with blocks of 50 steps as groups": stuck_run,
    "Odd rows scattered among the individuals": scattered_rows,
}


def precisions(panel: Panel) -> list[float]:
    """The average precision of D, and of D by group."""
    X, groups, is_odd = panel
    scores = loolbfp.score(X), loolbfp.score(X, groups=groups)
    return [float(average_precision_score(is_odd, each)) for each in scores]


def precision_table(seed: int, replications: int = 20) -> str:
    rng, rows = np.random.default_rng(seed), []
    for name, draw in PANELS.items():
        means = np.mean([precisions(draw(rng)) for _ in range(replications)], axis=0)
        rows.append([name, *(f"{mean:.2f}" for mean in means)])
    return table(["Average precision", "D", "D by group"], rows)


def panel_figure(seed: int, path: Path) -> None:
    X, who, is_odd = odd_individuals(np.random.default_rng(seed))
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    for ax, groups in zip(figure.subplots(1, 2, sharey=True), (None, who), strict=True):
        top = np.argsort(-loolbfp.score(X, groups=groups))[: is_odd.sum()]
        ax.scatter(*X[~is_odd].T, s=6, c="0.75", label="ordinary individuals")
        ax.scatter(*X[is_odd].T, s=12, c="tab:blue", marker="^", label="the two odd ones")
        ax.scatter(*X[top].T, s=45, c="none", edgecolors="tab:red", label="100 highest scores")
        name = "score(X)" if groups is None else "score(X, groups=who)"
        ax.set(title=f"{name}: {is_odd[top].sum()} of them are odd", aspect="equal")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(path, dpi=90)
