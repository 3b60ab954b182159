"""Seeded generators for the paper's simulation designs.

Each returns ``(X, y)``: rows of shape (n, 2), and labels that are 1 for an outlier and 0 for an
inlier. ``round(contamination * n)`` outliers sit at random positions; inliers keep their order.
"""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Callable
from numbers import Integral
from typing import Literal, TypeAlias

import numpy as np

from ._base import Floats, Ints

__all__ = ["heavy_tail", "lambda_regime", "markov_switching", "mixture", "ring"]

# These are quoted, so that importing the package does not import `numpy.random`.
_Seed: TypeAlias = "int | np.random.Generator | None"
_Sampler: TypeAlias = Callable[["np.random.Generator", int], Floats]

# The paper gives no parameters for its Markov-switching model. These are from an example in
# its authors' R package, GLBFP.
_START = np.array([2 / 9, 1 / 3, 1 / 3, 1 / 9])
_TRANSITIONS = np.array(
    [
        [0.70, 0.20, 0.05, 0.05],
        [0.15, 0.70, 0.10, 0.05],
        [0.00, 0.15, 0.80, 0.05],
        [0.15, 0.05, 0.20, 0.60],
    ]
)
_STATE_MEANS = np.array([[-1.5, -1.5], [-1.5, 1.5], [1.5, -1.5], [1.5, 1.5]])
_STATE_COVARIANCES = np.array([[[0.15, c], [c, 0.25]] for c in (0.0415, 0.0415, -0.0415, -0.0415)])


def mixture(n: int = 1000, *, contamination: float = 0.05, seed: _Seed = 0) -> tuple[Floats, Ints]:
    """Three Gaussian clusters, with outliers uniform on [-6, 6]^2.

    Parameters
    ----------
    n : int
        The number of rows.
    contamination : float in [0, 1]
        The share of outliers.
    seed : int, Generator or None
        The same whole number gives the same rows.
    """

    def clusters(rng: np.random.Generator, size: int) -> Floats:
        centres = rng.choice([[-2.0, -2.0], [2.0, 2.0], [-2.0, 2.0]], size, p=[0.4, 0.3, 0.3])
        return rng.normal(centres, math.sqrt(0.3))

    return _contaminate(
        clusters, lambda rng, size: rng.uniform(-6, 6, (size, 2)), n, contamination, seed
    )


def ring(n: int = 1000, *, contamination: float = 0.05, seed: _Seed = 0) -> tuple[Floats, Ints]:
    """A noisy ring of radius 4, with a Gaussian cluster of outliers at its centre.

    Parameters
    ----------
    n : int
        The number of rows.
    contamination : float in [0, 1]
        The share of outliers.
    seed : int, Generator or None
        The same whole number gives the same rows.
    """
    return _contaminate(
        lambda rng, size: _at_radius(rng, rng.normal(4, 0.4, size)),
        _gaussian(0, math.sqrt(0.2)),
        n,
        contamination,
        seed,
    )


def heavy_tail(
    n: int = 1000, *, contamination: float = 0.05, seed: _Seed = 0
) -> tuple[Floats, Ints]:
    """70% Gaussian and 30% Student-t(3) inliers, with outliers at a radius of 6 to 9.

    Parameters
    ----------
    n : int
        The number of rows.
    contamination : float in [0, 1]
        The share of outliers.
    seed : int, Generator or None
        The same whole number gives the same rows.
    """

    def inliers(rng: np.random.Generator, size: int) -> Floats:
        gaussian = rng.random((size, 1)) < 0.7
        return np.where(gaussian, rng.standard_normal((size, 2)), rng.standard_t(3, (size, 2)))

    return _contaminate(
        inliers, lambda rng, size: _at_radius(rng, rng.uniform(6, 9, size)), n, contamination, seed
    )


def markov_switching(
    n: int = 1000, *, contamination: float = 0.05, seed: _Seed = 0
) -> tuple[Floats, Ints]:
    """A four-state Markov-switching Gaussian series, with outliers from N((6, 6), 10^2 I).

    Parameters
    ----------
    n : int
        The number of rows.
    contamination : float in [0, 1]
        The share of outliers.
    seed : int, Generator or None
        The same whole number gives the same rows.
    """
    return _contaminate(_markov_series, _gaussian(6, 10), n, contamination, seed)


def lambda_regime(
    n: int = 1000,
    *,
    tau: float = 1.0,
    inliers: Literal["gaussian", "markov_switching"] = "gaussian",
    contamination: float = 0.05,
    seed: _Seed = 0,
) -> tuple[Floats, Ints]:
    """Standard Gaussian or Markov-switching inliers, with outliers from N((6, 6), tau^2 I).

    Parameters
    ----------
    n : int
        The number of rows.
    tau : float
        The outliers' spread. A smaller one gives each more outlying neighbours, the paper's lambda.
    inliers : {"gaussian", "markov_switching"}
        Their law.
    contamination : float in [0, 1]
        The share of outliers.
    seed : int, Generator or None
        The same whole number gives the same rows.
    """
    samplers = {"gaussian": _gaussian(0, 1), "markov_switching": _markov_series}
    if inliers not in samplers:
        raise ValueError(f"inliers must be one of {list(samplers)}, not {inliers!r}")
    if not 0 < tau < math.inf:
        raise ValueError(f"tau must be positive and finite, not {tau}")
    return _contaminate(samplers[inliers], _gaussian(6, tau), n, contamination, seed)


def _contaminate(
    inliers: _Sampler, outliers: _Sampler, n: int, contamination: float, seed: _Seed
) -> tuple[Floats, Ints]:
    if not isinstance(n, Integral) or n < 1:
        raise ValueError(f"n must be a positive whole number, not {n!r}")
    if not 0 <= contamination <= 1:
        raise ValueError(f"contamination must be between 0 and 1, not {contamination}")
    rng = np.random.default_rng(seed)
    n_outliers = round(contamination * n)
    X = np.empty((n, 2))
    y = np.zeros(n, np.int64)
    y[rng.choice(n, n_outliers, replace=False)] = 1
    X[y == 0] = inliers(rng, n - n_outliers)
    X[y == 1] = outliers(rng, n_outliers)
    return X, y


def _gaussian(centre: float, sd: float) -> _Sampler:
    return lambda rng, size: rng.normal(centre, sd, (size, 2))


def _at_radius(rng: np.random.Generator, radius: Floats) -> Floats:
    angle = rng.uniform(0, 2 * math.pi, len(radius))
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def _markov_series(rng: np.random.Generator, size: int) -> Floats:
    # The last row of cumulative probabilities stands for the time before the first draw.
    steps = np.vstack([_TRANSITIONS, _START]).cumsum(axis=1)[:, :-1].tolist()
    states = np.empty(size, np.int64)
    state = -1
    for i, draw in enumerate(rng.random(size).tolist()):
        states[i] = state = bisect(steps[state], draw)
    roots = np.linalg.cholesky(_STATE_COVARIANCES)[states]
    noise: Floats = np.einsum("nij,nj->ni", roots, rng.standard_normal((size, 2)))
    return np.asarray(_STATE_MEANS[states] + noise)
