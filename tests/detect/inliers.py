"""Laws of clean rows, for the checks of p-values. Each gives numbers, and then any categories."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Law(NamedTuple):
    draw: Callable  # from a generator and a number of rows
    categorical: tuple[int, ...] = ()


def gaussian(d, correlation=0.0):
    def draw(rng, n):
        own, shared = rng.standard_normal((n, d)), rng.standard_normal((n, 1))
        return np.sqrt(1 - correlation) * own + np.sqrt(correlation) * shared

    return Law(draw)


def _heavy_tailed(rng, n):
    return np.column_stack([rng.standard_t([1, 2, 3], (n, 3)), rng.lognormal(0, 1.5, n)])


def _discrete(rng, n):
    counts = rng.poisson([0.3, 2, 10], (n, 3))
    return np.column_stack([counts, rng.random(n) < 0.1]).astype(float)


def mixed(n_levels, gaps=0.05):
    """A product sets the centre and the spread of a price. Products are unevenly common."""
    shares = 1 / np.sqrt(1 + np.arange(n_levels))

    def draw(rng, n):
        product = rng.choice(n_levels, n, p=shares / shares.sum())
        price = 10 * product + (1 + product % 3 / 2) * rng.standard_normal(n)
        X = np.column_stack([price, rng.standard_normal((n, 2)), product, rng.integers(3, size=n)])
        X[rng.random(X.shape) < gaps] = np.nan
        return X

    return Law(draw, categorical=(3, 4))


def products(n_levels, d=3):
    """Equally common products set the centres of d numbers, and spreads up to 4 times apart."""

    def draw(rng, n):
        product = rng.integers(n_levels, size=(n, 1))
        numbers = 40 * product + 4 ** (product % 5 / 4) * rng.standard_normal((n, d))
        return np.hstack([numbers, product])

    return Law(draw, categorical=(d,))


LAWS = {
    "gaussian": gaussian(5),
    "heavy-tailed": Law(_heavy_tailed),
    "discrete": Law(_discrete),
    "4 levels, gaps": mixed(4),
    "20 levels, gaps": mixed(20),
    "12 products": products(12),
    "50 products": products(50),
}
