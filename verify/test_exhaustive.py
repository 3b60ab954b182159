"""Proposition 1 on every small sample of a quarter-cell lattice, in rational arithmetic."""

import functools
import itertools
import math
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest

import loolbfp
import reference
from reference.polygon import DenseGrid

from .ledger import certify, error_of, record

pytestmark = pytest.mark.slow

ON_THE_LATTICE = "Proposition 1: kernel on every lattice sample"

# d, n, and the lattice's points along an axis. Each lattice has two centres and the edge between.
SIZES = [(1, 2, 13), (1, 3, 9), (1, 4, 9), (1, 5, 6), (2, 2, 7), (2, 3, 5), (3, 2, 5)]


def once_a_point(method):
    """Every lattice has the unit grid, so these steps of the reference depend only on the point."""
    known = {}

    def look_up(grid, x):
        key = tuple(value.as_integer_ratio() for value in x)
        if key not in known:
            known[key] = list(method(grid, x))
        return known[key]

    return look_up


class LatticeGrid(DenseGrid):
    z = once_a_point(DenseGrid.z)
    counting_cell = once_a_point(DenseGrid.counting_cell)
    corners = once_a_point(DenseGrid.corners)


@functools.cache
def refitted(d, n, points):
    lattice = list(itertools.product([Fraction(k, 4) for k in range(points)], repeat=d))
    samples = list(itertools.combinations_with_replacement(lattice, n))
    assert len(samples) == math.comb(points**d + n - 1, n)
    with mock.patch("reference.polygon.DenseGrid", LatticeGrid):
        return samples, [reference.leave_one_out(sample, 1, 0) for sample in samples]


@functools.cache
def refitted_as_floats(d, n, points):
    return tuple(np.array(part, float) for part in refitted(d, n, points))


@pytest.mark.parametrize(("d", "n", "points"), SIZES)
def test_closed_form_equals_refit_exactly(d, n, points):
    samples, results = refitted(d, n, points)
    for sample, rows in zip(samples, results, strict=True):
        for x, row in zip(sample, rows, strict=True):
            weight = math.prod(max(z % 1, 1 - z % 1) for z in x)
            assert isinstance(row.score, Fraction)
            assert row.self_weight == weight
            assert row.loo_density == (n * row.density - weight) / (n - 1)
            assert row.score == (weight / row.density - 1) / (n - 1)
    record("Proposition 1: closed form = refit, in fractions", cases=len(samples))


@pytest.mark.parametrize(("d", "n", "points"), SIZES)
def test_kernel_matches_on_every_sample(kernel_path, d, n, points):
    samples, expected = refitted_as_floats(d, n, points)
    # One call takes all samples, laid out on a lattice of patches too far apart to interact.
    side = math.ceil(len(samples) ** (1 / d))
    patches = np.column_stack(np.unravel_index(np.arange(len(samples)), [side] * d))
    X = (samples + 5.0 * patches[:, None, :]).reshape(-1, d)
    actual = loolbfp.fit(X, bin_width=1, origin=0).leave_one_out(X)

    total = len(X)
    own_share = (1 + (total - 1) * actual.score) / total  # W / (S + W), whatever n is
    score, density, loo_density, weight = expected.reshape(-1, 4).T
    certify(
        ON_THE_LATTICE,
        error_of((n * own_share - 1) / (n - 1), score),
        error_of(actual.density * total / n, density, relative=True),
        error_of(actual.loo_density * (total - 1) / (n - 1), loo_density, relative=True),
        error_of(actual.self_weight, weight),
        example=(d, n, points),
        cases=len(samples),
    )


@pytest.mark.parametrize(("d", "n", "points"), SIZES)
def test_score_matches_on_each_sample_alone(d, n, points):
    samples, expected = refitted_as_floats(d, n, points)
    actual = [loolbfp.score(sample, bin_width=1, origin=0) for sample in samples]
    error = error_of(actual, expected[:, :, 0])
    certify(ON_THE_LATTICE, error, example=(d, n, points), cases=len(samples))
