"""Prints how `detect` ranks and labels simulated data, with and without outliers."""

import numpy as np
from sklearn.metrics import f1_score, roc_auc_score
from tqdm import tqdm

import loolbfp
from studies import paper
from studies.report import table

REPEATS = {100: 100, 1000: 30, 10_000: 10, 100_000: 3}


def scenarios_table() -> str:
    rows = []
    for name, generate in tqdm(paper.SCENARIOS.items()):
        results = []
        for seed in range(paper.REPLICATIONS):
            X, y = generate(seed=seed)
            found = loolbfp.detect(X, seed=seed)
            results.append((roc_auc_score(y, found.scores), f1_score(y, found.is_outlier)))
        rows.append([name, *(f"{mean:.3f}" for mean in np.mean(results, axis=0))])
    return table(["Scenario", "ROC-AUC", 'F1 of "auto"'], rows)


def clean_table() -> str:
    rng, rows = np.random.default_rng(0), []
    for d in tqdm((1, 2, 3, 5, 10, 20)):
        row: list[object] = [d]
        for n, repeats in REPEATS.items():
            rates = (
                np.mean([loolbfp.detect(draw((n, d)), seed=s).is_outlier for s in range(repeats)])
                for draw in (rng.standard_normal, rng.random)
            )
            row.append(" / ".join(f"{100 * rate:.2f}" for rate in rates))
        rows.append(row)
    return table(["Columns", *(f"n = {n:,}" for n in REPEATS)], rows)


if __name__ == "__main__":
    print(scenarios_table())
    print("Per cent of clean Gaussian / uniform rows flagged:\n")
    print(clean_table())
