"""What shifts do: to the luck of the origin, and to the ranking of real outliers."""

from pathlib import Path

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from sklearn.metrics import roc_auc_score

import loolbfp
from loolbfp._base import Floats, Ints
from loolbfp.datasets import ring
from verify import paper

from .report import table

SHIFTS, ORIGINS, MOST_COLUMNS = (1, 2, 4), 8, 8


def over_origins(X: Floats, y: Ints, shifts: int, rng: np.random.Generator) -> tuple[float, float]:
    """The mean of the ROC-AUC over random origins, and its range."""
    grid = loolbfp.fit(X).grid
    origins = grid.origin + grid.bin_width * rng.random((ORIGINS, X.shape[1]))
    aucs = [roc_auc_score(y, loolbfp.score(X, origin=o, shifts=shifts)) for o in origins]
    return float(np.mean(aucs)), float(np.ptp(aucs))


def origin_table(seed: int, real: list[tuple[Floats, Ints]], replications: int = 20) -> str:
    rng = np.random.default_rng(seed)
    groups = {
        name: [generate(seed=rng) for _ in range(replications)]
        for name, generate in paper.SCENARIOS.items()
    }
    if narrow := [(X, y) for X, y in real if X.shape[1] <= MOST_COLUMNS]:
        groups[f"{len(narrow)} real tables"] = narrow
    rows = []
    for name, samples in groups.items():
        means = (np.mean([over_origins(X, y, m, rng) for X, y in samples], axis=0) for m in SHIFTS)
        rows.append([name, *(f"{auc:.3f} ({spread:.3f})" for auc, spread in means)])
    return table(["ROC-AUC (range)", *(f"m = {m}" for m in SHIFTS)], rows)


def ring_figure(seed: int, path: Path) -> None:
    X, y = ring(seed=seed)
    grid, figure = loolbfp.fit(X).grid, Figure(figsize=(12, 3.3), layout="constrained")
    panels = [(m, half) for m in (1, 4) for half in (0, 1)]
    for ax, (m, half) in zip(figure.subplots(1, 4, sharey=True), panels, strict=True):
        # The worst case for either: half of one of its own cells.
        scores = loolbfp.score(X, origin=grid.origin + half * grid.bin_width / m / 2, shifts=m)
        for label, marker, size in (0, "o", 7), (1, "^", 22):
            own = y == label
            drawn = ax.scatter(
                *X[own].T,
                c=scores[own],
                s=size,
                marker=marker,
                cmap="coolwarm",
                norm=LogNorm(4e-3, 2e-2, clip=True),
            )
        origin = "moved half a cell" if half else "default origin"
        ax.set_title(f"shifts={m}, {origin}\nROC-AUC {roc_auc_score(y, scores):.2f}")
        ax.set(aspect="equal", xticks=[], yticks=[])
    figure.colorbar(drawn, ax=figure.axes, label="D; triangles are the outliers")
    figure.savefig(path, dpi=90)
