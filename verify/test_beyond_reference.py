"""Proposition 1 where no dense grid could go: many columns, many rows, remote values."""

import functools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import loolbfp
import reference
from loolbfp._lbfp.model import polygon_of
from loolbfp._lbfp.polygon import influence

from . import corners, pairwise
from .kernel_paths import on_every_path
from .ledger import SEED, certify, error_of, for_shifts
from .solved import Solved
from .strategies import cases, with_and_without_shifts

pytestmark = pytest.mark.slow

SHAPES = [
    (15_000, 3, 1),
    (6000, 8, 1),
    (20_000, 10, 1),
    (6000, 17, 1),
    (6000, 29, 1),
    (4000, 65, 1),
    (3000, 300, 1),
    (1600, 2000, 1),
    # These shifts repeat along the columns.
    (15_000, 3, (2, 1, 3)),
    (3000, 8, (2,)),
    (3000, 17, (1, 3, 2, 8)),
    (2000, 65, (4, 128, 1)),
    (1400, 1200, (4,)),
]
CLAIM = "Proposition 1: up to 2,000 columns against a pairwise sum"


@functools.cache
def workload(n, d, shifts):
    """Families of near rows, so that even in high dimension most rows have neighbours."""
    rng = np.random.default_rng([SEED, n, d])
    parents = rng.uniform(-0.45, 0.45, (6, d)) + (rng.random((6, d)) < 3 / d)
    z = parents[rng.integers(6, size=n + 20)]
    moved = rng.random(z.shape) < min(1, 6 / d)
    z[moved] += rng.standard_t(3, moved.sum()) * (12 if d == 3 else 0.5)
    z[::7] = np.round(2 * z[::7]) / 2 * moved[::7] + z[::7] * ~moved[::7]  # edges and centres
    z[1:n:50] = z[:n:50]
    width, origin = 2.0 ** rng.integers(-3, 4, d), np.zeros(d)
    z = np.clip(z, -100, 100) if d == 3 else np.clip(z, -3, 3) if d == 8 else z
    X, Q = np.split(z * width, [n])
    rows = rng.choice(n, 150 if d < 300 else 40, replace=False)
    grid = {"bin_width": width, "origin": origin, "shifts": np.resize(shifts, d)}
    return (
        X,
        Q,
        grid,
        rows,
        pairwise.scores(X, rows=rows, **grid),
        pairwise.log_density(X, Q, **grid),
    )


@pytest.mark.parametrize(("n", "d", "shifts"), SHAPES, ids=str)
def test_wide_and_long_data(kernel_path, n, d, shifts):
    X, Q, grid, rows, scores, log_density = workload(n, d, shifts)
    model = loolbfp.fit(X, **grid)
    assert len(polygon_of(model).histogram().counts) > 1024, "too few cells to fill several buckets"
    assert np.mean(scores < 0.999) > 0.3, "too many isolated rows to test anything"
    # All rows are scored, as neighbours in the batch share their search.
    support = polygon_of(model).support(X, leave_out=True, n_threads=2)
    actual = model.log_density(Q)
    inside = np.isfinite(log_density)
    assert np.array_equal(np.isfinite(actual), inside)
    certify(
        for_shifts(CLAIM, shifts),
        error_of(influence(support, n)[rows], scores),
        error_of(actual[inside], log_density[inside], relative=True),
    )


@pytest.mark.parametrize("shifts", [1, 3])
def test_log_density_where_the_support_underflows(kernel_path, shifts):
    X, width, origin = np.zeros((3, 2000)), np.ones(2000), np.zeros(2000)
    X[2, :5] = 1
    Q = np.array([[0.9] * 2000, [1.1] * 2000])
    expected = pairwise.log_density(X, Q, width, origin, shifts)
    actual = loolbfp.fit(X, bin_width=width, origin=origin, shifts=shifts).log_density(Q)
    assert expected[0] < -4000
    assert actual[1] == expected[1] == -np.inf
    certify(
        for_shifts(CLAIM, shifts),
        abs(actual[0] / expected[0] - 1),
    )


@st.composite
def remote_cases(draw):
    """Clusters of values at any magnitude. Near the origin they are sixteenths of a cell."""
    d = draw(st.integers(1, 2))
    width = [
        draw(st.sampled_from([1, 3, 5])) * 2.0 ** draw(st.integers(-900, 900)) for _ in range(d)
    ]
    columns, origin = [], []
    for b in width:
        powers = st.sampled_from([12, 13, 32, 51, 52, 53, 54, 55, 56, 63, 64, 100])
        far = st.tuples(st.sampled_from([-b, b]), powers).map(lambda pair: pair[0] * 2.0 ** pair[1])
        bases = [0.0, *draw(st.lists(far | st.sampled_from([1e300, -1e300, 1.7e308]), max_size=2))]

        def value(base, step, ulps, b=b):
            return base + step * b / 16 + (ulps * np.spacing(base) if abs(base) > 2**50 * b else 0)

        values = st.builds(value, st.sampled_from(bases), st.integers(-24, 24), st.integers(-2, 2))
        columns.append(values)
        origin.append(draw(values))
    rows = draw(st.lists(st.tuples(*columns), min_size=2, max_size=8))
    return np.array(rows), width, origin


@given(remote_cases())
def test_remote_values_and_origins(case):
    X, width, origin = case
    scores, weights = pairwise.exact_scores_and_weights(X, width, origin)

    @on_every_path
    def compare():
        actual = loolbfp.fit(X, bin_width=width, origin=origin).leave_one_out(X)
        certify(
            "Proposition 1: remote values against exact fractions",
            error_of(actual.score, scores),
            error_of(actual.self_weight, weights),
            example=case,
        )

    compare()


@with_and_without_shifts(functools.partial(cases, max_rows=5))
def test_the_exact_pairwise_oracle_is_the_reference(case):
    exact_rows = [[Fraction(x) for x in row] for row in case.X]
    cells = [Fraction(b) / int(m) for b, m in zip(case.bin_width, case.shifts, strict=True)]
    scores, _ = pairwise.exact_scores_and_weights(case.X, cells, case.origin, case.shifts)
    assert list(scores) == reference.score(exact_rows, **case.grid)


@pytest.mark.parametrize("shifts", [1, np.array([2, 1, 3])], ids=str)
def test_the_float_pairwise_oracle_is_the_reference(shifts):
    X, width, origin = np.random.default_rng(SEED).normal(size=(60, 3)), np.ones(3), np.zeros(3)
    expected = reference.score(X, width, origin, shifts)
    certify(None, error_of(pairwise.scores(X, width, origin, range(60), shifts), expected))


@pytest.mark.parametrize(
    ("oracle", "shifts"), [(pairwise.blend, 1), (corners.blend, 1), (pairwise.blend, [2, 1, 3])]
)
def test_the_oracles_for_long_tables_are_the_reference(oracle, shifts):
    z = np.random.default_rng(SEED).normal(size=(50, 3))
    z[::3] = np.round(2 * z[::3]) / 2  # edges and centres
    grid = np.array([0.5, 1, 4]), np.array([0.25, 0, -3])
    X, Q = np.split(z * grid[0] + grid[1], [40])
    solved, grid = Solved(oracle, X, Q, *grid, shifts=shifts), (*grid, shifts)
    joined = [reference.score(np.vstack([q, X]), *grid)[0] for q in Q]
    certify(
        None,
        error_of(np.transpose(solved.leave_one_out), reference.leave_one_out(X, *grid)),
        error_of(solved.new_density, reference.density(X, Q, *grid), relative=True),
        error_of(solved.new_score, joined),
    )
