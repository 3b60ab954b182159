"""Proposition 2 for inliers: D is of order 1 / (nV)."""

import functools
import itertools

import numpy as np
import pytest

from loolbfp._lbfp.validation import as_matrix
from loolbfp.datasets import markov_switching

from . import orders
from .ledger import SEED, for_shifts, record

pytestmark = pytest.mark.slow

KINDS = ("uniform", "gaussian", "markov")
POPULATION = 1_000_000
designs = pytest.mark.parametrize(
    ("kind", "d", "shifts"),
    [
        *itertools.product(KINDS, (1, 2, 3), [1]),
        ("uniform", 2, 4),
        ("gaussian", 1, 8),
        ("gaussian", 3, 2),
    ],
)


@functools.cache
def markov_columns(n, number):
    """Slow to draw, so every d shares them. The third comes from a second, independent series."""
    rng = np.random.default_rng([SEED, n, number])
    first, second = (markov_switching(n, contamination=0, seed=rng)[0] for _ in range(2))
    return np.column_stack([first, second[:, 0]])


@functools.cache
def series_for(kind, d, shifts):
    rng, numbers = np.random.default_rng([SEED, KINDS.index(kind), d]), itertools.count()

    def sample(n):
        if kind == "markov":
            return markov_columns(n, next(numbers))[:, :d]
        return rng.random((n, d)) if kind == "uniform" else rng.standard_normal((n, d))

    population = as_matrix(sample(POPULATION), 1), 1.0
    # The default cells would span whole states of the Markov model, and the smoothing would hide
    # the rate until n is far larger. The proposition holds for any constant.
    width_factor = 0.4 if kind == "markov" else 1.0

    def draw(n):
        return sample(n), np.ones(n, bool), population

    return orders.measure(orders.REPLICATIONS, draw, rng, width_factor, shifts)


@designs
def test_slope_against_nV_is_minus_one(kind, d, shifts):
    series = series_for(kind, d, shifts)
    assert orders.falls_like_one_over(series.nV, series, series.nV).all()
    fitted, _ = orders.slope(series.nV, series.observed)
    assert np.abs(fitted + 1).max() < 0.2, "the bias is too large for the interval to mean much"
    record(
        for_shifts("Proposition 2: inliers fall like 1/(nV)", shifts),
        np.abs(fitted + 1).max(),
        unit="|slope + 1|",
    )


@designs
def test_quantiles_of_D_nV_stay_bounded(kind, d, shifts):
    series = series_for(kind, d, shifts)
    assert orders.stays_level_times(series.nV, series, series.nV).all()
    scaled = series.observed + np.log(series.nV)[:, None]
    growth = np.exp(scaled - scaled[0]).max()
    record("Proposition 2: inliers' D * nV stays bounded", growth, unit="growth")


@designs
@pytest.mark.parametrize("wrong", ["(nV)^(-1/2)", "1/n"])
def test_wrong_rates_are_rejected(kind, d, shifts, wrong):
    series = series_for(kind, d, shifts)
    rate = series.n if wrong == "1/n" else np.sqrt(series.nV)
    assert not orders.falls_like_one_over(rate, series, series.nV).all()
    assert not orders.stays_level_times(rate, series, series.nV).all()
    record("Controls: wrong rates are rejected", unit="")
