"""Prints ROC-AUC / average precision of each method on labelled .npz files (arrays X and y)."""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from pyod.models.ecod import ECOD
from pyod.models.hbos import HBOS
from sklearn.preprocessing import scale

import loolbfp
from loolbfp._types import Floats
from studies import baselines
from studies.report import table

from .labelled import labelled_tables, quality

SEEDS = (0, 1, 2)
# Each gives one ranking a seed, or just one if it is not random.
METHODS: dict[str, Callable[[Floats], list[Floats]]] = {
    "detect": lambda X: [loolbfp.detect(X, seed=seed).scores for seed in SEEDS],
    "score": lambda X: [loolbfp.score(X)],
    "IsolationForest": lambda X: [baselines.iforest(X, seed) for seed in SEEDS],
    "kNN": lambda X: [baselines.knn(scale(X))],
    "LOF": lambda X: [baselines.lof(scale(X))],
    "ECOD": lambda X: [ECOD().fit(X).decision_scores_],
    "HBOS": lambda X: [HBOS().fit(X).decision_scores_],
}


def cells(results: Floats) -> list[str]:
    best = results.round(3).max(axis=0)
    return [
        " / ".join(
            f"**{x:.3f}**" if x == top else f"{x:.3f}" for x, top in zip(pair, best, strict=True)
        )
        for pair in results.round(3)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path, help="files, or folders of them")
    warnings.simplefilter("ignore")  # ties and duplicates, which the table itself shows
    rows, results = [], []
    for name, X, y in labelled_tables(parser.parse_args().paths):
        by_seed = ([quality(y, scores) for scores in method(X)] for method in METHODS.values())
        results.append(np.array([np.mean(pairs, axis=0) for pairs in by_seed]))
        rows.append([name, f"{len(X):,} x {X.shape[1]}", *cells(results[-1])])
    rows.append(["**Mean**", "", *cells(np.mean(results, axis=0))])
    print(table(["Data", "Size", *METHODS], rows))


if __name__ == "__main__":
    main()
