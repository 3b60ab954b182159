"""The ensemble's members are exact leave-one-out scores, and its score is what the docs say."""

import numpy as np
import pytest

import loolbfp
import reference

from .ledger import SEED, certify, error_of


def member_by_reference(rows, core, grid):
    """log(n / (1 + S/W)), from the reference's D. A row outside the core joins it first."""
    n, options = core.sum(), {"bin_width": grid.bin_width, "origin": grid.origin}
    values = np.empty(len(rows))
    values[core] = np.log1p((n - 1) * np.array(reference.score(rows[core], **options)))
    for i in np.flatnonzero(~core):
        joined = reference.score(np.vstack([rows[i], rows[core]]), **options)[0]
        values[i] = np.log((1 + n * joined) * n / (n + 1))
    return values


@pytest.mark.parametrize("d", [1, 2, 7])
def test_detect_is_the_mean_of_reference_members_plus_the_tail_term(d):
    X = np.random.default_rng([SEED, d]).standard_normal((22, d))
    X[0, 0], X[1] = 25, X[2]
    found = loolbfp.detect(X, seed=SEED)
    ensemble = found.detector._ensemble

    lower, median, upper = np.quantile(X, [0.25, 0.5, 0.75], axis=0)
    z = (X - median) / np.minimum(X.std(axis=0, ddof=1), (upper - lower) / 1.349)
    t = 2 * np.arcsinh(z / 2)
    stretch = np.log(np.cosh(t / 2)).sum(axis=1)
    core = stretch <= np.quantile(stretch, 0.95, method="higher")
    reach = np.abs(np.sort(t, axis=0)[[5, -6]]).max(axis=0)
    overshoot = np.log1p(np.maximum(np.abs(t) - np.maximum(0.4 * reach**3, 3), 0)).sum(axis=1)
    assert not core.all()

    members = [
        member_by_reference(t[:, view.columns] @ view.matrix, core, model.grid)
        for view, model in ensemble.members
    ]
    expected = np.mean(members, axis=0) + min(d, 5) / d * stretch / 8 + overshoot
    certify("detect: its members against the reference", error_of(found.scores, expected))
