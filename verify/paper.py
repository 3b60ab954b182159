"""The designs and the printed results of Nicosia, Duchesne and Carbon, as (mean, sd)."""

import numpy as np
from scipy.stats import mannwhitneyu

import loolbfp
from loolbfp import datasets
from loolbfp._base import Floats

SCENARIOS = {
    "Mixture": datasets.mixture,
    "Ring": datasets.ring,
    "Heavy-Tail": datasets.heavy_tail,
    "Markov-Switching": datasets.markov_switching,
}
REPLICATIONS = 100

INLIER_D = [(0.0039, 0.0002), (0.0057, 0.0001), (0.0251, 0.0029), (0.0032, 0.0001)]
OUTLIER_D = [(0.1342, 0.0220), (0.0076, 0.0007), (0.6406, 0.0471), (0.7294, 0.0417)]

ROC_AUC = {
    "LOO-LBFP": [(0.904, 0.035), (0.718, 0.066), (0.990, 0.003), (0.986, 0.012)],
    "LOO-KDE": [(0.960, 0.020), (0.862, 0.043), (0.988, 0.003), (0.996, 0.006)],
    "LOF": [(0.956, 0.021), (0.558, 0.030), (0.973, 0.016), (0.952, 0.036)],
    "KDEOS": [(0.942, 0.026), (0.573, 0.052), (0.945, 0.045), (0.944, 0.050)],
    "kNN": [(0.960, 0.019), (0.744, 0.093), (0.997, 0.002), (0.996, 0.006)],
    "iForest": [(0.957, 0.021), (0.655, 0.079), (0.997, 0.002), (0.995, 0.006)],
}
MILLISECONDS = {
    "LOO-LBFP": [7, 6, 7, 7],
    "LOO-KDE": [1229, 1167, 1173, 1149],
    "LOF": [5, 5, 5, 5],
    "KDEOS": [114, 110, 114, 111],
    "kNN": [3, 3, 3, 3],
    "iForest": [10, 10, 9, 9],
}

# ROC-AUC, lift and seconds on all 284,807 transactions; LOO-KDE did not finish.
CREDIT_CARD = {
    "LOO-LBFP": (0.901, 21.18, 91.43),
    "LOF": (0.510, 0.00, 1246.27),
    "KDEOS": (0.879, 0.00, 615.17),
    "kNN": (0.956, 65.89, 585.00),
    "iForest": (0.951, 134.13, 1.50),
}


def replicate(scenario: str, replications: int, seed: int) -> Floats:
    """For each sample: the inliers' mean D, the outliers' mean D, and D's ROC-AUC."""
    rng, results = np.random.default_rng(seed), []
    for _ in range(replications):
        X, y = SCENARIOS[scenario](seed=rng)
        score = loolbfp.score(X)
        inliers, outliers = score[y == 0], score[y == 1]
        auc = mannwhitneyu(outliers, inliers).statistic / (len(outliers) * len(inliers))
        results.append((inliers.mean(), outliers.mean(), auc))
    return np.array(results)
