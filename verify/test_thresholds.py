"""Proposition 1 on both sides of every size at which the scorer changes what it does.

Sizes set in Python are imported, so the checks move with them. Those compiled into the kernel
are all small, and are swept.
"""

import numpy as np
import pytest

import loolbfp
from loolbfp._base.threads import rows_per_chunk
from loolbfp._lbfp import dense, trie
from loolbfp._lbfp.cells import Request, axes_of
from loolbfp._lbfp.dense import DenseCounts
from loolbfp._lbfp.kernel.common import CELLS_PER_BUCKET
from loolbfp._lbfp.kernel.dispatch import INSTRUCTION_SETS, Paths, forced
from loolbfp._lbfp.kernel.portable import MOST_DENSE_COLUMNS
from loolbfp._lbfp.model import polygon_of
from loolbfp._lbfp.trie import _RECORDS_PER_SORT, _sort

from . import corners, pairwise
from .kernel_paths import on_every_path
from .ledger import SEED, certify, error_of, record
from .solved import Solved

pytestmark = pytest.mark.slow

CLAIM = "Proposition 1: every row, across each size threshold"
DEFAULT = Paths()
CELLS_PER_TOUCHED_WORD = 64 * CELLS_PER_BUCKET


def around(*sizes):
    return [size + step for size in sizes for step in (-1, 0, 1)]


def rows_in(cells, rng):
    """A row in each cell of the unit grid, and new rows in and beside some of those cells."""
    cells = np.reshape(cells, (len(cells), -1))
    X = cells + rng.uniform(-0.499, 0.499, cells.shape)
    Q = X[rng.integers(len(X), size=min(len(X), 300))]
    return X, Q + rng.uniform(-2, 2, Q.shape) * (rng.random(Q.shape) < 2 / Q.shape[1])


def solve(cells, rng, oracle=corners.blend):
    return Solved(oracle, *rows_in(rng.permutation(cells), rng), 1.0, 0.0)


def check(solved, n_threads=1):
    """Returns the counts, for the test to confirm that it reached the layout it was meant to."""
    model = solved.fit(n_threads)
    counts, axes = polygon_of(model).counts, axes_of(model.grid)
    # The sum in logarithms has loops of its own, which only an underflow would reach otherwise.
    step = len(solved.X) // 2000 + 1
    logs = counts.log_support(solved.X[::step], axes, Request(True, n_threads))
    in_logs = error_of(np.exp(logs), solved.support[::step], relative=True)
    certify(CLAIM, *solved.errors(model, n_threads), in_logs, example=solved.Q)
    return counts


def check_sparse(solved):
    for n_threads, instruction_set in zip((3, 1, 2), INSTRUCTION_SETS, strict=False):
        with forced(dense=False, instruction_set=instruction_set):
            counts = check(solved, n_threads)
    return counts


def trie_depth(counts):
    return len(counts._index.trie.depth_start) - 2


def test_each_number_of_rows():
    """Batches of 4, 8 and 16 rows, insertion sort up to 24, and strips of 64 and 128."""
    rng = np.random.default_rng(SEED)
    for n in [*range(2, 34), *around(64, 128)]:
        on_every_path(check)(solve(rng.integers(4, size=(n, 2)), rng))


@pytest.mark.parametrize("d", [1, 2, 3])
def test_dense_strips_inside_the_array_on_its_edges_and_on_boundaries(d):
    """Whole strips that keep clear of the edges, or of the cells' boundaries, take short cuts."""
    rng, width = np.random.default_rng([SEED, d]), 0.3
    inside, to_the_edges = (rng.uniform(-half, half, (256, d)) for half in (3, 4.49))
    # Times the width's reciprocal, some of these fall on the other side of the boundary.
    boundaries = (rng.integers(-4, 4, (256, d)) + 0.5) * width
    beside = boundaries + rng.integers(-2, 3, boundaries.shape) * np.spacing(boundaries)
    X = np.vstack(
        [inside * width, np.abs(to_the_edges) * width, -np.abs(to_the_edges) * width, beside]
    )
    Q = rng.uniform(0, 5.4, (300, d)) * width
    for instruction_set in INSTRUCTION_SETS:
        with forced(dense=True, instruction_set=instruction_set):
            counts = check(Solved(corners.blend, X, Q, width, 0.0))
        with forced(dense=False):
            in_a_trie = polygon_of(loolbfp.fit(X, bin_width=width, origin=0)).counts
        assert isinstance(counts, DenseCounts)
        dense_cells, trie_cells = (np.column_stack(each.listed()) for each in (counts, in_a_trie))
        assert sorted(dense_cells.tolist()) == sorted(trie_cells.tolist())


@pytest.mark.parametrize("d", [*range(1, 42), *around(48, 56, 64)])
def test_each_number_of_columns(d):
    """Tables of 8 columns, passes of 16, a trie of 24, 32 stages, and keys of several words."""
    rng = np.random.default_rng([SEED, d])
    # Each row copies an earlier one but for a column, so stencils part at every depth.
    X = np.tile(rng.uniform(0.3, 0.7, d), (140, 1))
    for i in range(1, len(X)):
        X[i] = X[rng.integers(min(i, 100) // 4 + 1)]
        X[i, i % d] += rng.choice([-1, 1]) * rng.uniform(0.2, 0.9)
    solved = Solved(pairwise.blend, *np.split(X, [120]), 1.0, 0.0)
    assert np.mean(solved.support > 1e-3) > 0.5, "too many isolated rows to test anything"
    on_every_path(check)(solved)
    with forced(dense=False, leaf_cells=0):
        assert trie_depth(polygon_of(solved.fit()).counts) == min(d, trie.MAX_TRIE_DEPTH)


def filling(n_cells, rng):
    """Exactly this many cells, about half of a cube's, some of them more than once."""
    side = int((2 * n_cells) ** (1 / 3)) + 1
    chosen = rng.choice(side**3, n_cells, replace=False)
    chosen = np.append(chosen, rng.choice(chosen, n_cells // 8))
    return solve(np.column_stack(np.unravel_index(chosen, [side] * 3)), rng)


@pytest.mark.parametrize("n_cells", around(64, CELLS_PER_BUCKET, DEFAULT.leaf_cells))
def test_cells_in_a_word_a_bucket_and_a_leaf(n_cells):
    solved = filling(n_cells, np.random.default_rng([SEED, n_cells]))
    on_every_path(check)(solved)
    counts = check_sparse(solved)
    assert len(counts._index.counts) == n_cells
    assert (trie_depth(counts) > 0) == (n_cells > DEFAULT.leaf_cells)


@pytest.mark.parametrize(
    "n_cells",
    [*around(CELLS_PER_TOUCHED_WORD), 2 * max(CELLS_PER_TOUCHED_WORD, rows_per_chunk(3)) + 999],
)
def test_cells_in_many_buckets(n_cells):
    """More than one word of buckets in use, and more than one chunk of the index."""
    counts = check_sparse(filling(n_cells, np.random.default_rng([SEED, n_cells])))
    assert len(counts._index.counts) == n_cells


def test_no_two_chunks_of_the_index_write_to_one_word(monkeypatch):
    """Two threads that did could lose a bit, though too rarely for any score to show it."""
    fill_bitsets, written = trie.kernel.fill_bitsets, []

    def fill_and_watch(*arguments):
        *inputs, words = arguments
        fill_bitsets(*inputs, own := np.zeros_like(words))
        written.append(own != 0)
        words |= own

    monkeypatch.setattr(trie.kernel, "fill_bitsets", fill_and_watch)
    X = np.random.default_rng(SEED).uniform(0, 4, (3 * rows_per_chunk(11), 11))
    loolbfp.fit(X, bin_width=1, n_threads=1)
    assert len(written) > 2
    assert np.sum(written, axis=0).max() == 1
    record("Threads write apart when they build the index", unit="")


@pytest.mark.parametrize("n", [*around(DEFAULT.own_bitsets + DEFAULT.shared_bitsets), 100])
def test_stencils_with_a_bitset_each(n):
    rng = np.random.default_rng([SEED, n])
    # A column of k adjacent cells has k + 1 stencils.
    cells = np.column_stack([np.arange(600) % (n - 1), rng.integers(3, size=600)])
    is_shared = check_sparse(solve(cells, rng))._index.bitsets.is_shared
    assert is_shared.any() == (n > DEFAULT.own_bitsets + DEFAULT.shared_bitsets)


@pytest.mark.parametrize("span", around(DEFAULT.max_direct_span))
def test_columns_numbered_directly_or_by_rank(span):
    rng = np.random.default_rng([SEED, span])
    occupied = np.array([0, 1, 2, 4, 7, 100, span - 3, span - 1, span]) - 50
    counts = check_sparse(solve(np.tile(occupied, 5), rng))
    assert (0 in counts._key_format.coordinates) == (span < DEFAULT.max_direct_span)


@pytest.mark.parametrize("n_symbols", around(7, 15, 255))
def test_symbols_that_fill_their_bits(n_symbols):
    """With 16 columns of 4 bits, or 8 of 8, the key also fills its word exactly."""
    rng = np.random.default_rng([SEED, n_symbols])
    for d in (8, 9, 16, 17):
        ends = np.repeat([[0] * d, [n_symbols - 2] * d], 30, axis=0)
        cells = np.abs(ends - (rng.random(ends.shape) < 1 / d))
        fields = check_sparse(solve(cells, rng, pairwise.blend))._index.fields
        assert set(fields["n_symbols"]) == {n_symbols}


def test_a_trie_cut_short_by_its_number_of_nodes():
    rng = np.random.default_rng(SEED)
    # One crowded leaf keeps the typical leaf large, while each scattered row adds a node a depth.
    scattered = np.repeat(rng.integers(-200, 200, (2000, 6)), 2, axis=0)
    crowd = np.zeros((4096, 6), int)
    free = np.zeros((len(crowd) + len(scattered), 12), int)
    free[: len(crowd)] = np.arange(4096)[:, None] >> np.arange(12) & 1
    solved = solve(np.hstack([np.vstack([crowd, scattered]), free]), rng, pairwise.blend)
    trie = check_sparse(solved)._index.trie
    leaves = np.diff(trie.first_child[trie.depth_start[-2] :])
    assert np.square(leaves).sum() / leaves.sum() > DEFAULT.leaf_cells
    assert len(trie.depth_start) - 2 < 18


@pytest.mark.parametrize(
    ("shape", "n", "is_dense"),
    [
        ((dense.ALWAYS_AFFORDABLE_CELLS,), 500, True),
        ((dense.ALWAYS_AFFORDABLE_CELLS + 1,), 500, False),
        ((300, 300), 90_000, True),
        ((300, 300), 89_999, False),
        ((2,) * MOST_DENSE_COLUMNS, 500, True),
        ((2,) * (MOST_DENSE_COLUMNS + 1), 500, False),
    ],
)
def test_the_choice_of_a_dense_array(shape, n, is_dense):
    counts = check(spanning(shape, n), n_threads=3)
    assert isinstance(counts, DenseCounts) == is_dense


@pytest.mark.parametrize("extra", [0, 1])
def test_the_largest_dense_array(extra):
    with forced(dense=True):
        counts = check(spanning((4096, dense.MAX_CELLS // 4096 + extra), 500))
    assert isinstance(counts, DenseCounts) == (extra == 0)


def spanning(shape, n):
    """Rows crowded into the first and the last corner of a grid of this shape."""
    rng, last = np.random.default_rng([SEED, n]), np.array(shape) - 1
    cells = np.minimum(rng.geometric(3 / np.sqrt(n), (n, len(shape))) - 1, last)
    cells = cells % 2 if max(shape) == 2 else cells
    cells[:2] = 0
    cells[::2] = last - cells[::2]
    return solve(cells, rng)


def crowd_with_rare_groups(n):
    """Groups of 1 to 4 near rows, so far apart that the sort's first split leaves each alone."""
    rng = np.random.default_rng([SEED, n])
    sizes = np.arange(96) % 4 + 1
    starts = np.repeat(np.arange(96) * 4 + 41, sizes)
    rare = np.column_stack(
        [starts + rng.integers(2, size=len(starts)), rng.integers(3, size=len(starts))]
    )
    # The first column must prune best, so that it leads the key.
    crowd = rng.integers([30, 3], size=(n - len(rare), 2))
    return solve(np.vstack([rare, crowd]), rng)


@pytest.mark.parametrize("n", [*around(4096, _RECORDS_PER_SORT), 2 * _RECORDS_PER_SORT + 1])
def test_rows_in_a_chunk_and_in_one_sort(n):
    solved = crowd_with_rare_groups(n)
    with forced(dense=True):
        check(solved, n_threads=3)
    check_sparse(solved)
    # Only a trie depends on the order of the cells; bitsets would hide a fault in it.
    with forced(leaf_cells=0, dense=False):
        check(solved)


@pytest.mark.parametrize("n_words", [1, 3])
def test_the_sort_on_runs_of_every_length(n_words):
    rng = np.random.default_rng([SEED, n_words])
    lengths = [*range(1, 31), *[2, 3] * 30, *around(_RECORDS_PER_SORT), 200_000]
    top_byte = np.repeat(2 * np.arange(len(lengths), dtype=np.uint64)[::-1], lengths)
    # Words of few bits give long runs of equal keys, and keys that differ only in the last word.
    keys = rng.integers(1 << 56, size=(len(top_byte), n_words), dtype=np.uint64)
    keys[:, :-1] &= np.uint64(1 << 20)
    keys[top_byte == 0] &= np.uint64(0)
    keys[:, 0] |= top_byte << np.uint64(56)
    keys = rng.permutation(keys)
    records = np.column_stack([keys, np.arange(len(keys), dtype=np.uint64)])

    _sort(records, 3)
    assert np.array_equal(records[:, :-1], keys[np.lexsort(keys.T[::-1])])
    assert np.array_equal(records[:, :-1], keys[records[:, -1]])
    assert np.array_equal(np.sort(records[:, -1]), np.arange(len(keys)))
    record("The radix sort against NumPy's", unit="")


def test_counts_up_to_2_to_the_53(kernel_path):
    """Doubling the counts and adding the rows again fills their low bits, and keeps the density."""
    rng = np.random.default_rng(SEED)
    solved = solve(rng.integers(3, size=(32, 2)), rng)
    _, density, _, weight = solved.leave_one_out
    model = once = solved.fit()
    for power in range(7, 54):
        model = model.merge(model).merge(once)
        if power in (24, 30, 32, 38, 53):
            n, actual = 2**power - 32, model.leave_one_out(solved.X)
            assert model.n_samples == n
            certify(
                CLAIM,
                error_of(actual.density, density, relative=True),
                error_of(actual.loo_density, (n * density - weight) / (n - 1), relative=True),
                error_of(model.density(solved.Q), solved.new_density, relative=True),
            )
    assert model.merge(once).n_samples == 2**53
    with pytest.raises(ValueError, match=r"2\^53"):
        model.merge(once).update(solved.X[:1])


def test_supports_and_weights_that_fade_to_nothing():
    """W is rescaled below 1e-9. S/W is summed in logarithms below 1e-280, well before it is 0."""
    d = 400
    X, width, origin = np.zeros((3, d)), np.ones(d), np.zeros(d)
    X[2, :5] = 1
    # Each further column at 0.9 divides S/W by 9, down through the subnormal floats.
    Q = 0.9 * np.tri(d)[::3]
    expected = pairwise.log_density(X, Q, width, origin)

    @on_every_path
    def compare():
        actual = loolbfp.fit(X, bin_width=width, origin=origin).log_density(Q)
        certify(CLAIM, error_of(actual, expected, relative=True))

    compare()
