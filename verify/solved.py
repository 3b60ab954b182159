"""A table with the results that an oracle gives for it, and the check of a model against them."""

from functools import partial

import numpy as np

import loolbfp

from .ledger import error_of, leave_one_out_errors


class Solved:
    """``oracle`` is `pairwise.blend` or `corners.blend`. Q is new rows; ``rows`` picks from X."""

    def __init__(self, oracle, X, Q, bin_width, origin, rows=None, shifts=1):
        n, d = X.shape
        self.X, self.Q, self.rows = X, Q, np.arange(n) if rows is None else rows
        self.grid = {"bin_width": bin_width, "origin": origin, "shifts": shifts}
        if np.max(shifts) > 1:
            oracle = partial(oracle, shifts=shifts)
        volume = np.broadcast_to(bin_width, d).prod(dtype=float)
        z, new_z = ((each - origin) / np.divide(bin_width, shifts) for each in (X, Q))

        others, own = oracle(z, z[self.rows], self.rows), _own_weight(z[self.rows], shifts)
        density, loo_density = (others + own) / (n * volume), others / ((n - 1) * volume)
        self.leave_one_out = 1 - loo_density / density, density, loo_density, own
        self.support = others / own

        lent = oracle(z, new_z)
        self.new_density = lent / (n * volume)
        self.new_score = 1 - (lent / n) / ((lent + _own_weight(new_z, shifts)) / (n + 1))

    def fit(self, n_threads=None):
        return loolbfp.fit(self.X, **self.grid, n_threads=n_threads)

    def errors(self, model, n_threads=None):
        actual = model.leave_one_out(self.X[self.rows], n_threads=n_threads)
        return (
            *leave_one_out_errors(actual, *self.leave_one_out),
            error_of(model.density(self.Q, n_threads=n_threads), self.new_density, relative=True),
            error_of(model.score_new(self.Q, n_threads=n_threads), self.new_score),
        )


def _own_weight(z, shifts):
    u = z - np.floor(z)
    return (1 - np.minimum(u, 1 - u) / shifts).prod(axis=1)
