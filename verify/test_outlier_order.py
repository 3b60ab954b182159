"""Proposition 2 for outliers: D * nV * eps * g(X) is bounded, in each regime of lambda.

Here lambda(x) = nV * eps * g(x), the expected number of outliers in one cell at x. With a
Gaussian g it is uniform on (0, peak) over the outliers, and tau sets the peak.
"""

import functools
from typing import NamedTuple

import numpy as np
import pytest

import loolbfp
from loolbfp._lbfp.validation import as_matrix
from loolbfp.datasets import lambda_regime

from . import orders
from .ledger import SEED, record

pytestmark = pytest.mark.slow

EPS = 0.05
CENTRE = 1e5  # far enough that outliers dominate their region, as Assumption 1 requires
SIZES = (10_000, 100_000, 1_000_000)
PEAK_LAMBDA = {
    "vanishing": lambda n: (n / 1e4) ** -1 / 4,
    "fixed": lambda n: 1.0,
    "growing": lambda n: 10 * (n / 1e4) ** 0.5,
}


def tau_for(regime, n):
    nV = n * (3.49 * n ** (-1 / 6)) ** 2  # the default rule at a scale of 1
    return np.sqrt(nV * EPS / (2 * np.pi * PEAK_LAMBDA[regime](n)))


def draw(regime, n, rng):
    X, y = lambda_regime(n, tau=tau_for(regime, n), contamination=EPS, seed=rng)
    X[y == 1] += CENTRE - 6
    return X, y == 1


class Outliers(NamedTuple):
    score: np.ndarray
    local: np.ndarray  # lambda at each outlier
    inlier_median: float | None  # only where a check needs it


@functools.cache
def replications(regime, n):
    rng, tau, results = np.random.default_rng([SEED, len(regime), n]), tau_for(regime, n), []
    for _ in range(orders.REPLICATIONS[n]):
        X, outlier = draw(regime, n, rng)
        model = loolbfp.fit(X)
        nV = n * model.grid.bin_width.prod()
        g = np.exp(-np.square((X[outlier] - CENTRE) / tau).sum(axis=1) / 2) / (2 * np.pi * tau**2)
        if regime == "growing":
            everyone = model.leave_one_out(X).score
            score, inlier_median = everyone[outlier], np.median(everyone[~outlier])
        else:
            score, inlier_median = model.leave_one_out(X[outlier]).score, None
        results.append(Outliers(score, nV * EPS * g, inlier_median))
    return results


def mean_and_error(statistic, regime, n):
    """Outliers interact only with their few neighbours, so the error scales as 1/sqrt(n).

    It is estimated at the smallest n, where there are the most replications, unless the
    estimate at this n is larger.
    """
    values, smallest = ([statistic(r) for r in replications(regime, m)] for m in (n, SIZES[0]))
    sd = max(np.std(values, ddof=1), np.std(smallest, ddof=1) * np.sqrt(SIZES[0] / n))
    return np.mean(values), sd / np.sqrt(len(values))


def mean_stays_below_one(product, regime):
    """D <= 1 / (1 + N) for N other rows in the own cell, and E[1 / (1 + N)] <= 1 / lambda."""
    estimates = [mean_and_error(lambda r: product(r).mean(), regime, n) for n in SIZES]
    bounded = all(mean <= 1 + orders.STANDARD_ERRORS * error for mean, error in estimates)
    return bounded, max(mean for mean, _ in estimates)


@pytest.mark.parametrize("regime", PEAK_LAMBDA)
def test_the_product_stays_bounded(regime):
    bounded, largest = mean_stays_below_one(lambda r: r.score * r.local, regime)
    assert bounded
    record("Proposition 2: outliers' D * nV * eps * g stays below 1", largest, unit="mean")


@pytest.mark.parametrize("regime", ["vanishing", "fixed"])
@pytest.mark.parametrize("n", SIZES)
def test_isolated_outliers_are_as_common_as_poisson_predicts(regime, n):
    # D = 1 exactly when the four cells around the row hold no other: probability exp(-4 lambda).
    excess, error = mean_and_error(
        lambda r: np.mean(r.score == 1) - np.exp(-4 * r.local).mean(), regime, n
    )
    assert abs(excess) <= orders.STANDARD_ERRORS * error
    record("Proposition 2: P(D = 1) is exp(-4 lambda)", abs(excess) / error, unit="z")


def pooled_scores(regime, n):
    return np.concatenate([r.score for r in replications(regime, n)])


def test_vanishing_lambda_sends_D_to_one():
    shortfall = [1 - pooled_scores("vanishing", n).mean() for n in SIZES]
    assert shortfall == sorted(shortfall, reverse=True)
    # 1 - D is at most the chance of a neighbour, which is at most 4 E[lambda].
    for n, observed in zip(SIZES, shortfall, strict=True):
        assert observed < 4 * replications("vanishing", n)[0].local.mean()
    record("Proposition 2: lambda -> 0 gives D -> 1", shortfall[-1], unit="1 - mean D")


def test_fixed_lambda_leaves_D_spread_out():
    for cut in (0.4, 0.7, 0.99):
        estimates = [
            mean_and_error(lambda r, c=cut: np.mean(r.score <= c), "fixed", n) for n in SIZES
        ]
        last, last_error = estimates[-1]
        assert 0.1 < last < 0.9
        for share, error in estimates[:-1]:
            assert abs(share - last) <= orders.STANDARD_ERRORS * np.hypot(error, last_error)
    record("Proposition 2: a fixed lambda gives a stable, spread-out D", unit="")


@functools.cache
def growing_series():
    rng = np.random.default_rng([SEED, 2])
    unit_population = rng.standard_normal((500_000, 2))
    populations = {n: as_matrix(CENTRE + tau_for("growing", n) * unit_population, 1) for n in SIZES}

    def draw_with_population(n):
        return *draw("growing", n, rng), (populations[n], EPS)

    series = orders.measure(SIZES, draw_with_population, rng)
    return series, series.nV * EPS / (2 * np.pi * tau_for("growing", series.n) ** 2)


def test_growing_lambda_makes_D_fall_like_its_inverse():
    series, peak = growing_series()
    assert orders.falls_like_one_over(peak, series, peak).all()
    assert orders.stays_level_times(peak, series, peak).all()
    fitted, _ = orders.slope(peak, series.observed)
    record(
        "Proposition 2: outliers fall like 1/lambda", np.abs(fitted + 1).max(), unit="|slope + 1|"
    )


def test_outliers_fall_more_slowly_than_inliers():
    (first, first_error), (last, last_error) = (
        mean_and_error(lambda r: np.log(np.median(r.score) / r.inlier_median), "growing", n)
        for n in (SIZES[0], SIZES[-1])
    )
    assert first > 0
    assert last - first > orders.STANDARD_ERRORS * np.hypot(first_error, last_error)
    record("Proposition 2: outliers fall more slowly than inliers", unit="")


@pytest.mark.parametrize("wrong", ["lambda^(-1/2)", "1/(nV)", "1/n"])
def test_wrong_rates_are_rejected(wrong):
    series, peak = growing_series()
    rate = {"lambda^(-1/2)": np.sqrt(peak), "1/(nV)": series.nV, "1/n": series.n}[wrong]
    assert not orders.falls_like_one_over(rate, series, peak).all()
    assert not orders.stays_level_times(rate, series, peak).all()
    record("Controls: wrong rates are rejected", unit="")


def test_a_product_that_grows_is_rejected():
    bounded, _ = mean_stays_below_one(lambda r: np.sqrt(r.score.clip(0)) * r.local, "growing")
    assert not bounded
    record("Controls: wrong rates are rejected", unit="")
