"""Oracles for data beyond the reference's dense grid: every row against every other.

Row r lends row i the product over columns of the tent max(0, 1 - |z_i - cell_r|). There is no
table of cells here, no search, and no code shared with the kernel.
"""

import math
from fractions import Fraction

import numpy as np
from scipy.special import logsumexp


def log_lent_weights(X, point, bin_width, origin):
    """The logarithm of the weight that each row of X has at the point."""
    gap = np.abs((point - origin) / bin_width - np.floor((X - origin) / bin_width + 0.5))
    near = (gap < 1).all(axis=1)
    logs = np.full(len(X), -np.inf)
    # Extended precision where there is any: a sum of 2,000 logarithms is large.
    logs = logs.astype(np.longdouble)
    logs[near] = np.log1p(-gap[near].astype(np.longdouble)).sum(axis=1)
    return logs


def scores(X, bin_width, origin, rows):
    n, results = len(X), []
    for i in rows:
        logs = log_lent_weights(X, X[i], bin_width, origin)
        lent = np.exp(logs - logs[i])
        results.append(1 - (np.delete(lent, i).sum() / (n - 1)) / (lent.sum() / n))
    return np.array(results, float)


def log_density(X, Q, bin_width, origin):
    log_volume = math.fsum(np.log(bin_width))
    sums = [logsumexp(log_lent_weights(X, q, bin_width, origin).astype(float)) for q in Q]
    return np.array(sums) - math.log(len(X)) - log_volume


def exact_scores_and_weights(X, bin_width, origin):
    """D and W in rational arithmetic, for values of any size."""
    grid = [(Fraction(b), Fraction(o)) for b, o in zip(bin_width, origin, strict=True)]
    z = [[(Fraction(x) - o) / b for x, (b, o) in zip(row, grid, strict=True)] for row in X]
    cells = [[math.floor(value + Fraction(1, 2)) for value in row] for row in z]
    n, results = len(z), []
    for i, point in enumerate(z):
        lent = [
            math.prod(max(0, 1 - abs(p - c)) for p, c in zip(point, cell, strict=True))
            for cell in cells
        ]
        results.append((1 - ((sum(lent) - lent[i]) / (n - 1)) / (sum(lent) / n), lent[i]))
    return list(zip(*results, strict=True))
