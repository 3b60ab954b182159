"""Ranking and labels on one half of the OddBench tables, beside two peers."""

import argparse

import numpy as np
from sklearn.metrics import f1_score
from sklearn.preprocessing import scale

import loolbfp
from studies import baselines
from studies.report import table

from .labelled import HALVES, as_cell, oddbench, quality

SEEDS = (0, 1, 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("half", choices=HALVES)
    ours, forest, neighbours, labels = [], [], [], []
    for _, X, y in oddbench(parser.parse_args().half):
        found = [loolbfp.detect(X, seed=seed) for seed in SEEDS]
        ours.append(np.mean([quality(y, each.scores) for each in found], axis=0))
        forest.append(np.mean([quality(y, baselines.iforest(X, seed)) for seed in SEEDS], axis=0))
        neighbours.append(quality(y, baselines.knn(scale(X))))
        flagged = found[0].is_outlier
        labels.append((f1_score(y, flagged), flagged[y == 0].mean(), not flagged[y == 1].any()))
    lead = np.subtract(ours, forest)
    rows = [
        ["`detect`", as_cell(np.mean(ours, axis=0))],
        ["IsolationForest", as_cell(np.mean(forest, axis=0))],
        ["kNN", as_cell(np.mean(neighbours, axis=0))],
        ["Lead over IsolationForest", as_cell(lead.mean(axis=0))],
        ["Its standard error", as_cell(lead.std(axis=0, ddof=1) / np.sqrt(len(lead)))],
    ]
    print(table([f"{len(lead)} tables", "ROC-AUC / average precision"], rows))
    f1, false_alarms, none_found = np.mean(labels, axis=0)
    print(
        f'"auto": mean F1 {f1:.3f}; {false_alarms:.1%} of inliers flagged; '
        f"no labelled outlier found in {none_found:.0%} of the tables"
    )


if __name__ == "__main__":
    main()
