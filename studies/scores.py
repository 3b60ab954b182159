"""Section 3.2: the size of D for inliers and outliers. It needs only NumPy and SciPy."""

from verify import paper

from .report import mean_sd, pair, table


def score_table(seed: int, replications: int = paper.REPLICATIONS) -> str:
    rows = []
    for i, scenario in enumerate(paper.SCENARIOS):
        inlier, outlier, _ = paper.replicate(scenario, replications, seed).T
        inliers = pair(*paper.INLIER_D[i], 4), mean_sd(inlier, 4)
        rows.append([scenario, *inliers, pair(*paper.OUTLIER_D[i], 4), mean_sd(outlier, 4)])
    return table(["Scenario", "Inlier D, paper", "ours", "Outlier D, paper", "ours"], rows)
