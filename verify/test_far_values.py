"""Proposition 1 far from the origin and far from the data, with widths that are not binary."""

import numpy as np
import pytest

import loolbfp

from . import pairwise
from .kernel_paths import on_every_path
from .ledger import SEED, certify, error_of, for_shifts

CLAIM = "Proposition 1: remote values against exact fractions"
WIDTHS = [0.1, 1 / 3, 7e-200, 1.3e150]
# In cells. Values are split past 2^12, in two steps past 2^32, and ranked past 2^55; an origin
# is moved past 2^53.
DISTANCES = [2**12 + 8, 10**6, 2**32, 10**10, 2**45, 2**53, 2**54, 2**55, 2**56, 2**70]


@pytest.mark.parametrize("width", WIDTHS)
def test_the_place_in_the_cell_at_every_distance(width):
    """In one column, W is 1 minus the distance to the cell's centre."""
    rng = np.random.default_rng(SEED)
    powers = np.arange(0, 70, 0.25)
    for origin in width * np.array([0, 0.37, -1e10, 0.99 * 2**53, -1.01 * 2**53, 1e25]):
        steps = width * rng.choice([-1, 1], len(powers)) * (2**powers + rng.random(len(powers)))
        X = np.concatenate([origin + steps, steps])[:, None]
        actual = loolbfp.fit(X, bin_width=width, origin=origin).leave_one_out(X).self_weight
        certify(CLAIM, error_of(actual, pairwise.exact_own_weights(X, [width], [origin])))


@pytest.mark.parametrize("width", WIDTHS)
def test_neighbours_far_from_the_origin(width):
    rng = np.random.default_rng(SEED)
    for distance in DISTANCES:
        centre = width * np.array([distance, -distance], float)
        # Where floats are further apart than cells, step from float to float instead.
        step = np.maximum(width, np.spacing(abs(centre)))
        X, Q = np.split(centre + step * rng.uniform(-1.5, 1.5, (22, 2)), [10])
        Q[:4, 0] += step[0] * np.array([-2, -1, 1, 2])
        check(X, Q, [width] * 2, [0.37 * width] * 2)


@pytest.mark.parametrize("shifts", [2, 4, 7, 128])
@pytest.mark.parametrize("width", [np.pi / 30, 1.0, 1.3e150])
@pytest.mark.slow
def test_windows_that_span_several_floats(width, shifts):
    """A value is remote once the next float is beyond its window, which shifts put off.

    A short decimal width would put such floats within 1e-16 of an edge, where either cell is right.
    """
    rng, cell = np.random.default_rng(SEED), width / shifts
    for distance in [
        2**12 + 8,
        2**33,
        *(2**53 * k for k in (1, 4, shifts, shifts + 1, 2 * shifts)),
        2**70,
    ]:
        centre = cell * np.array([distance, -distance], float)
        step = np.maximum(width, np.spacing(abs(centre)))
        X, Q = np.split(centre + step * rng.uniform(-1.5, 1.5, (16, 2)), [10])
        for origin in (0.37 * cell, -centre[0]):
            check(X, Q, [width] * 2, [origin] * 2, shifts)


def test_a_value_beyond_the_last_cell_is_refused():
    with pytest.raises(ValueError, match="column 0 has a value over 1e500 bin widths"):
        loolbfp.fit([0, 1e308], bin_width=1e-250, shifts=128)
    X, Q = np.array([[0], [1e240], [-1e240]]), np.array([[1e308], [-1e308], [1e240]])
    check(X, Q, [1e-250], [0], 128)
    check(Q, X, [1e-307], [0], 3)


@pytest.mark.parametrize("shifts", [1, 3])
@pytest.mark.parametrize("d", [1, 2])
@pytest.mark.parametrize("home", [0, 4094, -(2**33)])
def test_new_rows_at_every_distance_from_the_data(d, home, shifts):
    """Far rows share a strip with near ones, on each side and at each place in their cell."""
    X = home + np.random.default_rng(SEED).integers(-12, 13, (8, d)) / 8
    X[0], X[1] = home - 1.25, home + 1.25
    cells = [side * far for side in (-1, 1) for far in (1, 2, 3, 4, 5, 6, 4096, 9000, 2**33, 2**56)]
    Q = np.tile(X[:2], (len(cells) * 2, 1))
    Q[:, -1] = [home + cell + offset for cell in cells for offset in (-0.5, -0.25, 0, 0.25)]
    check(X, Q, [1.0 * shifts] * d, [0.0] * d, shifts)


def check(X, Q, width, origin, shifts=1):
    cell_width = np.divide(width, shifts)
    scores, weights = pairwise.exact_scores_and_weights(X, cell_width, origin, shifts)
    new_scores = pairwise.exact_new_scores(X, Q, cell_width, origin, shifts)

    @on_every_path
    def compare():
        model = loolbfp.fit(X, bin_width=width, origin=origin, shifts=shifts)
        actual = model.leave_one_out(X)
        certify(
            for_shifts(CLAIM, shifts),
            error_of(actual.score, scores),
            error_of(actual.self_weight, weights),
            error_of(model.score_new(Q), new_scores),
        )

    compare()
