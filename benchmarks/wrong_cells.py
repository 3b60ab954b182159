"""Spoils single cells among the inliers of real tables, and measures how they are found."""

import argparse
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata
from sklearn.preprocessing import scale

import loolbfp
from loolbfp._types import Floats, Ints
from studies import baselines
from studies.report import table

from .labelled import HALVES, oddbench, quality

SPOILED_ROWS, REPEATS = 5, 3
MEASURES = [
    "Average precision",
    "The same, IsolationForest",
    "The same, kNN",
    'Flagged by "auto"',
    "Its column is blamed first",
    "Its column is among the first two",
    "The expected range holds the original value",
    "That range over the column's central 90%, median",
]
SLIPS = {"Times 100": 100, "Over 100": 0.01, "Sign lost": -1}


class Cells(NamedTuple):
    rows: Ints
    columns: Ints
    values: Floats


def gross(X: Floats, columns: Ints, rng: np.random.Generator) -> Cells | None:
    """The median, plus ten times the column's largest distance from it."""
    chosen = rng.choice(columns, SPOILED_ROWS)
    median = np.median(X[:, chosen], axis=0)
    values = median + 10 * np.abs(X[:, chosen] - median).max(axis=0)
    return Cells(rng.choice(len(X), SPOILED_ROWS, replace=False), chosen, values)


def swapped(X: Floats, columns: Ints, rng: np.random.Generator) -> Cells | None:
    """An ordinary value from over 40 percentiles away, in a column that follows another closely."""
    shares = (rankdata(X, axis=0) - 0.5) / len(X)
    correlations = np.abs(np.atleast_2d(np.corrcoef(shares[:, columns].T)))
    columns, cells = columns[(correlations > 0.9).sum(axis=1) > 1], []
    for row in rng.permutation(len(X)) if len(columns) else ():
        its_shares = shares[:, column := rng.choice(columns)]
        donors = (np.abs(its_shares - its_shares[row]) > 0.4) & (np.abs(its_shares - 0.5) < 0.48)
        if donors.any():
            cells.append((row, column, rng.choice(X[donors, column])))
        if len(cells) == SPOILED_ROWS:
            return Cells(*map(np.array, zip(*cells, strict=True)))
    return None


def slipped(X: Floats, columns: Ints, rng: np.random.Generator, factor: float) -> Cells | None:
    """The cell's own value times a factor, in a column that is all positive."""
    if not len(columns := columns[(X[:, columns] > 0).all(axis=0)]):
        return None
    rows, chosen = (
        rng.choice(len(X), SPOILED_ROWS, replace=False),
        rng.choice(columns, SPOILED_ROWS),
    )
    return Cells(rows, chosen, factor * X[rows, chosen])


def spoiled_tables(half: str) -> Iterator[tuple[str, Floats, Cells]]:
    """The kind of fault, the clean table and the wrong cells."""
    rng, for_slips = np.random.default_rng(0), np.random.default_rng(1)
    for _, X, y in oddbench(half):
        long, short = X[y == 0][:3000], X[y == 0][:2000]
        if len(long) >= 300 and X.shape[1] <= 60 and len(columns := _of_many_values(long)):
            for name, spoil in [("Gross", gross), ("Swapped", swapped)] * REPEATS:
                if cells := spoil(long, columns, rng):
                    yield name, long, cells
        columns = _of_many_values(short)
        for name, factor in [*SLIPS.items()] * REPEATS:
            if cells := slipped(short, columns, for_slips, factor):
                yield name, short, cells


def _of_many_values(X: Floats) -> Ints:
    return np.flatnonzero([len(np.unique(column)) >= 30 for column in X.T])


def measure(clean: Floats, cells: Cells) -> list[Floats]:
    """In the order of MEASURES; each for the table or for every cell."""
    X, y, at = clean.copy(), np.zeros(len(clean), np.int64), (range(SPOILED_ROWS), cells.columns)
    X[cells.rows, cells.columns], y[cells.rows] = cells.values, 1
    found = loolbfp.detect(X)
    explained = found.detector.explain(X[cells.rows])
    place = (explained.shares >= explained.shares[at][:, None]).sum(axis=1)
    low, high = explained.expected_low[at], explained.expected_high[at]
    original = clean[cells.rows, cells.columns]
    central = np.diff(np.quantile(clean[:, cells.columns], [0.05, 0.95], axis=0), axis=0)[0]
    rankings = found.scores, baselines.iforest(X), baselines.knn(scale(X))
    return [
        *(np.array([quality(y, scores)[1]]) for scores in rankings),
        found.is_outlier[cells.rows].astype(np.float64),
        (place == 1).astype(np.float64),
        (place <= 2).astype(np.float64),
        ((low <= original) & (original <= high)).astype(np.float64),
        (high - low)[central > 0] / central[central > 0],
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("half", choices=HALVES)
    results: dict[str, list[list[Floats]]] = {kind: [] for kind in ("Gross", "Swapped", *SLIPS)}
    for kind, X, cells in spoiled_tables(parser.parse_args().half):
        results[kind].append(measure(X, cells))

    rows = [["Tables", *(str(len(each) // REPEATS) for each in results.values())]]
    for k, name in enumerate(MEASURES):
        average = np.median if name.endswith("median") else np.mean
        values = (np.concatenate([each[k] for each in trials]) for trials in results.values())
        rows.append([name, *(f"{average(v):.3f}" for v in values)])
    print(table(["", *results], rows))


if __name__ == "__main__":
    main()
