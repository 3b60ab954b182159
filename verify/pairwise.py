"""Oracles for data beyond the reference's dense grid: every row against every other.

Row r lends row i the product over columns of the tent max(0, 1 - |z_i - cell_r| / m), for m
shifts. There is no table of cells here, no search, and no code shared with the kernel.
"""

import math
from fractions import Fraction

import numpy as np
from scipy.special import logsumexp


def _whole_part(z):
    # Every row is read again for each point, so short integers save most of the time.
    assert max(-z.min(), z.max()) < 16_000
    return np.floor(z).astype(np.int16)


def _cells_by_column(z):
    below = _whole_part(z)
    return (below + (z - below >= 0.5)).T.copy()


def _tents(cells, point, shifts):
    """The rows that lend the point any weight, and their tents, each precise even near 0."""
    point, m = point[:, None], np.reshape(shifts, (-1, 1)).astype(np.int16)
    below = _whole_part(point)
    near = np.flatnonzero(((cells - (below - m + 1)).view(np.uint16) < 2 * m).all(axis=0))
    cells = cells.take(near, axis=1)
    return near, np.where(cells <= below, (cells + m) - point, point - (cells - m)) / m


def log_lent_weights(cells, point, shifts):
    """The logarithm of the weight that each row has at the point."""
    near, tents = _tents(cells, point, shifts)
    # Extended precision where there is any: a sum of 2,000 logarithms is large.
    logs = np.full(cells.shape[1], -np.inf, np.longdouble)
    with np.errstate(divide="ignore"):
        logs[near] = np.log(tents).sum(axis=0, dtype=np.longdouble)
    return logs


def scores(X, bin_width, origin, rows, shifts=1):
    z = (X - origin) / (bin_width / shifts)
    n, cells, results = len(X), _cells_by_column(z), []
    for i in rows:
        logs = log_lent_weights(cells, z[i], shifts)
        lent = np.exp((logs - logs[i]).astype(float))
        results.append(1 - (np.delete(lent, i).sum() / (n - 1)) / (lent.sum() / n))
    return np.array(results)


def log_density(X, Q, bin_width, origin, shifts=1):
    z, points = ((each - origin) / (bin_width / shifts) for each in (X, Q))
    cells = _cells_by_column(z)
    sums = [logsumexp(log_lent_weights(cells, point, shifts).astype(float)) for point in points]
    return np.array(sums) - math.log(len(X)) - math.fsum(np.log(bin_width))


def blend(z, points, left_out=None, shifts=1):
    """n V f at each point, from the rows z; both are in cells from the origin.

    ``left_out`` gives for each point the number of a row that is not to be counted. The weights
    are plain products, so this is for tables of up to a few hundred columns.
    """
    cells, totals = _cells_by_column(z), np.empty(len(points))
    for i, point in enumerate(points):
        near, tents = _tents(cells, point, shifts)
        lent = tents.prod(axis=0)
        totals[i] = lent.sum() if left_out is None else lent[near != left_out[i]].sum()
    return totals


def exact_scores_and_weights(X, cell_width, origin, shifts=1):
    """D and W in rational arithmetic, for values of any size."""
    z = _exact_z(X, cell_width, origin)
    return list(zip(*(_exact_row(z, i, shifts) for i in range(len(z))), strict=True))


def exact_new_scores(X, Q, cell_width, origin, shifts=1):
    z = _exact_z(X, cell_width, origin)
    return [_exact_row([point, *z], 0, shifts)[0] for point in _exact_z(Q, cell_width, origin)]


def exact_own_weights(X, cell_width, origin, shifts=1):
    return [exact_lent_weight(point, point, shifts) for point in _exact_z(X, cell_width, origin)]


def _exact_z(X, cell_width, origin):
    grid = [(Fraction(b), Fraction(o)) for b, o in zip(cell_width, origin, strict=True)]
    return [[(Fraction(x) - o) / b for x, (b, o) in zip(row, grid, strict=True)] for row in X]


def _exact_row(z, i, shifts):
    n, lent = len(z), [exact_lent_weight(row, z[i], shifts) for row in z]
    return 1 - ((sum(lent) - lent[i]) / (n - 1)) / (sum(lent) / n), lent[i]


def exact_lent_weight(row, point, shifts):
    cell = (math.floor(value + Fraction(1, 2)) for value in row)
    columns = zip(point, cell, np.broadcast_to(shifts, len(row)).tolist(), strict=True)
    return math.prod(max(0, 1 - abs(p - c) / m) for p, c, m in columns)
