"""Measures the power, false discovery rate and time of `select`, and of a forest."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from scipy.stats import false_discovery_control, sem
from sklearn.ensemble import IsolationForest
from tqdm import tqdm

import loolbfp
from studies.report import timed

from ..workloads import Floats
from .results import show

FDR = 0.1
COLUMNS = 6
NEW_INLIERS = 900
NEW_OUTLIERS = 100
REPEATS = {200: 10, 1000: 10, 10_000: 5}  # The keys are numbers of training rows.

Draw = Callable[[np.random.Generator, int], Floats]


def normal(rng: np.random.Generator, n: int) -> Floats:
    return rng.standard_normal((n, COLUMNS))


def one_far_cell(rng: np.random.Generator, n: int) -> Floats:
    X = normal(rng, n)
    X[np.arange(n), rng.integers(COLUMNS, size=n)] = rng.choice([-6, 6], n)
    return X


def correlated(rng: np.random.Generator, n: int) -> Floats:
    return np.asarray(0.1**0.5 * normal(rng, n) + 0.9**0.5 * rng.standard_normal((n, 1)))


# Each scenario draws inliers in its first way, and outliers in its second.
SCENARIOS: dict[str, tuple[Draw, Draw]] = {
    "2.5 times the spread": (normal, lambda rng, n: 2.5 * normal(rng, n)),
    "One cell 6 sd out": (normal, one_far_cell),
    "Correlation lost": (correlated, normal),
}


def leave_one_out(X: Floats, Q: Floats, seed: int) -> Any:
    return loolbfp.detect(X, seed=seed).detector.select(Q, fdr=FDR)


def split_conformal_forest(X: Floats, Q: Floats, seed: int) -> Any:
    """Half of the rows grow the forest, and new rows are ranked among the other half."""
    growing, held_out = np.array_split(X, 2)
    forest = IsolationForest(random_state=seed).fit(growing)
    normality = np.sort(forest.score_samples(held_out))
    as_odd = np.searchsorted(normality, forest.score_samples(Q), side="right")
    return false_discovery_control((1 + as_odd) / (len(held_out) + 1)) <= FDR


def compare(inliers: Draw, outliers: Draw, n: int) -> dict[str, str]:
    """Both methods get the same tables. Power and FDR come with their standard errors."""
    cells = {}
    for method, select in {"`select`": leave_one_out, "Forest": split_conformal_forest}.items():
        rng = np.random.default_rng(n)
        results = []
        for seed in range(REPEATS[n]):
            X = inliers(rng, n)
            Q = np.vstack([outliers(rng, NEW_OUTLIERS), inliers(rng, NEW_INLIERS)])
            selected, seconds = timed(select, X, Q, seed)
            false_share = selected[NEW_OUTLIERS:].sum() / max(selected.sum(), 1)
            results.append((selected[:NEW_OUTLIERS].mean(), false_share, seconds))
        power, false_shares, times = np.transpose(results)
        cells[f"{method}: power"] = f"{power.mean():.2f} ± {sem(power):.2f}"
        cells[f"{method}: FDR"] = f"{false_shares.mean():.2f} ± {sem(false_shares):.2f}"
        cells[f"{method}: ms"] = f"{1000 * np.median(times):.0f}"
    return cells


def main() -> None:
    """Select outliers among new rows, beside a split-conformal forest."""
    cases = tqdm(list(product(SCENARIOS, REPEATS)))
    show("Outliers", {f"{name}, n = {n:,}": compare(*SCENARIOS[name], n) for name, n in cases})
