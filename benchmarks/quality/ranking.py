"""Measures how well `detect` and its peers rank labelled outliers."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import isotree
import numpy as np
import pandas as pd
from pyod.models.ecod import ECOD
from pyod.models.hbos import HBOS
from scipy.stats import sem
from sklearn.metrics import f1_score
from sklearn.preprocessing import scale

import loolbfp
from studies import baselines
from verify.outside_data import DATA

from ..workloads import Floats
from .data import Ints, csv_files, labelled_tables, oddbench
from .results import auc_and_precision, show

SEEDS = (0, 1, 2)
MOST_ROWS = 20_000
# Each method gives a ranking for each seed, or just one if it is not random.
METHODS: dict[str, Callable[[Floats], list[Floats]]] = {
    "detect": lambda X: [loolbfp.detect(X, seed=seed).scores for seed in SEEDS],
    "score": lambda X: [loolbfp.score(X)],
    "IsolationForest": lambda X: [baselines.iforest(X, seed) for seed in SEEDS],
    "kNN": lambda X: [baselines.knn(scale(X))],
    "LOF": lambda X: [baselines.lof(scale(X))],
    "ECOD": lambda X: [ECOD().fit(X).decision_scores_],
    "HBOS": lambda X: [HBOS().fit(X).decision_scores_],
}


def compare(X: Floats, y: Ints, methods: Iterable[str]) -> dict[str, Any]:
    return {
        name: np.mean([auc_and_precision(y, scores) for scores in METHODS[name](X)], axis=0)
        for name in methods
    }


def mean_of(results: list[dict[str, Any]]) -> dict[str, Any]:
    return {method: np.mean([each[method] for each in results], axis=0) for method in results[0]}


def labelled(paths: list[Path]) -> None:
    """Rank npz files that have the arrays X and y, by seven methods."""
    results = {name: compare(X, y, METHODS) for name, X, y in labelled_tables(paths)}
    results["Mean"] = mean_of(list(results.values()))
    show("ROC-AUC / average precision", results)


def unseen(half: str) -> None:
    """Rank and label the tables of OddBench, beside two peers."""
    results = []
    labels = []
    for _, X, y in oddbench(half):
        results.append(compare(X, y, ["detect", "IsolationForest", "kNN"]))
        flagged = loolbfp.detect(X, seed=0).is_outlier
        labels.append((f1_score(y, flagged), flagged[y == 0].mean(), not flagged[y == 1].any()))
    lead = [each["detect"] - each["IsolationForest"] for each in results]
    rows = mean_of(results)
    rows["Lead over IsolationForest"] = np.mean(lead, axis=0)
    rows["Its standard error"] = sem(lead)
    show(f"ROC-AUC / average precision, {len(results)} tables", rows)
    measures = ["Mean F1", "Share of inliers flagged", "Share of tables with no outlier found"]
    show('"auto"', dict(zip(measures, np.mean(labels, axis=0), strict=True)))


def compare_mixed(frame: pd.DataFrame, y: Ints, seed: int) -> dict[str, Any]:
    """A prepared table is one-hot coded, and has medians where values are missing."""
    frame = frame.dropna(axis=1, how="all")
    coded = pd.get_dummies(frame).astype(float)
    prepared = coded.fillna(coded.median()).to_numpy()
    text = frame.select_dtypes(exclude="number").columns
    native = frame.astype(dict.fromkeys(text, "category"))
    forest = isotree.IsolationForest(
        sample_size=min(256, len(frame)), ntrees=100, ndim=1, random_seed=seed + 1, nthreads=1
    )
    rankings = {
        "`detect`": loolbfp.detect(frame, seed=seed).scores,
        "Prepared, then `detect`": loolbfp.detect(prepared, seed=seed).scores,
        "Prepared, then IsolationForest": baselines.iforest(prepared, seed),
        "isotree": forest.fit(native).predict(native),
    }
    return {name: auc_and_precision(y, scores) for name, scores in rankings.items()}


def mixed() -> None:
    """Rank tables with missing values and categories, as they are and prepared."""
    rows = {}
    for share in (0.1, 0.3):
        rng = np.random.default_rng(0)
        results = []
        for _, X, y in labelled_tables([DATA / "adbench"]):
            kept = rng.permutation(len(X))[:MOST_ROWS]
            frame = pd.DataFrame(X[kept]).add_prefix("x")
            blanked = frame.mask(rng.random(frame.shape) < share)
            results.append(compare_mixed(blanked, y[kept], seed=0))
        rows[f"ADBench, {share:.0%} of cells blanked"] = mean_of(results)
    results = []
    for frame in csv_files("mixed/*.csv"):
        y = frame.pop("y").to_numpy()
        results += [compare_mixed(frame, y, seed) for seed in SEEDS]
    rows["Mixed tables"] = mean_of(results)
    show("ROC-AUC / average precision", rows)
