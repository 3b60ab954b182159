"""What only shifts have: size thresholds, and the kernel estimate as a limit. Standard errors."""

import numpy as np
import pytest

import loolbfp
from loolbfp._lbfp import trie
from loolbfp._lbfp.dense import DenseCounts
from loolbfp._lbfp.grid import MOST_SHIFTS, Grid
from loolbfp._lbfp.kernel.dispatch import forced
from loolbfp._lbfp.model import LBFP, polygon_of
from loolbfp._lbfp.polygon import Histogram, Polygon

from . import pairwise
from .kernel_paths import on_every_path
from .ledger import SEED, certify, error_of, record
from .solved import Solved
from .standard_errors import estimates, ratios_to_real_spread

pytestmark = pytest.mark.slow

CLAIM = "Shifts: every row, across each size threshold"


def solved_normal(n, shifts, rng, spread=1.0):
    X, Q = np.split(rng.normal(0, spread, (n + 40, len(shifts))), [n])
    return Solved(pairwise.blend, X, 1.5 * Q, 1.0, 0.0, shifts=np.array(shifts))


@pytest.mark.parametrize("m", [*range(2, 10), 16, 17, 32, 33, 64, 65, MOST_SHIFTS])
def test_each_width_of_a_tag(m):
    """A tag takes 2 to 8 bits, and shares its byte with those of other columns if they fit."""
    for shifts in [m], [m, 2], [1, 1, m, 3, 1]:
        solved = solved_normal(130, shifts, np.random.default_rng([SEED, m]), 0.6)
        on_every_path(lambda: certify(CLAIM, *solved.errors(solved.fit()), example=solved.Q))()  # noqa: B023


@pytest.mark.parametrize("d", range(1, 10))
def test_each_number_of_dense_columns(d):
    rng = np.random.default_rng([SEED, d])
    shifts = np.resize([2, 1, 1], d)
    X, Q = np.split(rng.uniform(-0.25, 0.75, (340, d)), [300])
    solved = Solved(pairwise.blend, X, 2 * Q, 1.0, 0.0, shifts=shifts)
    with forced(dense=True):
        model = solved.fit()
    assert isinstance(polygon_of(model).counts, DenseCounts) == (d <= 8)
    certify(CLAIM, *solved.errors(model))


def test_more_stencils_than_bitsets(monkeypatch):
    solved = solved_normal(3000, [16, 16, 16], np.random.default_rng(SEED), 2)
    for allowance, are_shared in (1 << 24, False), (0, True):
        monkeypatch.setattr(trie, "_VALUES_WITH_MORE_BITSETS", allowance)
        with forced(dense=False):
            model = solved.fit()
        assert polygon_of(model).counts._index.bitsets.is_shared.any() == are_shared
        certify(CLAIM, *solved.errors(model))


@pytest.mark.parametrize(("count", "is_dense"), [(2**49 - 2, True), (2**49 + 1, False)])
def test_window_sums_are_used_only_while_they_are_exact(count, is_dense):
    """The row at 6 has one neighbour, at 7, and is just out of the crowd's reach."""
    histogram = Histogram(
        Grid([4, 4], [0, 0], 4), np.array([[2, 0], [6, 0], [7, 0]]), np.array([count, 1, 1])
    )
    polygon = Polygon.of_histogram(histogram, n_threads=1)
    assert isinstance(polygon.counts, DenseCounts) == is_dense
    actual = LBFP(polygon, None).leave_one_out([[6, 0]]).loo_density * 16 * (count + 1)
    certify(CLAIM, error_of(actual, [0.75]))


def triangular_kernel_scores(X, width):
    lent = np.maximum(0, 1 - np.abs(X[:, None] - X) / width).prod(axis=2).sum(axis=1)
    return 1 - ((lent - 1) / (len(X) - 1)) / (lent / len(X))


@pytest.mark.parametrize("d", [1, 2, 4])
def test_scores_tend_to_those_of_the_triangular_kernel(d):
    """Counting moves a row by at most b / 2m, so the difference falls like 1/m."""
    X, shifts = np.random.default_rng([SEED, d]).standard_normal((1500, d)), 2 ** np.arange(2, 8)
    limit = triangular_kernel_scores(X, loolbfp.fit(X).grid.bin_width)
    misses = [
        np.median(np.abs(loolbfp.score(X, shifts=m) - limit) / (limit + 1 / 1499)) for m in shifts
    ]
    slope = np.polyfit(np.log(shifts), np.log(misses), 1)[0]
    assert abs(slope + 1) < 0.15
    assert misses[-1] < d / MOST_SHIFTS
    record("Shifts: the triangular kernel's D is the limit", abs(slope + 1), unit="|slope + 1|")


@pytest.mark.parametrize(("d", "shifts"), [(1, 1), (1, 4), (2, 1), (2, 4), (3, 2)])
def test_the_standard_error_is_the_real_spread_in_narrow_cells(d, shifts):
    """It leaves out a term of f^2 / n, which is under 3% of the variance here."""
    samples = 1000
    _, densities, errors = estimates(10_000, d, shifts, (0.02, 0.25, 0.55)[d - 1], samples, SEED)
    ratios = ratios_to_real_spread(densities, errors)
    # A standard deviation from k samples errs by about 1 / sqrt(2k).
    assert np.abs(ratios - 1).max() < 0.015 + 4.5 / np.sqrt(2 * samples)
    record(
        "The standard error against the spread over samples",
        np.abs(ratios - 1).max(),
        unit="|ratio - 1|",
    )
