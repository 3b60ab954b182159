"""Measures how quantiles of D fall as n grows, and judges a claimed rate.

The quantity followed is D + 1/(n - 1), the term that Proposition 2 bounds; the rest is O(1/n).

A finite sample misses the limiting rate for two reasons. *Bias*: wide cells flatten the density,
and small counts spread D out; both fade as n grows. It is predicted without the sample's counts,
from Poisson counts whose means come from a large independent sample. *Monte Carlo error* is
measured across replications. Both are allowed for; nothing else is.
"""

from typing import NamedTuple

import numpy as np

import loolbfp
from loolbfp._lbfp.polygon import Polygon

QUANTILES = (0.25, 0.5, 0.75, 0.9)
# About 100 comparisons, some with errors estimated from few replications.
STANDARD_ERRORS = 5
REPLICATIONS = {1000: 40, 10_000: 20, 100_000: 10, 1_000_000: 5}
ROWS_PER_PREDICTION = 20_000


class Series(NamedTuple):
    """A row for each n; quantiles are logarithms, with a column for each of QUANTILES."""

    n: np.ndarray
    nV: np.ndarray
    observed: np.ndarray
    error: np.ndarray
    predicted: np.ndarray


def measure(sizes, draw, rng, width_factor=1.0, shifts=1):
    """``draw(n)`` gives a sample, the rows to follow, and a large sample of their density.

    The last is weighted: a checked `Table` and the share of the whole density that they stand for.
    The default bin widths are multiplied by ``width_factor``.
    """
    rows = []
    for n in sizes:
        nV, observed, predicted = [], [], []
        for _ in range(REPLICATIONS[n]):
            X, followed, (population, share) = draw(n)
            model = loolbfp.fit(X, shifts=shifts)
            if width_factor != 1:
                model = loolbfp.fit(X, bin_width=width_factor * model.grid.bin_width, shifts=shifts)
            points = X[followed][:: max(1, followed.sum() // ROWS_PER_PREDICTION)]
            result = model.leave_one_out(points)
            nV.append(n * model.grid.bin_width.prod())
            smooth = loolbfp.LBFP(Polygon.of_table(population, model.grid, n_threads=2), None)
            expected_support = nV[-1] * share * smooth.density(points)
            support = poisson_support(expected_support, points, model.grid, rng)
            own_share = result.self_weight / (result.self_weight + support)
            observed.append(np.log(np.quantile(result.score + 1 / (n - 1), QUANTILES)))
            predicted.append(np.log(np.quantile(own_share, QUANTILES)))
        error = np.std(observed, axis=0, ddof=1) / np.sqrt(len(observed))
        rows.append((n, np.mean(nV), np.mean(observed, axis=0), error, np.mean(predicted, axis=0)))
    return Series(*map(np.array, zip(*rows, strict=True)))


def poisson_support(mean, points, grid, rng):
    """A draw of S with this mean, and the variance that Poisson counts in a flat patch give it."""
    m, u = grid.shifts, (points - grid.origin) / (grid.bin_width / grid.shifts) % 1
    tents = np.maximum(0, 1 - np.abs(u - np.arange(1 - m.max(), m.max() + 1)[:, None, None]) / m)
    variance_over_mean = np.prod(np.square(tents).sum(axis=0) / m, axis=1)
    return variance_over_mean * rng.poisson(mean / variance_over_mean)


def slope(rate, logs, error=0.0):
    """The least-squares slope of logs against log(rate), and its standard error."""
    centred = np.log(rate) - np.log(rate).mean()
    weights = centred / (centred @ centred)
    return weights @ logs, np.sqrt(weights**2 @ np.broadcast_to(error, logs.shape) ** 2)


def slope_interval(series, true_rate):
    """From -1 to the slope that the bias predicts, widened by the Monte Carlo error."""
    biased, error = slope(true_rate, series.predicted, series.error)
    margin = STANDARD_ERRORS * error
    return np.minimum(biased, -1) - margin, np.maximum(biased, -1) + margin


def falls_like_one_over(rate, series, true_rate):
    """Whether each quantile's slope against this rate is in the interval around -1."""
    low, high = slope_interval(series, true_rate)
    fitted, _ = slope(rate, series.observed)
    return (low <= fitted) & (fitted <= high)


def stays_level_times(rate, series, true_rate):
    """Whether each quantile of D * rate varies over n by no more than the bias explains."""
    drift = np.ptp(series.observed + np.log(rate)[:, None], axis=0)
    bias = np.ptp(series.predicted + np.log(true_rate)[:, None], axis=0)
    return drift <= bias + STANDARD_ERRORS * np.hypot(*np.sort(series.error, axis=0)[-2:])
