"""What must hold whatever the data."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import loolbfp
from loolbfp._lbfp.kernel import dispatch

from .kernel_paths import on_every_path
from .ledger import SEED, certify, error_of, record
from .strategies import cases, with_and_without_shifts

pytestmark = pytest.mark.slow


@with_and_without_shifts(cases)
def test_bounds(case):
    n = len(case.X)
    result = loolbfp.fit(case.X, **case.grid).leave_one_out(case.X)
    assert np.all(
        ((1 - 0.5 / case.shifts).prod() * (1 - 1e-15) <= result.self_weight)
        & (result.self_weight <= 1)
    )
    assert np.all((-1 / (n - 1) <= result.score) & (result.score <= 1))
    assert np.all(result.score[result.loo_density == 0] == 1)
    record("Invariant: the bounds on W and D", example=case, unit="")


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize("shifts", [(1, 1, 1), (3, 1, 2)])
def test_density_integrates_to_one(kernel_path, d, shifts):
    X = np.random.default_rng([SEED, d]).standard_normal((200, d))
    model = loolbfp.fit(X, shifts=shifts[:d])
    width, origin = model.grid.bin_width / shifts[:d], model.grid.origin
    # The density is multilinear between centres, where the midpoint rule is exact.
    steps = [np.arange(-4, size + 5) + 0.5 for size in np.ceil(np.ptp(X, axis=0) / width)]
    midpoints = origin + width * np.array(list(itertools.product(*steps)))
    integral = model.density(midpoints).sum() * width.prod()
    certify("Invariant: the density integrates to 1", abs(integral - 1))


@given(cases() | cases(shifted=True), st.integers(0))
@on_every_path
def test_row_and_column_order_do_not_matter(case, shuffle):
    rows, columns = map(np.random.default_rng(shuffle).permutation, case.X.shape)
    scores = loolbfp.score(case.X, **case.grid)
    assert np.array_equal(loolbfp.score(case.X[rows], **case.grid), scores[rows])
    grid = {name: values[columns] for name, values in case.grid.items()}
    moved = loolbfp.score(case.X[:, columns], **grid)
    certify("Invariant: row and column order", error_of(moved, scores), example=case)


@given(st.lists(st.tuples(st.floats(-150, 150), st.floats(-10, 10)), min_size=1, max_size=4))
def test_units_do_not_matter(units):
    powers, shifts = np.transpose(units)
    X = np.random.default_rng(SEED).standard_normal((300, len(units)))
    converted = loolbfp.score((X + shifts) * 10**powers)
    certify("Invariant: change of units", error_of(converted, loolbfp.score(X)), example=units)


@with_and_without_shifts(cases)
def test_score_new_is_the_score_after_joining(case):
    joined = [loolbfp.score(np.vstack([case.X, q]), **case.grid)[-1] for q in case.Q]

    @on_every_path
    def compare():
        error = error_of(loolbfp.fit(case.X, **case.grid).score_new(case.Q), joined)
        certify("Invariant: score_new = add the row, then score it", error, example=case)

    compare()


@st.composite
def splits(draw, shifted):
    case = draw(cases(max_rows=14, shifted=shifted))
    n = len(case.X)
    cuts = sorted(draw(st.sets(st.integers(1, n - 1), min_size=1)))
    first, *others = np.split(case.X[draw(st.permutations(range(n)))], cuts)
    ways = st.sampled_from(["update", "merge", "merge into"])
    return case, first, [(batch, draw(ways)) for batch in others]


@given(splits(False) | splits(True))
@on_every_path
def test_any_split_in_any_order_gives_the_whole(split):
    case, first, others = split
    model = loolbfp.fit(first, **case.grid)
    for batch, way in others:
        alone = loolbfp.fit(batch, **case.grid)
        if way == "update":
            model = model.update(batch)
        else:
            model = model.merge(alone) if way == "merge" else alone.merge(model)

    whole = loolbfp.fit(case.X, **case.grid)
    assert model.n_samples == len(case.X)
    assert np.array_equal(model.leave_one_out(case.X).score, whole.leave_one_out(case.X).score)
    assert np.array_equal(model.density(case.Q), whole.density(case.Q))
    record("Invariant: update and merge give the same bits as one fit", example=split, unit="")


@pytest.mark.parametrize(
    ("shape", "shifts"),
    [((300_000, 2), 1), ((150_000, 9), 1), ((20_000, 29), 1), ((300_000, 2), 3), ((20_000, 9), 2)],
)
def test_threads_batches_and_instruction_sets_give_the_same_bits(shape, shifts):
    X = np.random.default_rng(SEED).standard_t(5, shape)
    expected = loolbfp.score(X, shifts=shifts, n_threads=1)
    for n_threads, instruction_set in zip((2, 7, 3), itertools.cycle(dispatch.INSTRUCTION_SETS)):
        with dispatch.forced(instruction_set=instruction_set):
            assert np.array_equal(loolbfp.score(X, shifts=shifts, n_threads=n_threads), expected)
    assert np.array_equal(
        loolbfp.fit(X, shifts=shifts).leave_one_out(X[::97]).score, expected[::97]
    )
    record("Invariant: same bits on any threads, batch or instructions", unit="")
