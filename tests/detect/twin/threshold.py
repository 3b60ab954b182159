"""The last step: the threshold of "auto", and what is put above it or below it."""

import math
from collections.abc import Callable

import numpy as np

from .detector import Detector
from .order import Array, distinct, kth, ordered

# For so many rows and columns of normal data: its spread, and the offset that flags 1 in 400.
Normal = Callable[[int, float], tuple[float, float]]
GAP = math.exp(2)


def largest_ordinary(x: Array) -> float:
    """The absolute value below the lowest gap. The more values are above one, the wider it is."""
    sizes, n = ordered(np.abs(x))[::-1], len(x)
    counts = range(1, 1 + min(max(n // 8, n >= 4), int(np.count_nonzero(sizes)) // 2))
    gaps = [k for k in counts if sizes[k - 1] > sizes[k] * GAP ** (1 + (k > max(0.03 * n, 1)))]
    return float(sizes[max(gaps, default=0)])


def fence(detector: Detector, sums: Array, normal: Normal) -> float:
    """From the sums of the terms, for the sample's rows with no gross value."""
    scores, d = distinct(sums), len(detector.varying)
    n, median = detector.n * len(scores) // len(sums), kth(scores, 1 + (len(scores) - 1) // 2)
    spread = kth(scores, 1 + math.ceil(0.85 * (len(scores) - 1))) - median
    usual, offset = normal(n, max(d, (d + np.count_nonzero(detector.shares)) / 2))
    no_support = -detector.damping * detector.usual - median
    ceiling = max(np.clip(3 * spread, no_support - 0.1, no_support + 2), offset)
    above = min(offset * spread / usual, ceiling) if spread else offset
    if (as_if := (d / detector.length) ** 2) < d:
        above = max(above, 0.8 * min(normal(n, as_if)[1], no_support))
    return float(median + max(above, 0.5, 2 * detector.most_for_levels))


def clusters(X: Array, C: Array, unusual: Array) -> list[tuple[int, float]]:
    """Each column and value whose rows are 80% unusual, unless commoner ones cover those rows."""
    cells, n = np.vstack([X, C]), len(unusual)
    shared = [(s, value) for s, x in enumerate(cells) for value in np.unique(ordered(x))]
    found, left = [], unusual.copy()
    for s, value in sorted(shared, key=lambda cell: -np.sum(cells[cell[0]] == cell[1])):
        rows, least = cells[s] == value, max(20, 0.05 * n) if s < len(X) else 5
        if (
            rows.sum() >= least
            and unusual[rows].sum() >= 0.8 * rows.sum()
            and left[rows].sum() >= 4
        ):
            found.append((s, value))
            left[rows] = False
    return found


class LastStep:
    def __init__(self, detector: Detector, normal: Normal) -> None:
        X, C = detector.sample
        sums = np.asarray(sum(detector.terms(X, C, new=False).values()))
        self.ordinary = np.array([largest_ordinary(x) for x in X])
        self.clusters: dict[tuple[int, float], tuple[float, Array]] = {}
        gross = self.excess(X, C) > 0
        self.threshold = fence(detector, sums if gross.all() else sums[~gross], normal)

        # A cluster's median row goes halfway to the threshold, and its medians are ordinary in it.
        for s, value in clusters(X, C, gross | (sums > self.threshold)):
            rows = np.vstack([X, C])[s] == value
            medians = [kth(x, (len(x) + 1) // 2) if len(x) else 0 for x in map(ordered, X[:, rows])]
            discount = max(np.median(sums[rows]) - self.threshold / 2, 0)
            self.clusters[s, value] = discount, np.abs(medians)

        # At most 5% of the rows are flagged, but gross values always leave room for 1%.
        gross, n = self.excess(X, C) > 0, len(sums)
        others, room = self.discounted(X, C, sums)[~gross], max(n // 20 - gross.sum(), n // 100)
        if np.sum(others > self.threshold) > room:
            self.threshold = kth(others, -1 - room) + 1e-9

    def scores(self, X: Array, C: Array, sums: Array) -> Array:
        excess, scores = self.excess(X, C), self.discounted(X, C, sums)
        return np.where(excess > 0, np.maximum(scores, self.threshold) + excess, scores)

    def discounted(self, X: Array, C: Array, sums: Array) -> Array:
        cells = np.vstack([X, C])
        each = [by * (cells[s] == value) for (s, value), (by, _) in self.clusters.items()]
        largest = np.max([0 * sums, *each], axis=0)
        return np.asarray(np.maximum(sums - largest, np.minimum(sums, 0)))

    def excess(self, X: Array, C: Array) -> Array:
        """For each row, the log of how many times its grossest value exceeds the limit, or 0."""
        ordinary = np.tile(self.ordinary[:, None], X.shape[1])
        for (s, value), (_, sizes) in self.clusters.items():
            ordinary = np.maximum(ordinary, np.outer(sizes, np.vstack([X, C])[s] == value))
        ratios = np.abs(X) / np.where(ordinary > 0, GAP * ordinary, np.inf)
        return np.asarray(np.log(np.nanmax(ratios, axis=0, initial=1)))
