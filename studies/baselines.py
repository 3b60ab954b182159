"""The paper's six methods. Each maps rows to scores in which higher is more outlying."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, ndtr
from sklearn.ensemble import IsolationForest
from sklearn.neighbors import LocalOutlierFactor, NearestNeighbors

import loolbfp
from loolbfp._base import Floats

from .bandwidth import select

NEIGHBOURS = 20
# LOO-KDE and its bandwidth compare every pair of rows, and are left out beyond this many.
LOO_KDE_MAX_ROWS = 20_000


def loo_kde(X: Floats, bandwidth: Floats | None = None) -> Floats:
    """Minus the log of a Gaussian kernel density at each row, fitted on the other rows.

    ``bandwidth`` is the kernel's covariance; by default the plug-in matrix where feasible.
    """
    n, d = X.shape
    if bandwidth is None:
        bandwidth = select(X)
    root = np.linalg.cholesky(bandwidth)
    sphered = np.linalg.solve(root, X.T).T
    log_sums = np.empty(n)
    for rows in np.array_split(np.arange(n), 1 + n * n // 2_000_000):
        exponents = -cdist(sphered[rows], sphered, "sqeuclidean") / 2
        exponents[np.arange(len(rows)), rows] = -np.inf
        log_sums[rows] = logsumexp(exponents, axis=1)
    log_normaliser = np.log(n - 1) + d / 2 * np.log(2 * np.pi) + np.log(np.diag(root)).sum()
    return np.asarray(log_normaliser - log_sums)


def kdeos(X: Floats, k_min: int = 10, k_max: int = 20) -> Floats:
    """KDEOS as published (Schubert, Zimek and Kriegel, 2014).

    For each k, every row spreads a Gaussian kernel over itself and its k nearest neighbours, as
    wide as their mean distance. A row's density is standardised against its neighbours'. The
    score is the normal probability of the mean shortfall over k.
    """
    n, d = X.shape
    distances, neighbours = NearestNeighbors(n_neighbors=k_max).fit(X).kneighbors()
    smallest_width = 1e-6 * distances.mean()  # for duplicates, whose distances are 0
    shortfall = np.zeros(n)
    for k in range(k_min, k_max + 1):
        width = np.maximum(distances[:, :k].mean(axis=1), smallest_width)
        peak = (width / np.median(width)) ** -d  # a common factor cancels when standardising
        lent = peak[:, None] * np.exp(-((distances[:, :k] / width[:, None]) ** 2) / 2)
        density = peak + np.bincount(neighbours[:, :k].ravel(), lent.ravel(), n)
        around = density[neighbours[:, :k]]
        # Duplicates in many columns are so dense that the squares of their densities overflow.
        unit = around.max(axis=1)
        around /= unit[:, None]
        sd = around.std(axis=1, ddof=1)
        shortfall += (around.mean(axis=1) - density / unit) / np.where(sd > 0, sd, np.inf)
    return np.asarray(ndtr(shortfall / (k_max - k_min + 1)))


def lof(X: Floats) -> Floats:
    return -np.asarray(LocalOutlierFactor(NEIGHBOURS).fit(X).negative_outlier_factor_)


def knn(X: Floats) -> Floats:
    """The distance to the 20th nearest other row."""
    distances, _ = NearestNeighbors(n_neighbors=NEIGHBOURS).fit(X).kneighbors()
    return np.asarray(distances[:, -1])


def iforest(X: Floats, seed: int = 0) -> Floats:
    return -np.asarray(IsolationForest(random_state=seed).fit(X).score_samples(X))


def methods_for(n: int, seed: int) -> dict[str, Callable[[Floats], Floats]]:
    """The methods that are feasible on n rows. A name is the paper's, then any variant."""
    methods: dict[str, Callable[[Floats], Floats]] = {
        "LOO-LBFP": loolbfp.score,
        "LOO-LBFP, 4 shifts (not in the paper)": partial(loolbfp.score, shifts=4),
        "LOO-KDE": loo_kde,
        "LOF": lof,
        "KDEOS": kdeos,
        "kNN": knn,
        "iForest": partial(iforest, seed=seed),
    }
    if n > LOO_KDE_MAX_ROWS:
        del methods["LOO-KDE"]
    return methods


def name_in_paper(name: str) -> str:
    return name.partition(",")[0]
