"""Sections 3.2 and 3.3: four contamination scenarios, six methods, and time against n."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from sklearn.metrics import roc_auc_score
from tqdm import tqdm

from . import paper
from .baselines import METHODS, methods_for
from .report import mean_sd, pair, table, timed

SIZES = (500, 1000, 2000, 5000, 10_000, 50_000, 100_000)


def method_tables(seed: int, replications: int = paper.REPLICATIONS) -> str:
    auc, seconds = np.empty((2, len(METHODS), len(paper.SCENARIOS), replications))
    for s, (scenario, generate) in enumerate(paper.SCENARIOS.items()):
        rng = np.random.default_rng(seed)
        for r in tqdm(range(replications), desc=scenario):
            X, y = generate(seed=rng)
            for m, method in enumerate(METHODS.values()):
                score, seconds[m, s, r] = timed(method, X)
                auc[m, s, r] = roc_auc_score(y, score)

    auc_rows, time_rows = [], []
    for m, name in enumerate(METHODS):
        auc_rows.append([name, "paper", *(pair(*cell, 3) for cell in paper.ROC_AUC[name])])
        auc_rows.append(["", "ours", *(mean_sd(cell, 3) for cell in auc[m])])
        time_rows.append([name, "paper", *paper.MILLISECONDS[name]])
        time_rows.append(["", "ours", *(mean_sd(1000 * cell, 1) for cell in seconds[m])])
    return (
        table(["ROC-AUC", "", *paper.SCENARIOS], auc_rows)
        + "\n"
        + table(["Milliseconds", "", *paper.SCENARIOS], time_rows)
    )


def scenario_figure(seed: int, path: Path) -> None:
    figure = Figure(figsize=(12, 3.3), layout="constrained")
    for ax, (name, generate) in zip(figure.subplots(1, 4), paper.SCENARIOS.items(), strict=True):
        X, y = generate(seed=seed)
        ax.scatter(*X[y == 0].T, s=4, c="0.25", label="inlier")
        ax.scatter(*X[y == 1].T, s=14, c="tab:red", marker="^", label="outlier")
        ax.set_title(name)
        ax.set_aspect("equal", "datalim")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    figure.savefig(path, dpi=90)


def time_figure(seed: int, path: Path, sizes: tuple[int, ...] = SIZES) -> None:
    times: dict[str, dict[int, float]] = {name: {} for name in METHODS}
    for n in tqdm(sizes, desc="time against n"):
        X = np.random.default_rng(seed).standard_normal((n, 2))
        for name in methods_for(n):
            times[name][n] = min(timed(METHODS[name], X)[1] for _ in range(3))
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    ax = figure.subplots()
    for name, by_size in times.items():
        ax.loglog(list(by_size), list(by_size.values()), "o-", label=name)
    ax.set(xlabel="rows", ylabel="seconds, best of 3", title="Bivariate normal data")
    figure.legend(loc="outside right center")
    figure.savefig(path, dpi=90)
