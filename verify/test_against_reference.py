"""Proposition 1: the closed form gives what deleting each row and counting again gives."""

import functools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import loolbfp
import reference
from loolbfp._lbfp.dense import DenseCounts
from loolbfp._lbfp.kernel.dispatch import lbfp_loops
from loolbfp._lbfp.model import polygon_of

from .kernel_paths import on_every_path
from .ledger import certify, error_of, for_shifts, leave_one_out_errors
from .strategies import cases, with_and_without_shifts


@with_and_without_shifts(cases)
@pytest.mark.slow
def test_scores_and_densities_equal_refitting(case):
    refitted = list(zip(*reference.leave_one_out(case.X, **case.grid), strict=True))
    density = reference.density(case.X, case.Q, **case.grid)

    @on_every_path
    def compare():
        model = loolbfp.fit(case.X, **case.grid)
        result = model.leave_one_out(case.X)
        assert np.array_equal(result.score, loolbfp.score(case.X, **case.grid))
        certify(
            for_shifts("Proposition 1: random samples against refitting", case.shifts),
            *leave_one_out_errors(result, *refitted),
            example=case,
        )
        certify(
            for_shifts("Proposition 1: density at new points against the reference", case.shifts),
            error_of(model.density(case.Q), density, relative=True),
            error_of(np.exp(model.log_density(case.Q)), density, relative=True),
            example=case,
        )

    compare()


@given(
    arrays(
        float,
        st.tuples(st.integers(2, 40), st.integers(1, 4)),
        elements=st.integers(-3, 3) | st.floats(-1e6, 1e6).map(lambda x: round(x, 200)),
    )
)
def test_default_grid(X):
    grid = loolbfp.fit(X).grid
    assert grid.origin.tolist() == reference.default_origin(X)
    exact = np.array(reference.default_bin_width(X))
    # A quartile between two values rounds to their precision, however small the IQR is.
    rounding = 8 * np.spacing(np.abs(np.quantile(X, [0.25, 0.75], axis=0))).sum(axis=0)
    beyond_rounding = np.maximum(np.abs(grid.bin_width - exact) - rounding, 0) / exact
    certify("The default grid against the reference's rule", *beyond_rounding, example=X)


HEAVY_TAILED = np.random.default_rng(0).standard_t(4, (120, 2))


@functools.cache
def refitted_by_default(shifts):
    return reference.score(HEAVY_TAILED, shifts=shifts)


@pytest.mark.parametrize("shifts", [1, 3])
def test_defaults_end_to_end(kernel_path, shifts):
    certify(
        "The default grid against the reference's rule",
        error_of(loolbfp.score(HEAVY_TAILED, shifts=shifts), refitted_by_default(shifts)),
    )


@pytest.mark.parametrize("shifts", [1, 2])
def test_the_forced_path_is_the_one_that_runs(kernel_path, shifts):
    layout, instruction_set = kernel_path.rsplit("-", 1)
    X = np.array([[a, b, 0] for a in (0, 1, 9) for b in (0, 1, 2)], float)
    counts = polygon_of(loolbfp.fit(X, bin_width=shifts, shifts=shifts)).counts
    assert lbfp_loops.__name__.endswith(instruction_set)
    assert isinstance(counts, DenseCounts) == (layout == "dense")
    if layout != "dense":
        depth = len(counts._index.trie.depth_start) - 2
        assert depth in {"trie": [3], "bitsets": [0], "shared-bitsets": [0]}.get(layout, [1, 2])
        assert counts._index.bitsets.is_shared.any() == (layout == "shared-bitsets")
        assert (5 in counts._key_format.coordinates) == (layout != "ranked-symbols")
