"""Measures how `detect` ranks and labels simulated data."""

import numpy as np
from sklearn.metrics import f1_score, roc_auc_score
from tqdm import tqdm

import loolbfp
from verify import paper

from ..laws import LAWS, Law
from .results import show

ROWS = (300, 2000, 20_000, 100_000)
ROWS_IN_ALL = 30_000


def percent_flagged(law: Law, n: int, d: int) -> float:
    rng = np.random.default_rng(1)
    seeds = range(max(ROWS_IN_ALL // n, 1))
    flagged = [loolbfp.detect(law(rng, (n, d)), seed=seed).is_outlier for seed in seeds]
    return 100 * float(np.mean(flagged))


def main() -> None:
    """Label the paper's scenarios, and clean data from seven laws."""
    means = {}
    for name, generate in tqdm(paper.SCENARIOS.items()):
        results = []
        for seed in range(paper.REPLICATIONS):
            X, y = generate(seed=seed)
            found = loolbfp.detect(X, seed=seed)
            results.append((roc_auc_score(y, found.scores), f1_score(y, found.is_outlier)))
        means[name] = np.mean(results, axis=0)
    show('ROC-AUC / F1 of "auto"', means)

    laws: dict[str, Law] = {"normal": lambda rng, shape: rng.standard_normal(shape), **LAWS}
    rows = {}
    for name, law in tqdm(laws.items()):
        widths = (1, 2, 3, 5, 10, 20, 50) if name == "normal" else (1, 2, 3, 5, 10)
        rows[name] = {"Columns": f"1 to {widths[-1]}"}
        for n in ROWS:
            rates = [percent_flagged(law, n, d) for d in widths]
            rows[name][f"n = {n:,}"] = f"{min(rates):.2f} to {max(rates):.2f}"
    show("Per cent of clean rows flagged", rows)
