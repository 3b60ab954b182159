"""Proposition 1 on every small sample of a lattice finer than the cells, in rational arithmetic."""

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

from .ledger import certify, error_of, for_shifts, record
from .pairwise import exact_lent_weight

pytestmark = pytest.mark.slow

ON_THE_LATTICE = "Proposition 1: kernel on every lattice sample"

# d, n, the lattice's points along an axis, those in a cell, and the shifts. Each lattice has two
# centres and the edge between, and goes as far as a window does.
SIZES = [
    *[
        (*size, 4, 1)
        for size in [(1, 2, 13), (1, 3, 9), (1, 4, 9), (1, 5, 6), (2, 2, 7), (2, 3, 5), (3, 2, 5)]
    ],
    (1, 2, 25, 4, 4),
    (1, 3, 13, 4, 2),
    (1, 4, 8, 2, 3),
    (2, 2, 6, 2, 2),
    (2, 2, 8, 2, (3, 1)),
]
sizes = pytest.mark.parametrize("size", SIZES, ids=str)


def once_a_point(method):
    """All lattices have cells of width 1, so these steps depend only on the point."""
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
def refitted(size):
    d, n, points, per_cell, shifts = size
    lattice = list(itertools.product([Fraction(k, per_cell) for k in range(points)], repeat=d))
    samples = list(itertools.combinations_with_replacement(lattice, n))
    assert len(samples) == math.comb(points**d + n - 1, n)
    with mock.patch("reference.polygon.DenseGrid", LatticeGrid):
        return samples, [reference.leave_one_out(sample, shifts, 0, shifts) for sample in samples]


@functools.cache
def refitted_as_floats(size):
    return tuple(np.array(part, float) for part in refitted(size))


@sizes
def test_closed_form_equals_refit_exactly(size):
    d, n, *_, shifts = size
    V = int(np.broadcast_to(shifts, d).prod())
    samples, results = refitted(size)
    lent = functools.cache(functools.partial(exact_lent_weight, shifts=shifts))
    for sample, rows in zip(samples, results, strict=True):
        for x, row in zip(sample, rows, strict=True):
            weight = lent(x, x)
            assert isinstance(row.score, Fraction)
            assert row.self_weight == weight
            assert row.density * n * V == sum(lent(y, x) for y in sample)
            assert row.loo_density == (n * row.density - weight / V) / (n - 1)
            assert row.score == (weight / V / row.density - 1) / (n - 1)
    record(
        for_shifts("Proposition 1: closed form = refit, in fractions", shifts), cases=len(samples)
    )


@sizes
def test_kernel_matches_on_every_sample(kernel_path, size):
    d, n, *_, shifts = size
    samples, expected = refitted_as_floats(size)
    # One call takes all samples, laid out on a lattice of patches too far apart to interact.
    side = math.ceil(len(samples) ** (1 / d))
    patches = np.column_stack(np.unravel_index(np.arange(len(samples)), [side] * d))
    X = (samples + (2.0 + 3 * np.max(shifts)) * patches[:, None, :]).reshape(-1, d)
    actual = loolbfp.fit(X, bin_width=shifts, origin=0, shifts=shifts).leave_one_out(X)

    total = len(X)
    own_share = (1 + (total - 1) * actual.score) / total  # W / (S + W), whatever n is
    score, density, loo_density, weight = expected.reshape(-1, 4).T
    certify(
        for_shifts(ON_THE_LATTICE, shifts),
        error_of((n * own_share - 1) / (n - 1), score),
        error_of(actual.density * total / n, density, relative=True),
        error_of(actual.loo_density * (total - 1) / (n - 1), loo_density, relative=True),
        error_of(actual.self_weight, weight),
        example=size,
        cases=len(samples),
    )


@sizes
def test_score_matches_on_each_sample_alone(size):
    shifts = size[-1]
    samples, expected = refitted_as_floats(size)
    actual = [
        loolbfp.score(sample, bin_width=shifts, origin=0, shifts=shifts) for sample in samples
    ]
    error = error_of(actual, expected[:, :, 0])
    certify(for_shifts(ON_THE_LATTICE, shifts), error, example=size, cases=len(samples))
