"""Proposition 1 at the sizes that the manual advertises, with nothing forced."""

import numpy as np
import pytest

import loolbfp

from . import pairwise
from .ledger import SEED, certify, error_of, for_shifts
from .solved import Solved

pytestmark = pytest.mark.slow

N_NEW = 20


def table(n, d, rng):
    """Correlated, heavy-tailed columns, with repeated rows and small groups far from the rest."""
    X = rng.standard_t(5, (n, d)) + 0.5 * rng.standard_normal((n, 1))
    X[:, -1] = np.round(np.exp(X[:, -1].clip(max=5) / 2), 2)  # skewed and tied, like an amount
    X[rng.integers(n, size=n // 100)] = X[rng.integers(n, size=n // 100)]
    groups = rng.choice(n, (10, 3), replace=False)
    X[groups] = rng.uniform(-40, 40, (10, 1, d)) + rng.normal(0, 0.15, (10, 3, d))
    # Within 4,096 cells, the oracle and the kernel start from the same rounded (x - o) / b.
    return X.clip(-80, 80), groups.ravel()


def rows_to_check(X, grid, scores, planted, rng):
    """Random rows, and those where a fault is likeliest to hide."""
    n, d = X.shape
    cells = np.floor((X - grid.origin) / grid.bin_width * grid.shifts + 0.5).astype(np.int64)
    _, cell, counts = np.unique(
        cells @ rng.integers(1 << 50, size=d), return_inverse=True, return_counts=True
    )
    count = counts[cell]
    picks = [
        rng.integers(n, size=60),
        planted,
        [0, n - 1, count.argmax(), scores.argmin()],
        X.argmin(axis=0)[:5],
        X.argmax(axis=0)[:5],
        *(rng.choice(np.flatnonzero(rare), 15) for rare in (count == 1, count == 2, scores == 1)),
    ]
    return np.unique(np.concatenate(picks))


@pytest.mark.parametrize(
    ("n", "d", "shifts"),
    [(10**6, 2, 1), (10**6, 10, 1), (284_807, 29, 1), (10**6, 2, 4), (10**6, 4, 2), (10**5, 10, 2)],
)
def test_sampled_rows_match_the_pairwise_sum(n, d, shifts):
    rng = np.random.default_rng([SEED, n, d])
    X, planted = table(n, d, rng)
    X = X.clip(-80 / shifts, 80 / shifts)  # cells are finer
    scores, model = loolbfp.score(X, shifts=shifts), loolbfp.fit(X, shifts=shifts)
    grid = model.grid
    rows = rows_to_check(X, grid, scores, planted, rng)
    Q = X[rng.choice(rows, N_NEW)] + grid.bin_width * rng.normal(0, 0.2, (N_NEW, d))

    solved = Solved(pairwise.blend, X, Q, grid.bin_width, grid.origin, rows, shifts)
    assert np.mean(solved.support > 0) > 0.5, "too many isolated rows to test anything"
    # Most scores are so small that only the densities, held to a relative error, test much.
    assert np.array_equal(model.leave_one_out(X[rows]).score, scores[rows])
    assert np.array_equal(scores[rows] == 1, solved.leave_one_out[0] == 1)
    certify(
        for_shifts("Proposition 1: rows of full-size tables against a pairwise sum", shifts),
        error_of(scores[rows], solved.leave_one_out[0]),
        *solved.errors(model),
        cases=len(rows) + N_NEW,
    )
