"""Prints how `detect` ranks and labels simulated data, with and without outliers."""

import numpy as np
from sklearn.metrics import f1_score, roc_auc_score
from tqdm import tqdm

import loolbfp
from studies.report import table
from verify import paper

from .laws import LAWS, Law

ROWS, ROWS_IN_ALL = (300, 2000, 20_000, 100_000), 30_000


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


def percent_flagged(law: Law, n: int, d: int) -> float:
    rng, seeds = np.random.default_rng(1), range(max(ROWS_IN_ALL // n, 1))
    return 100 * float(
        np.mean([loolbfp.detect(law(rng, (n, d)), seed=s).is_outlier for s in seeds])
    )


def clean_table() -> str:
    laws: dict[str, Law] = {"normal": lambda rng, shape: rng.standard_normal(shape), **LAWS}
    rows = []
    for name, law in tqdm(laws.items()):
        widths = (1, 2, 3, 5, 10, 20, 50) if name == "normal" else (1, 2, 3, 5, 10)
        rates = ([percent_flagged(law, n, d) for d in widths] for n in ROWS)
        rows.append([name, f"1 to {widths[-1]}", *(f"{min(r):.2f} to {max(r):.2f}" for r in rates)])
    return table(["Law", "Columns", *(f"n = {n:,}" for n in ROWS)], rows)


if __name__ == "__main__":
    print(scenarios_table())
    print("Per cent of clean rows flagged, least and most over the numbers of columns:\n")
    print(clean_table())
