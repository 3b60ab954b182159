"""Generated tables with all that `detect` has a rule for: numbers first, and then categories."""

from typing import NamedTuple

import numpy as np


def _modes(rng, n, shared, levels):
    return rng.normal(200 * rng.choice(3, n, p=[0.5, 0.3, 0.2]), 2)


def _by_level(rng, n, shared, levels):
    return rng.normal(30 * levels, 1 + levels % 3)


def _small_level_apart(rng, n, shared, levels):
    return rng.standard_normal(n) + 12 * (levels == np.sort(levels)[-9:][0])


def _a_share(share, others):
    """Normal values near 50, but for this share, which are drawn otherwise."""
    return lambda rng, n, *_: np.where(rng.random(n) < share, others(rng, n), rng.normal(50, 5, n))


def _gross_level(rng, n, shared, levels):
    return rng.normal(50, 5, n) * np.where(levels == 9, 1000, 1)


def _strays(count):
    return lambda rng, n, *_: np.where(rng.permutation(n) < count, rng.uniform(50, 90, n), 10)


# Each from a generator, the rows, a normal value that columns share, and the first category.
NUMBERS = {
    "normal": lambda rng, n, shared, _: shared + 0.4 * rng.standard_normal(n),
    "alone": lambda rng, n, *_: rng.normal(3, 1, n),
    "heavy": lambda rng, n, shared, _: rng.standard_t(2, n) + shared,
    "price": lambda rng, n, shared, _: np.exp(4 + shared + 0.3 * rng.standard_normal(n)),
    "area": lambda rng, n, shared, _: np.exp(2 * rng.standard_normal(n) + shared),
    "count": lambda rng, n, shared, _: rng.poisson(30 * np.exp(shared)),
    "few": lambda rng, n, *_: rng.poisson(0.5, n),
    "zeros": lambda rng, n, *_: rng.exponential(5, n) * (rng.random(n) < 0.3),
    "modes": _modes,
    "flat": _strays(1),
    "nearly flat": _strays(3),
    "a few gross": _a_share(0.015, lambda rng, n: rng.uniform(600, 900, n)),
    "many gross": _a_share(0.08, lambda rng, n: rng.uniform(-9000, -6000, n)),
    "code": _a_share(0.08, lambda rng, n: 99999),
    "scattered": _a_share(0.06, lambda rng, n: rng.uniform(-300, 300, n)),
    "gross level": _gross_level,
    "by level": _by_level,
    "skewed by level": lambda rng, n, shared, levels: 50 * levels + np.exp(shared),
    "fixed by level": lambda rng, n, shared, levels: 7.5 * levels,
    "level apart": _small_level_apart,
    "partly by level": lambda rng, n, shared, levels: rng.normal(levels, rng.uniform(0.7, 1.3)),
    "hint of level": lambda rng, n, shared, levels: rng.normal(levels % 2),
}


class Design(NamedTuple):
    n: int
    numbers: tuple[str, ...]
    n_levels: tuple[int, ...] = ()
    gaps: float = 0

    def draw(self, rng, n):
        """Every second category mostly follows the one before it."""
        shares = [1 / (1 + np.arange(size)) ** 1.2 for size in self.n_levels]
        codes = [rng.choice(len(p), n, p=p / p.sum()) for p in shares]
        for c in range(1, len(codes), 2):
            codes[c] = np.where(rng.random(n) < 0.99, codes[c - 1] % self.n_levels[c], codes[c])
        given = rng.standard_normal(n), codes[0] if codes else np.zeros(n)
        X = np.column_stack([*(NUMBERS[kind](rng, n, *given) for kind in self.numbers), *codes])
        X = X.astype(float)
        X[3:][rng.random(X[3:].shape) < self.gaps] = np.nan
        return X

    def spoiled(self, rng, n):
        """Each row has a slipped or an ordinary cell, and the last has levels never seen."""
        X, d = self.draw(rng, n), len(self.numbers)
        if d:
            X[range(n), rng.integers(d, size=n)] *= rng.choice([100, 0.01, -1, 0.5, 0, 1], n)
        X[:, d:] = rng.permuted(X[:, d:], axis=0)
        X[-1, d:] = 999
        return X
