"""The default grid on columns long enough to be read in strips, pieces and chunks."""

import math
import sys
from fractions import Fraction

import numpy as np
import pytest

import loolbfp
import reference
from loolbfp._base.threads import rows_per_chunk
from loolbfp._lbfp.grid import measure_table, quartile_ranks
from loolbfp._lbfp.kernel.dispatch import INSTRUCTION_SETS, forced, lbfp_loops
from loolbfp._lbfp.validation import as_matrix

from .ledger import SEED, certify, error_of, record

pytestmark = pytest.mark.slow

# Around the powers of two at which work is divided. Four in a row give each quartile every weight.
LENGTHS = [2**power + step for power in (6, 10, 15, 16, 17) for step in (-1, 0, 1, 2)]
LAYOUTS = {
    "rows": np.ascontiguousarray,
    "columns": np.asfortranarray,
    "strided": lambda X: np.repeat(X, 2, axis=1)[:, ::2],
    "part of each row": lambda X: np.hstack([X, np.full_like(X, np.nan)])[:, : X.shape[1]],
    "backwards": lambda X: X[::-1, ::-1].copy()[::-1, ::-1],
}


def awkward_columns(n, rng):
    i, uniform, heavy = np.arange(n), rng.random(n), rng.standard_t(2, n)
    sampled, wide = i % max(n >> 13, 32) == 0, 1e6 * (uniform - 0.25)
    # The rows up to the lower of a quartile's two ranks, with the sampled ones first or last.
    with_sample, without_sample = (
        np.argsort(np.argsort(key, kind="stable")) <= (n - 1) // 4 for key in (~sampled, sampled)
    )
    return np.column_stack(
        [
            # The sd decides these.
            uniform,
            i / n + 0.01 * uniform,  # each piece has a mean of its own
            2.0**45 + rng.integers(1000, size=n),  # the mean dwarfs the spread
            1.7e308 * (2 * uniform - 1),
            -1.7e308 * uniform,
            1e-300 * uniform,
            # These have no IQR, and a single row makes the sd.
            1.0 * (i == 0),
            -3.0 * (i == n - 1),
            5.0 + (i == rng.integers(n)),
            # The quartiles decide these, in orders that mislead a sample or a pivot.
            heavy,
            np.sort(heavy),
            -np.exp(np.sort(heavy).clip(-9, 9)),
            np.where(i % 64 == 0, 1e6 * uniform, uniform),
            np.round(heavy),
            np.where(i % 4 == 0, -1.0, 1.0) * (1 + 9 * (i % 16 == 1)),  # a gap at a quartile
            np.full(n, 0.1),
            # The sampled rows spread so widely that one bracket would hold all the others.
            np.where(sampled, wide, uniform),
            # It runs out of room only after its counts have passed the quartile's rank.
            np.where(sampled, wide, uniform - 1e6 * (i < 0.24 * n)),
            # The sample is constant, and its bracket holds only one of those two ranks.
            np.where(with_sample, 0, 1 + np.abs(heavy)),
            np.where(without_sample, -1 - np.abs(heavy), 0),
        ]
    )


def exact_sd(column):
    """Sums without rounding, of values scaled by a power of two to keep their squares in range."""
    _, power = math.frexp(np.abs(column).max())
    deviations = np.ldexp(column, -power) - np.ldexp(column[0], -power)
    deviations -= math.fsum(deviations.data) / len(column)
    return math.ldexp(math.sqrt(math.fsum(np.square(deviations).data) / (len(column) - 1)), power)


def exact_quartile(ordered, quarters):
    rank, share = divmod(Fraction(quarters * (len(ordered) - 1), 4), 1)
    return (1 - share) * Fraction(ordered[rank]) + share * Fraction(ordered[rank + 1])


def by_the_rule(X):
    """The sorted columns, their sds and their default widths."""
    n, d = X.shape
    ordered, sds = np.sort(X.T), [exact_sd(column) for column in X.T]
    widths = []
    for column, sd in zip(ordered, sds, strict=True):
        iqr = exact_quartile(column, 3) - exact_quartile(column, 1)
        scale = float(min(Fraction(sd), iqr / Fraction(1.349))) or sd or 1
        width = Fraction(3.49) * Fraction(scale) * Fraction(n ** (-1 / (d + 4)))
        widths.append(float(min(width, Fraction(sys.float_info.max))))
    return ordered, sds, widths


def check(X, layouts):
    n = len(X)
    ordered, sds, widths = by_the_rule(X)
    grids = []
    for k, layout in enumerate(layouts):
        rows, n_threads = LAYOUTS[layout](X), 1 + k % 3
        grids.append(loolbfp.fit(rows, n_threads=n_threads).grid)
    with forced(instruction_set="portable"):
        grids.append(loolbfp.fit(rows).grid)
    assert all(grid.bin_width.tobytes() == grids[0].bin_width.tobytes() for grid in grids)
    assert all(np.array_equal(grid.origin, ordered[:, 0]) for grid in grids)

    # A width shows only the smaller of the sd and the IQR, so look at both.
    ranks = sorted({0, 5, *quartile_ranks(n), (n - 1) // 2, n // 2, n - 6, n - 1})
    found_sds, ranked = measure_table(as_matrix(X, 2), 2, ranks)
    assert np.array_equal(ranked.T, ordered[:, ranks])
    certify(
        "The default grid of long columns against exact sums",
        error_of(found_sds / np.where(sds, sds, 1), np.sign(sds)),
        error_of(grids[0].bin_width / widths, np.ones(len(widths))),
        cases=X.shape[1],
    )


@pytest.mark.parametrize("n", LENGTHS)
def test_widths(n):
    X = awkward_columns(n, np.random.default_rng([SEED, n]))
    # Narrow tables are laid out, and shared among threads, differently from wide ones.
    for columns in np.split(np.roll(X, n % 16, axis=1), [1, 3, 6], axis=1):
        check(columns, LAYOUTS if n < 2**15 or n % 4 == 1 else ["rows"])


def test_widths_of_a_million_rows():
    X = awkward_columns(2**20 + 3, np.random.default_rng(SEED))
    check(X[:, [1, 2, 7, 9, 12]], ["rows", "columns"])


def test_widths_of_more_columns_than_a_chunk_holds():
    rng = np.random.default_rng(SEED)
    check(np.hstack([awkward_columns(1001, rng) for _ in range(20)]), ["rows", "columns"])


def test_the_oracle_is_the_reference():
    X = awkward_columns(202, np.random.default_rng(SEED))
    _, _, widths = by_the_rule(X)
    expected = np.array(reference.default_bin_width(X))
    certify(None, error_of(widths / expected, np.ones(len(widths))))


@pytest.fixture(params=INSTRUCTION_SETS)
def each_instruction_set(request):
    with forced(instruction_set=request.param):
        yield


@pytest.mark.usefixtures("each_instruction_set")
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("d", [1, 2, 3, 4, 9])
def test_no_row_escapes_the_ranges(layout, d):
    """The extreme or faulty value goes in each row of a short table, and at the seams of a long."""
    rng, chunk = np.random.default_rng([SEED, d]), rows_per_chunk(d)
    for n, places in (131, range(131)), (2 * chunk + 67, [0, chunk - 1, chunk, 2 * chunk, -1]):
        X = LAYOUTS[layout](rng.random((n, d)) + np.arange(d) - 1.5)
        for row in np.arange(n)[places]:
            column = rng.integers(d)
            kept = X[row, column]
            for X[row, column] in (-99, 99):
                table = as_matrix(X, 1 + row % 3)
                assert table.low.tolist() == [values.min() for values in X.T]
                assert table.high.tolist() == [values.max() for values in X.T]
                assert lbfp_loops.are_all_finite(X)
            for X[row, column] in (np.nan, np.inf, -np.inf):
                assert not lbfp_loops.are_all_finite(X)
                with pytest.raises(ValueError, match=f"row {row}, column {column} is"):
                    as_matrix(X, 1 + row % 3)
            X[row, column] = kept
    record("The ranges of long columns against NumPy's", unit="")
