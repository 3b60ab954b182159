"""Section 3.2: the size of D for inliers and outliers. It needs only NumPy and SciPy."""

import numpy as np
from scipy.stats import mannwhitneyu

import loolbfp
from loolbfp._types import Floats

from . import paper
from .report import mean_sd, pair, table


def replicate(scenario: str, replications: int, seed: int) -> Floats:
    """For each sample: the inliers' mean D, the outliers' mean D, and D's ROC-AUC."""
    rng, results = np.random.default_rng(seed), []
    for _ in range(replications):
        X, y = paper.SCENARIOS[scenario](seed=rng)
        score = loolbfp.score(X)
        inliers, outliers = score[y == 0], score[y == 1]
        auc = mannwhitneyu(outliers, inliers).statistic / (len(outliers) * len(inliers))
        results.append((inliers.mean(), outliers.mean(), auc))
    return np.array(results)


def score_table(seed: int, replications: int = paper.REPLICATIONS) -> str:
    rows = []
    for i, scenario in enumerate(paper.SCENARIOS):
        inlier, outlier, _ = replicate(scenario, replications, seed).T
        inliers = pair(*paper.INLIER_D[i], 4), mean_sd(inlier, 4)
        rows.append([scenario, *inliers, pair(*paper.OUTLIER_D[i], 4), mean_sd(outlier, 4)])
    return table(["Scenario", "Inlier D, paper", "ours", "Outlier D, paper", "ours"], rows)
