"""Step 2, continued: what is left of a plain value after predicting it from others."""

import math
from functools import cache

import numpy as np

from .order import Array, Step

RIDGE = 0.01


def complete(*columns: Array) -> Array:
    """The rows that have all these columns; shape (columns, rows)."""
    return np.array(columns)[:, ~np.isnan(columns).any(axis=0)]


def correlation(x: Array, y: Array) -> float:
    both = complete(x, y)
    return float(np.corrcoef(both)[0, 1]) if both.size and both.var(axis=1).min() > 1e-9 else 0.0


def choose_predictors(core: dict[int, Array]) -> dict[int, list[int]]:
    """Among neighbouring columns, up to three that each explain a tenth of what is left."""
    names, chosen = list(core), dict[int, list[int]]()
    r = np.array([[correlation(x, y) for y in core.values()] for x in core.values()])
    for s, column in enumerate(names):
        n = np.array([complete(core[column], y).shape[1] for y in core.values()])
        least = np.maximum(0.1, (2 * math.log(len(names)) + 10) / np.maximum(n, 1))
        team: list[int] = []
        while len(team) < 3:
            ridged = r[np.ix_(team, team)] + RIDGE * np.eye(len(team))
            left = r - r[:, team] @ np.linalg.solve(ridged, r[team])
            variances = np.maximum(np.diag(left), 0) + RIDGE
            gains = (left[s] ** 2 / variances / variances[s]).round(9)
            gains[(gains <= least) | (n < 20) | np.isin(range(len(names)), [s, *team])] = 0
            if not gains.any():
                break
            team.append(int(gains.argmax()))
        chosen[column] = [names[t] for t in team]
        while (
            chosen[column] and complete(*(core[t] for t in [column, *chosen[column]])).shape[1] < 20
        ):
            chosen[column].pop()
    return chosen


def residual(core: list[Array]) -> tuple[Step, float]:
    """Of the first column, by the predictors that a row has, stretched to the column's own spread.

    Also that stretch, for a row that has them all.
    """
    rows = complete(*core)
    means, covariance = rows.mean(axis=1), np.cov(rows, bias=True) + RIDGE * np.eye(len(core))

    @cache
    def slopes_and_stretch(*has: int) -> tuple[Array, float]:
        slopes = np.linalg.solve(covariance[np.ix_(has, has)], covariance[has, 0])
        return slopes, math.sqrt(1 / (1 - slopes @ covariance[has, 0] / covariance[0, 0]))

    def of_row(row: Array) -> float:
        slopes, stretch = slopes_and_stretch(*(has := 1 + np.flatnonzero(~np.isnan(row[1:]))))
        return float(stretch * (row[0] - means[0] - slopes @ (row - means)[has]))

    def of_rows(columns: list[Array]) -> Array:
        return np.array([of_row(row) for row in np.transpose(columns)])

    return of_rows, slopes_and_stretch(*range(1, len(core)))[1]
