"""Section 3.1: D as the number of outlying neighbours, lambda, and n vary."""

import itertools
from collections import Counter
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from sklearn.metrics import roc_auc_score
from tqdm import tqdm

import loolbfp
from loolbfp._base import Floats
from loolbfp.datasets import lambda_regime

from .report import mean_sd, table

Inliers: TypeAlias = Literal["gaussian", "markov_switching"]

MODELS: dict[Inliers, str] = {"gaussian": "Gaussian", "markov_switching": "Markov-switching"}
SIZES = (1000, 10_000, 100_000)
LAMBDAS = (0.25, 1, 4, 16)
# The paper gives this range but not the number of steps.
TAU_CANDIDATES = np.geomspace(0.03, 300, 121)
PILOT_REPLICATIONS = 2
REPLICATIONS = 20


class Cell(NamedTuple):
    inliers: Inliers
    n: int
    target: float
    tau: float
    summaries: Floats  # a row for each replication: lambda, inlier D, outlier D, ROC-AUC
    inlier_scores: Floats
    outlier_scores: Floats


def realised_lambda(outliers: Floats, grid: loolbfp.Grid) -> float:
    """The mean number of other outliers in the four cells around an outlier."""
    z = (outliers - grid.origin) / grid.bin_width
    counts = Counter(map(tuple, np.floor(z + 0.5).tolist()))
    corners = np.floor(z).tolist()
    around = sum(counts[a + i, b + j] for a, b in corners for i in (0, 1) for j in (0, 1))
    return around / len(z) - 1


def pilot_lambdas(inliers: Inliers, n: int, rng: np.random.Generator) -> Floats:
    def pilot(tau: float) -> float:
        X, y = lambda_regime(n, tau=tau, inliers=inliers, seed=rng)
        return realised_lambda(X[y == 1], loolbfp.fit(X).grid)

    candidates = tqdm(TAU_CANDIDATES, desc=f"pilot, {MODELS[inliers]}, n = {n}")
    return np.array([np.mean([pilot(t) for _ in range(PILOT_REPLICATIONS)]) for t in candidates])


def run(seed: int, sizes: tuple[int, ...] = SIZES, replications: int = REPLICATIONS) -> list[Cell]:
    rng, cells = np.random.default_rng(seed), []
    for inliers, n in itertools.product(MODELS, sizes):
        pilots = pilot_lambdas(inliers, n, rng)
        for target in LAMBDAS:
            tau = float(TAU_CANDIDATES[np.abs(np.log1p(pilots) - np.log1p(target)).argmin()])
            summaries, inside, outside = [], [], []
            for _ in range(replications):
                X, y = lambda_regime(n, tau=tau, inliers=inliers, seed=rng)
                score = loolbfp.score(X)
                inside.append(score[y == 0])
                outside.append(score[y == 1])
                local = realised_lambda(X[y == 1], loolbfp.fit(X).grid)
                summaries.append(
                    (local, inside[-1].mean(), outside[-1].mean(), roc_auc_score(y, score))
                )
            pooled = np.concatenate(inside), np.concatenate(outside)
            cells.append(Cell(inliers, n, target, tau, np.array(summaries), *pooled))
    return cells


def lambda_table(cells: list[Cell]) -> str:
    header = ["Inliers", "n", "λ", "τ", "Realised λ", "Inlier D", "Outlier D", "ROC-AUC"]
    rows = [
        [MODELS[cell.inliers], f"{cell.n:,}", cell.target, f"{cell.tau:.3g}"]
        + [mean_sd(*column) for column in zip(cell.summaries.T, (2, 5, 3, 3), strict=True)]
        for cell in cells
    ]
    return table(header, rows)


def boxplot_figure(cells: list[Cell], path: Path) -> None:
    figure = Figure(figsize=(11, 6), layout="constrained")
    axes = figure.subplots(2, len(cells) // 8, sharex=True, sharey=True, squeeze=False)
    colours = {"inliers": "0.75", "outliers": "tab:red"}
    for ax, start in zip(axes.flat, range(0, len(cells), 4), strict=True):
        panel = cells[start : start + 4]
        groups = [c.inlier_scores for c in panel], [c.outlier_scores for c in panel]
        for scores, shift, colour in zip(groups, (-0.18, 0.18), colours.values(), strict=True):
            ax.boxplot(
                scores,
                positions=np.arange(4) + shift,
                widths=0.3,
                whis=(1, 99),
                showfliers=False,
                patch_artist=True,
                boxprops={"facecolor": colour},
                medianprops={"color": "black"},
            )
        ax.set_xticks(range(4), [f"λ = {target}" for target in LAMBDAS])
        ax.set(yscale="log", title=f"{MODELS[panel[0].inliers]}, n = {panel[0].n:,}")
    figure.supylabel("D (whiskers: 1st and 99th percentiles)")
    handles = [Patch(color=colour, label=label) for label, colour in colours.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=2)
    figure.savefig(path, dpi=90)
