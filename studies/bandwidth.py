"""Bandwidth matrices for a Gaussian kernel density. Each is the kernel's covariance.

A functional psi_r is the integral of f times a derivative of f. The multi-index r holds that
derivative's order in each column.
"""

import itertools
from collections.abc import Iterable
from math import log, pi, prod, sqrt
from typing import TypeAlias

import numpy as np
from scipy.optimize import minimize

from loolbfp._base import Floats

Index: TypeAlias = tuple[int, ...]
Functionals: TypeAlias = dict[Index, float]

# The plug-in sums each functional over all pairs of rows: 12 of them in 2 columns, 43 in 3, and
# 1.4 million in 29.
PLUG_IN_MAX_COLUMNS = 3
PAIRS_AT_ONCE = 30_000  # so that a block's Hermite tables stay in cache


def select(X: Floats) -> Floats:
    return plug_in(X) if X.shape[1] <= PLUG_IN_MAX_COLUMNS else normal_reference(X)


def normal_reference(X: Floats) -> Floats:
    n, d = X.shape
    return np.asarray((4 / ((d + 2) * n)) ** (2 / (d + 4)) * np.atleast_2d(np.cov(X.T)))


def plug_in(X: Floats) -> Floats:
    """The two-stage plug-in matrix with SAMSE pilots (Duong and Hazelton, 2003)."""
    n, d = X.shape
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(X.T)))
    if not variances[0] > d * np.finfo(float).eps * variances[-1]:
        raise ValueError("the plug-in bandwidth needs a covariance matrix of full rank")
    # The symmetric root, because with Cholesky's the result would depend on the columns' order.
    root = axes * np.sqrt(variances) @ axes.T
    sphered = np.linalg.solve(root, (X - X.mean(axis=0)).T).T
    psi = normal_functionals(d, 8)
    for order in (6, 4):
        psi = estimate_functionals(sphered, order, samse_pilot(psi, n, d, order))
    return np.asarray(root @ minimise_amise(psi, n, d) @ root)


def normal_functionals(d: int, order: int) -> Functionals:
    """Of the standard normal density, which convolved with itself has variance 2."""
    return {r: _kernel_at_zero(r) / sqrt(2) ** (order + d) for r in _indices(d, order)}


def estimate_functionals(X: Floats, order: int, pilot: float) -> Functionals:
    """The kernel's derivatives of an even order, averaged over all n^2 pairs of rows."""
    n, d = X.shape
    columns = np.ascontiguousarray(X.T) / pilot
    sums = dict.fromkeys(_indices(d, order), 0.0)
    step = 1 + PAIRS_AT_ONCE // n
    for start in range(0, n, step):
        gaps = columns[:, start : start + step, None] - columns[:, None, start:]
        weights = np.exp(-(gaps**2).sum(axis=0) / 2)
        weights[:, step:] *= 2  # an even derivative is the same for the pair reversed
        hermite = [np.ones_like(gaps), gaps]
        for k in range(1, order):
            hermite.append(gaps * hermite[k] - k * hermite[k - 1])
        for r in sums:
            factors = (hermite[k][column] for column, k in enumerate(r) if k)
            sums[r] += float(np.sum(prod(factors, start=weights)))
    divisor = n**2 * sqrt(2 * pi) ** d * pilot ** (order + d)
    return {r: total / divisor for r, total in sums.items()}


def samse_pilot(higher: Functionals, n: int, d: int, order: int) -> float:
    """The one width g that minimises the summed squared bias of an order's functionals.

    Each bias is a / (n g^(order + d)) + b g^2 / 2, where a is the kernel's derivative at 0 and b
    sums the ``higher`` functionals that differentiate twice more in one column.
    """
    indices = _indices(d, order)
    a = np.array([_kernel_at_zero(r) for r in indices])
    b = np.array([sum(higher[(*r[:i], r[i] + 2, *r[i + 1 :])] for i in range(d)) for r in indices])
    # The sum is flat where a quadratic in t = 1 / (n g^(order + d + 2)) is 0.
    square, linear = 2 * (order + d) * (a @ a), (order + d - 2) * (a @ b)
    t = (sqrt(linear**2 + 4 * square * (b @ b)) - linear) / (2 * square)
    return float((n * t) ** (-1 / (order + d + 2)))


def minimise_amise(psi: Functionals, n: int, d: int) -> Floats:
    """The H that minimises |H|^(-1/2) / ((4 pi)^(d/2) n) + vec(H)' Psi4 vec(H) / 4."""
    quadruples = itertools.product(range(d), repeat=4)
    psi4 = np.reshape([psi[_index(columns, d)] for columns in quadruples], (d * d, d * d))

    def bias(H: Floats) -> float:
        return float(H.ravel() @ psi4 @ H.ravel())

    def shape(entries: Floats) -> Floats:
        """Any entries give a positive definite matrix of determinant 1."""
        square = entries.reshape(d, d)
        diagonal = np.diag(square)
        factor = np.tril(square, -1) + np.diag(np.exp(diagonal - diagonal.mean()))
        return np.asarray(factor @ factor.T)

    def log_bias(entries: Floats) -> float:
        return log(bias(shape(entries)))

    # The first term depends on the determinant alone, so only the shape needs a search.
    best = shape(minimize(log_bias, np.zeros(d * d), tol=1e-7).x)
    return np.asarray(best * (d / ((4 * pi) ** (d / 2) * n * bias(best))) ** (2 / (d + 4)))


def _index(columns: Iterable[int], d: int) -> Index:
    """The multi-index of differentiating once in each of ``columns``."""
    return tuple(np.bincount(list(columns), minlength=d).tolist())


def _indices(d: int, order: int) -> list[Index]:
    return [_index(c, d) for c in itertools.combinations_with_replacement(range(d), order)]


def _kernel_at_zero(r: Index) -> float:
    """A derivative of the standard normal density at 0."""
    if any(k % 2 for k in r):
        return 0.0
    return prod(prod(range(-1, -k, -2)) / sqrt(2 * pi) for k in r)
