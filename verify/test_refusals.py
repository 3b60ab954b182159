"""Where Proposition 1 does not apply, the scorer refuses and gives no number."""

import itertools

import numpy as np
import pytest

import loolbfp
from loolbfp._lbfp import trie as sparse
from loolbfp._lbfp.model import polygon_of

from .ledger import SEED, record

CLAIM = "Refusals: other grids, uncounted rows, too many cells"


@pytest.mark.parametrize("part", ["bin_width", "origin"])
@pytest.mark.parametrize("column", range(3))
def test_counts_on_different_grids_are_never_added(part, column):
    X = np.random.default_rng(SEED).standard_normal((20, 3))
    grid = {"bin_width": np.array([0.5, 1, 2]), "origin": np.array([0.25, 0, -1])}
    model, twin = loolbfp.fit(X, **grid), loolbfp.fit(X[:5], **grid)
    assert model.grid == twin.grid
    assert hash(model.grid) == hash(twin.grid)

    value = grid[part][column]
    # A whole cell's shift keeps the cells where they are, but numbers them differently.
    for changed in (np.nextafter(value, np.inf), value + 0.125, value + grid["bin_width"][column]):
        other = loolbfp.fit(
            X, **grid | {part: np.where(np.arange(3) == column, changed, grid[part])}
        )
        assert model.grid != other.grid
        for first, second in itertools.permutations([model, other]):
            with pytest.raises(ValueError, match="different grids"):
                first.merge(second)
        record(CLAIM, unit="")


def test_counts_with_other_shifts_are_never_added():
    plain, *others = (
        loolbfp.fit([[0, 0]], bin_width=6, origin=0, shifts=m) for m in (1, 2, [1, 2])
    )
    for first, second in itertools.permutations([plain, *others], 2):
        assert first.grid != second.grid
        with pytest.raises(ValueError, match=r"different grids.*shifts"):
            first.merge(second)
    record(CLAIM, unit="")


@pytest.mark.parametrize("shifts", [1, 3])
def test_exactly_the_rows_in_empty_cells_cannot_be_left_out(kernel_path, shifts):
    rng = np.random.default_rng(SEED)
    occupied = [(0, 0), (0, 1), (2, 0), (2, 2), (3, 1)]
    model = loolbfp.fit(
        np.repeat(occupied, [1, 2, 1, 3, 1], axis=0), bin_width=shifts, origin=0, shifts=shifts
    )
    cells = rng.permutation(list(itertools.product([-9000, *range(-2, 6), 9000], repeat=2)) * 2)
    rows = cells + rng.uniform(-0.49, 0.49, cells.shape)
    counted = np.array([tuple(cell) in occupied for cell in cells])

    polygon = polygon_of(model)
    support = polygon.support_if_counted(rows)
    assert np.array_equal(np.isnan(support), ~counted)
    assert np.array_equal(
        support[counted], polygon.support(rows[counted], leave_out=True, n_threads=1)
    )
    with pytest.raises(ValueError, match=f"row {counted.sum()} .* never counted"):
        model.leave_one_out(np.vstack([rows[counted], rows[~counted]]))
    record(CLAIM, unit="")


def test_more_cells_than_the_search_can_number(monkeypatch):
    # The real limit, near 2^32 cells, is beyond a test's memory.
    assert sparse.MAX_CELLS < 2**32
    monkeypatch.setattr(sparse, "MAX_CELLS", 9)
    assert np.all(loolbfp.score(5 * np.eye(9), bin_width=1) == 1)
    with pytest.raises(ValueError, match="10 cells are occupied"):
        loolbfp.score(5 * np.eye(10), bin_width=1)
    record(CLAIM, unit="")
