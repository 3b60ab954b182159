"""Predicts each number from the few others that tell the most about it, on the plain axis."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...._base import Bools, Floats, Ints
from ..kernel import ensemble_loops
from .settings import Settings

NO_PREDICTOR = -1
MOST_PREDICTORS = 3
N_PATTERNS = 1 << MOST_PREDICTORS
# Predictors are sought among this many neighbouring columns, so that time is linear in the width.
_BLOCK = 128
_LEAST_COMPLETE_ROWS = 20
# For each set of missing predictors, which predictors a row has.
_HAS = (np.arange(N_PATTERNS)[:, None] >> np.arange(MOST_PREDICTORS) & 1) == 0


@dataclass(frozen=True)
class Predictors:
    """A residual is the weighted sum of 1, the column and its predictors.

    It is scaled to spread as widely as the column does, whichever predictors a row lacks.
    """

    columns: Ints  # shape (d, MOST_PREDICTORS)
    weights: Floats  # shape (d, sets of missing predictors, 2 + MOST_PREDICTORS)

    @property
    def exist(self) -> Bools:
        return np.asarray(self.columns[:, 0] != NO_PREDICTOR)

    def residuals(self, plain: Floats, compressed: Floats) -> Floats:
        """Find the residuals of columns that have predictors. The others' are left unwritten."""
        out = np.empty(plain.shape)
        ensemble_loops.find_residuals(plain, self.columns, self.weights, out, compressed)
        return out

    def values_with(self, residuals: Floats, plain: Floats) -> Floats:
        """The value that would give each column this residual, shape (d,), in each row."""
        theirs = np.where((self.columns == NO_PREDICTOR)[..., None], 0, plain[self.columns])
        lacking = (np.isnan(theirs) << np.arange(MOST_PREDICTORS)[:, None]).sum(axis=1)
        weights = self.weights[np.arange(len(plain))[:, None], lacking]
        rest = weights[..., 0].copy()
        for p in range(MOST_PREDICTORS):
            rest += weights[..., 2 + p] * np.nan_to_num(theirs[:, p])
        return np.asarray((residuals[:, None] - rest) / np.maximum(weights[..., 1], 1e-9))


def fit_predictors(plain: Floats, core: Bools, varying: Ints, settings: Settings) -> Predictors:
    """Fit them to the core rows of the sample, which is on the plain axis with shape (d, n)."""
    d = len(plain)
    outside = np.flatnonzero(~core)
    predictors = Predictors(
        np.full((d, MOST_PREDICTORS), NO_PREDICTOR), np.zeros((d, N_PATTERNS, 2 + MOST_PREDICTORS))
    )
    predictors.weights[..., 1] = 1
    for block in blocks_of(varying):
        values = plain[block]
        values[:, outside] = 0  # quicker than taking those rows out
        moments = None if np.isnan(values.max()) else _moments(values, len(core) - len(outside))
        values[:, outside] = np.nan
        correlations = _correlations(moments) if moments else pairwise_correlations(values)
        least = settings.least_explained_by_predictor
        ridge = settings.ridge
        chosen, _ = choose_inputs(*correlations, MOST_PREDICTORS, least, ridge)
        own = np.flatnonzero(chosen[:, 0] != NO_PREDICTOR)
        if len(own):
            teams = np.column_stack([own, chosen[own]])
            of_teams = _among(moments, teams) if moments else _over_complete_rows(values, teams)
            chosen = teams[:, 1:]
            predictors.columns[block[own]] = np.where(
                chosen == NO_PREDICTOR, NO_PREDICTOR, block[chosen]
            )
            predictors.weights[block[own]] = _weights(of_teams, chosen != NO_PREDICTOR, settings)
    return predictors


def blocks_of(columns: Ints) -> list[Ints]:
    """Split the columns into blocks of neighbours, within which related ones are sought."""
    if len(columns) <= _BLOCK:
        return [columns] if len(columns) > 1 else []
    return np.array_split(columns, -(-len(columns) // _BLOCK))


class _Moments(NamedTuple):
    """The moments of some columns, or with one more axis, of several with their predictors."""

    n: int
    mean: Floats
    covariance: Floats


def _products(a: Floats, b: Floats) -> Floats:
    out = np.zeros((len(a), len(b)))
    ensemble_loops.add_products(a, b, out)
    return out


def _moments(values: Floats, n: int) -> _Moments:
    """Return the moments of n rows. Any other rows must be all zeros."""
    mean = values.sum(axis=1) / n
    return _Moments(n, mean, _products(values, values) / n - np.outer(mean, mean))


def _among(moments: _Moments, teams: Ints) -> _Moments:
    n, mean, covariance = moments
    return _Moments(n, mean[teams], covariance[teams[:, :, None], teams[:, None]])


def _over_complete_rows(values: Floats, teams: Ints) -> _Moments:
    """Each team's moments in its complete rows. Predictors that leave too few are struck out."""
    present = ~np.isnan(values)
    complete = present[teams[:, 0]]
    for p in range(1, 1 + MOST_PREDICTORS):
        narrower = complete & (present[teams[:, p]] | (teams[:, p] == NO_PREDICTOR)[:, None])
        enough = np.count_nonzero(narrower, axis=1) >= _LEAST_COMPLETE_ROWS
        complete[enough], teams[~enough, p:] = narrower[enough], NO_PREDICTOR
    filled = np.where(present, values, 0)
    each = [
        _moments(filled[team] * rows, int(rows.sum()))
        for team, rows in zip(teams, complete, strict=True)
    ]
    n, mean, covariance = zip(*each, strict=True)
    return _Moments(min(n), np.array(mean), np.array(covariance))


def _correlations(moments: _Moments) -> tuple[Floats, Floats]:
    n, _, covariance = moments
    return _normalised(covariance, np.diag(covariance)[:, None]), np.full((1, 1), n)


def pairwise_correlations(values: Floats) -> tuple[Floats, Floats]:
    """Each pair's correlation over the rows that have both, and the number of those rows."""
    missing = np.isnan(values)
    values = np.where(missing, 0, values)
    present = 1.0 - missing
    n = np.maximum(_products(present, present), 1)
    mean = _products(values, present) / n
    variance = _products(np.square(values), present) / n - np.square(mean)
    return _normalised(_products(values, values) / n - mean * mean.T, variance), n


def _normalised(covariance: Floats, variance: Floats) -> Floats:
    spread = np.sqrt(np.where(variance > 1e-9, variance, np.inf))
    return np.asarray(np.minimum(np.maximum(covariance / spread / spread.T, -1), 1))


def choose_inputs(
    correlation: Floats, n_rows: Floats, most: int, least_gain: float, ridge: float
) -> tuple[Ints, Floats]:
    """Forward selection, for every column at once. Also the share of its variance that is left.

    Row s of each array serves column s.
    """
    d = len(correlation)
    # Among d unrelated columns the best would explain about 2 log(d) / n by chance.
    least = np.maximum(least_gain, (2 * np.log(d) + 10) / n_rows)
    least = np.where(n_rows < _LEAST_COMPLETE_ROWS, np.inf, least)
    chosen = np.full((d, most), NO_PREDICTOR)
    unexplained = np.ones(d)
    # The columns that are related to any but themselves.
    (own,) = np.nonzero((np.square(correlation) > least).sum(axis=1) > 1)
    if not len(own):
        return chosen, unexplained
    least = np.broadcast_to(least, (d, d))[own]
    least[np.arange(len(own)), own] = np.inf
    # Given the predictors so far: the covariance with each candidate, and the variances.
    shared = correlation[own]
    left = np.ones((1, 1))
    own_left = np.ones((len(own), 1))
    directions: list[Floats] = []
    for step in range(most):
        gain = np.square(shared) / (np.maximum(left, 0) + ridge)
        gain /= np.maximum(own_left, 0) + ridge
        # Rounded, so that equal candidates go by position.
        gain = np.where(gain > least, gain.round(9), 0)
        going = gain.any(axis=1)
        best = gain[going].argmax(axis=1)
        row = np.arange(np.count_nonzero(going))
        left = np.broadcast_to(left, gain.shape)[going]
        own = own[going]
        shared = shared[going]
        own_left = own_left[going]
        least = least[going]
        chosen[own, step], least[row, best] = best, np.inf

        direction = correlation[best]
        directions = [each[going] for each in directions]
        for earlier in directions:
            direction -= earlier * earlier[row, best, None]
        direction /= np.sqrt(np.maximum(left[row, best, None], 0) + ridge)
        # Correlations over different rows can contradict each other, and it would then explode.
        direction = np.clip(direction, -1e3, 1e3)
        along = direction[row, own, None]
        shared = shared - along * direction
        left = left - direction**2
        own_left = own_left - along**2
        directions.append(direction)
        unexplained[own] = own_left[:, 0]
    return chosen, unexplained


def _weights(teams: _Moments, has_predictor: Bools, settings: Settings) -> Floats:
    """Least squares, for each team and each set of missing predictors."""
    mean = teams.mean
    covariance = teams.covariance + settings.ridge * np.eye(1 + MOST_PREDICTORS)
    used = _HAS & has_predictor[:, None]  # by team, pattern and predictor
    both = used[..., None] & used[..., None, :]
    among = np.where(both, covariance[:, None, 1:, 1:], np.eye(MOST_PREDICTORS))
    with_own = covariance[:, None, 0, 1:] * used
    variance = covariance[:, None, 0, 0]
    slopes = np.linalg.solve(among, with_own[..., None])[..., 0]
    stretch = np.sqrt(variance / (variance - (slopes * with_own).sum(axis=2)))
    constant = (slopes * mean[:, None, 1:]).sum(axis=2) - mean[:, :1]
    return np.asarray(np.dstack([constant, np.ones_like(constant), -slopes]) * stretch[..., None])
