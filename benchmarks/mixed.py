"""Ranking on tables with missing values and categories, beside the usual ways of preparing them."""

import isotree
import numpy as np
import pandas as pd
from tqdm import tqdm

import loolbfp
from loolbfp._types import Floats
from studies import baselines
from studies.report import table
from verify.outside_data import DATA

from .labelled import as_cell, labelled_tables, quality

SEEDS, MOST_ROWS = (0, 1, 2), 20_000
METHODS = ["`detect`", "Prepared, then `detect`", "Prepared, then IsolationForest", "isotree"]


def rankings(frame: pd.DataFrame, seed: int) -> list[Floats]:
    """In the order of METHODS. Preparing is one-hot coding, with medians where missing."""
    frame = frame.dropna(axis=1, how="all")
    coded = pd.get_dummies(frame).astype(float)
    prepared = coded.fillna(coded.median()).to_numpy()
    text = frame.select_dtypes(exclude="number").columns
    native = frame.astype(dict.fromkeys(text, "category"))
    return [
        loolbfp.detect(frame, seed=seed).scores,
        loolbfp.detect(prepared, seed=seed).scores,
        baselines.iforest(prepared, seed),
        isotree.IsolationForest(
            sample_size=min(256, len(frame)), ntrees=100, ndim=1, random_seed=seed + 1, nthreads=1
        )
        .fit(native)
        .predict(native),
    ]


def with_missing(share: float) -> Floats:
    rng, results = np.random.default_rng(0), []
    for _, X, y in labelled_tables([DATA / "adbench"]):
        kept = rng.permutation(len(X))[:MOST_ROWS]
        X, y = X[kept], y[kept]
        frame = pd.DataFrame(np.where(rng.random(X.shape) < share, np.nan, X)).add_prefix("x")
        results.append([quality(y, scores) for scores in rankings(frame, 0)])
    return np.asarray(np.mean(results, axis=0))


def with_categories() -> Floats:
    results = []
    for path in tqdm(sorted((DATA / "mixed").glob("*.csv"))):
        y = (frame := pd.read_csv(path)).pop("y").to_numpy()
        results += [[quality(y, scores) for scores in rankings(frame, seed)] for seed in SEEDS]
    return np.asarray(np.mean(results, axis=0))


if __name__ == "__main__":
    means = {f"ADBench, {share:.0%} of cells blanked": with_missing(share) for share in (0.1, 0.3)}
    means["10 mixed tables"] = with_categories()
    print(table(["", *METHODS], ([name, *map(as_cell, row)] for name, row in means.items())))
