"""What must hold whatever the data."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import loolbfp
from loolbfp._kernel import dispatch

from .kernel_paths import on_every_path
from .ledger import SEED, certify, error_of, record
from .strategies import cases

pytestmark = pytest.mark.slow


@given(cases())
def test_bounds(case):
    n, d = case.X.shape
    result = loolbfp.fit(case.X, **case.grid).leave_one_out(case.X)
    assert np.all((2.0**-d <= result.self_weight) & (result.self_weight <= 1))
    assert np.all((-1 / (n - 1) <= result.score) & (result.score <= 1))
    assert np.all(result.score[result.loo_density == 0] == 1)
    record("Invariant: the bounds on W and D", example=case, unit="")


@pytest.mark.parametrize("d", [1, 2, 3])
def test_density_integrates_to_one(kernel_path, d):
    X = np.random.default_rng([SEED, d]).standard_normal((200, d))
    model = loolbfp.fit(X)
    width, origin = model.grid.bin_width, model.grid.origin
    # The density is multilinear between centres, where the midpoint rule is exact.
    steps = [np.arange(-2, size + 3) + 0.5 for size in np.ceil(np.ptp(X, axis=0) / width)]
    midpoints = origin + width * np.array(list(itertools.product(*steps)))
    integral = model.density(midpoints).sum() * width.prod()
    certify("Invariant: the density integrates to 1", abs(integral - 1))


@given(cases(), st.integers(0))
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


@given(cases())
def test_score_new_is_the_score_after_joining(case):
    joined = [loolbfp.score(np.vstack([case.X, q]), **case.grid)[-1] for q in case.Q]

    @on_every_path
    def compare():
        error = error_of(loolbfp.fit(case.X, **case.grid).score_new(case.Q), joined)
        certify("Invariant: score_new = add the row, then score it", error, example=case)

    compare()


@st.composite
def splits(draw):
    case = draw(cases(max_rows=14))
    n = len(case.X)
    cuts = sorted(draw(st.sets(st.integers(1, n - 1), min_size=1)))
    first, *others = np.split(case.X[draw(st.permutations(range(n)))], cuts)
    ways = st.sampled_from(["update", "merge", "merge into"])
    return case, first, [(batch, draw(ways)) for batch in others]


@settings(max_examples=settings().max_examples // 2)  # each example builds many models
@given(splits())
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


@pytest.mark.parametrize("shape", [(300_000, 2), (150_000, 9), (20_000, 29)])
def test_threads_batches_and_instruction_sets_give_the_same_bits(shape):
    X = np.random.default_rng(SEED).standard_t(5, shape)
    expected = loolbfp.score(X, n_threads=1)
    for n_threads, instruction_set in zip((2, 7), itertools.cycle(dispatch.INSTRUCTION_SETS)):
        with dispatch.forced(instruction_set=instruction_set):
            assert np.array_equal(loolbfp.score(X, n_threads=n_threads), expected)
    assert np.array_equal(loolbfp.fit(X).leave_one_out(X[::97]).score, expected[::97])
    record("Invariant: same bits on any threads, batch or instructions", unit="")
