"""Sections 3.2 and 3.3: four contamination scenarios, six methods, and time against n."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from sklearn.metrics import roc_auc_score
from tqdm import tqdm

from verify import paper

from .baselines import methods_for, name_in_paper
from .report import mean_sd, pair, table, timed

SIZES = (500, 1000, 2000, 5000, 10_000, 50_000, 100_000)


def method_tables(seed: int, replications: int = paper.REPLICATIONS) -> str:
    auc: dict[str, list[float]] = defaultdict(list)
    milliseconds: dict[str, list[float]] = defaultdict(list)
    for scenario, generate in paper.SCENARIOS.items():
        rng = np.random.default_rng(seed)
        for r in tqdm(range(replications), desc=scenario):
            X, y = generate(seed=rng)
            # With one seed, every forest would repeat the same draws and their luck.
            for name, method in methods_for(len(X), seed + r).items():
                score, seconds = timed(method, X)
                auc[name].append(roc_auc_score(y, score))
                milliseconds[name].append(1000 * seconds)
    printed = {name: [pair(*cell, 3) for cell in row] for name, row in paper.ROC_AUC.items()}
    return (
        beside_paper("ROC-AUC", printed, auc, 3)
        + "\n"
        + beside_paper("Milliseconds", paper.MILLISECONDS, milliseconds, 1)
    )


def beside_paper(
    title: str, printed: Mapping[str, Sequence[object]], ours: dict[str, list[float]], digits: int
) -> str:
    """Each of the paper's rows, then our variants of it, whose values run scenario by scenario."""
    rows = []
    for method, cells in printed.items():
        rows.append([method, "paper", *cells])
        for name, values in ours.items():
            if name_in_paper(name) == method:
                by_scenario = np.reshape(values, (len(paper.SCENARIOS), -1))
                label = name.replace(method, "ours")
                rows.append(["", label, *(mean_sd(cell, digits) for cell in by_scenario)])
    return table([title, "", *paper.SCENARIOS], rows)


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
    times: dict[str, dict[int, float]] = defaultdict(dict)
    for n in tqdm(sizes, desc="time against n"):
        X = np.random.default_rng(seed).standard_normal((n, 2))
        for name, method in methods_for(n, seed).items():
            times[name][n] = min(timed(method, X)[1] for _ in range(3))
    figure = Figure(figsize=(8.5, 4.2), layout="constrained")
    ax = figure.subplots()
    for name, by_size in times.items():
        ax.loglog(list(by_size), list(by_size.values()), "o-", label=name)
    ax.set(xlabel="rows", ylabel="seconds, best of 3", title="Bivariate normal data")
    figure.legend(loc="outside right center")
    figure.savefig(path, dpi=90)
