"""Spoils single cells among the inliers of real tables, and measures how they are found."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import rankdata
from sklearn.preprocessing import scale

import loolbfp
from studies import baselines

from ..workloads import Floats
from .data import Ints, oddbench
from .results import auc_and_precision, show

SPOILED_ROWS = 5
REPEATS = 3
SLIPS = {"Times 100": 100, "Over 100": 0.01, "Sign lost": -1}


class Cells(NamedTuple):
    rows: Ints
    columns: Ints
    values: Floats


def gross(X: Floats, columns: Ints, rng: np.random.Generator) -> Cells | None:
    """Use the median, plus ten times the column's largest distance from it."""
    chosen = rng.choice(columns, SPOILED_ROWS)
    median = np.median(X[:, chosen], axis=0)
    values = median + 10 * np.abs(X[:, chosen] - median).max(axis=0)
    return Cells(rng.choice(len(X), SPOILED_ROWS, replace=False), chosen, values)


def swapped(X: Floats, columns: Ints, rng: np.random.Generator) -> Cells | None:
    """Use an ordinary value from over 40 percentiles away, in a column that follows another."""
    shares = (rankdata(X, axis=0) - 0.5) / len(X)
    correlations = np.abs(np.atleast_2d(np.corrcoef(shares[:, columns].T)))
    columns = columns[(correlations > 0.9).sum(axis=1) > 1]
    if not len(columns):
        return None
    cells = []
    for row in rng.permutation(len(X)):
        column = rng.choice(columns)
        its_shares = shares[:, column]
        donors = (np.abs(its_shares - its_shares[row]) > 0.4) & (np.abs(its_shares - 0.5) < 0.48)
        if donors.any():
            cells.append((row, column, rng.choice(X[donors, column])))
        if len(cells) == SPOILED_ROWS:
            return Cells(*map(np.array, zip(*cells, strict=True)))
    return None


def slipped(X: Floats, columns: Ints, rng: np.random.Generator, factor: float) -> Cells | None:
    """Use the cell's own value times a factor, in a column that is all positive."""
    columns = columns[(X[:, columns] > 0).all(axis=0)]
    if not len(columns):
        return None
    rows = rng.choice(len(X), SPOILED_ROWS, replace=False)
    chosen = rng.choice(columns, SPOILED_ROWS)
    return Cells(rows, chosen, factor * X[rows, chosen])


def varied_columns(X: Floats) -> Ints:
    return np.flatnonzero([len(np.unique(column)) >= 30 for column in X.T])


def spoiled_tables(half: str) -> Iterator[tuple[str, Floats, Cells | None]]:
    """Yield the kind of fault, the clean table, and the wrong cells if it has room for them."""
    rng = np.random.default_rng(0)
    slip_rng = np.random.default_rng(1)
    for _, X, y in oddbench(half):
        long = X[y == 0][:3000]
        columns = varied_columns(long)
        if len(long) >= 300 and X.shape[1] <= 60 and len(columns):
            for kind, spoil in [("Gross", gross), ("Swapped", swapped)] * REPEATS:
                yield kind, long, spoil(long, columns, rng)
        short = long[:2000]
        for kind, factor in list(SLIPS.items()) * REPEATS:
            yield kind, short, slipped(short, varied_columns(short), slip_rng, factor)


def measure(clean: Floats, cells: Cells) -> dict[str, Any]:
    """Each measure has one value for the table, or one for every wrong cell."""
    X = clean.copy()
    X[cells.rows, cells.columns] = cells.values
    y = np.isin(np.arange(len(X)), cells.rows).astype(np.int64)
    found = loolbfp.detect(X)
    explained = found.detector.explain(X[cells.rows])
    at = (range(SPOILED_ROWS), cells.columns)
    place = (explained.shares >= explained.shares[at][:, None]).sum(axis=1)
    low = explained.expected_low[at]
    high = explained.expected_high[at]
    original = clean[cells.rows, cells.columns]
    span = np.ptp(np.quantile(clean[:, cells.columns], [0.05, 0.95], axis=0), axis=0)
    return {
        "Average precision": auc_and_precision(y, found.scores)[1],
        "The same, IsolationForest": auc_and_precision(y, baselines.iforest(X))[1],
        "The same, kNN": auc_and_precision(y, baselines.knn(scale(X)))[1],
        'Flagged by "auto"': found.is_outlier[cells.rows],
        "Its column is blamed first": place == 1,
        "Its column is among the first two": place <= 2,
        "The expected range holds the original value": (low <= original) & (original <= high),
        "That range over the column's central 90%, median": (high - low)[span > 0] / span[span > 0],
    }


def main(half: str) -> None:
    """Spoil cells in the tables of OddBench, and count how many are found and explained."""
    trials = defaultdict(list)
    for kind, X, cells in spoiled_tables(half):
        if cells is not None:
            trials[kind].append(measure(X, cells))
    rows: dict[str, dict[str, object]] = defaultdict(dict)
    for kind, results in trials.items():
        rows["Tables"][kind] = len(results) // REPEATS
        for name in results[0]:
            average = np.median if name.endswith("median") else np.mean
            rows[name][kind] = average(np.hstack([each[name] for each in results]))
    show("", rows)
