"""How much the ranking depends on the bin width, and what a mean over widths gains."""

import warnings
from collections.abc import Callable

import numpy as np
from sklearn.metrics import average_precision_score, roc_auc_score

import loolbfp
from loolbfp._base import Floats, Ints
from loolbfp.datasets import ring

from .report import table

FACTORS, SHIFTS, MOST_COLUMNS = (0.25, 0.5, 1, 1.5, 2), (1, 4), 10


def mean_over_widths(X: Floats) -> Floats:
    """The recipe in docs/guide/paper-score.md."""
    widths = [loolbfp.fit(X).grid.bin_width * 2.0**k for k in range(-4, 7)]
    with warnings.catch_warnings(action="ignore", category=loolbfp.IsolatedRowsWarning):
        scores = np.array([loolbfp.score(X, bin_width=width) for width in widths])
    return np.asarray(np.log1p((len(X) - 1) * scores).mean(axis=0))


def ring_table(seed: int, replications: int = 20) -> str:
    rng = np.random.default_rng(seed)
    samples = [ring(seed=rng) for _ in range(replications)]

    def auc(X: Floats, y: Ints, factor: float, shifts: int) -> float:
        width = factor * loolbfp.fit(X).grid.bin_width
        return float(roc_auc_score(y, loolbfp.score(X, bin_width=width, shifts=shifts)))

    rows = [
        [f"m = {m}", *(f"{np.mean([auc(X, y, f, m) for X, y in samples]):.2f}" for f in FACTORS)]
        for m in SHIFTS
    ]
    return table(["Ring's ROC-AUC, by width over the default", *FACTORS], rows)


def real_table(real: list[tuple[Floats, Ints]]) -> str:
    methods: dict[str, Callable[[Floats], Floats]] = {
        "D": loolbfp.score,
        "Mean over widths": mean_over_widths,
        "`detect`": lambda X: loolbfp.detect(X).scores,
    }

    def quality(y: Ints, scores: Floats) -> tuple[float, float]:
        return roc_auc_score(y, scores), average_precision_score(y, scores)

    narrow = [(X, y) for X, y in real if X.shape[1] <= MOST_COLUMNS]
    wide = [(X, y) for X, y in real if X.shape[1] > MOST_COLUMNS]
    rows = []
    with warnings.catch_warnings(action="ignore"):
        for size, tables in ("up to", narrow), ("over", wide):
            if tables:
                results = [[quality(y, f(X)) for f in methods.values()] for X, y in tables]
                cells = [f"{auc:.3f} / {ap:.3f}" for auc, ap in np.mean(results, axis=0)]
                rows.append([f"{len(tables)} tables of {size} {MOST_COLUMNS} columns", *cells])
    return table(["ROC-AUC / average precision", *methods], rows)
