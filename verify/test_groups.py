"""The score by group is what deleting the whole group and counting again gives."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import strategies as st

import loolbfp
import reference
from loolbfp._lbfp.kernel.dispatch import INSTRUCTION_SETS, forced

from .kernel_paths import on_every_path
from .ledger import SEED, certify, error_of, record
from .pairwise import exact_lent_weight
from .strategies import cases, with_and_without_shifts


@st.composite
def grouped_cases(draw, shifted):
    case = draw(cases(shifted=shifted))
    rest = draw(st.lists(st.integers(0, 3), min_size=len(case.X) - 2, max_size=len(case.X) - 2))
    return case, draw(st.permutations([0, 1, *rest]))


@with_and_without_shifts(grouped_cases)
@pytest.mark.slow
def test_scores_equal_refitting_without_the_group(drawn):
    case, groups = drawn
    refitted = reference.score(case.X, **case.grid, groups=groups)
    checked = loolbfp.spot_check(case.X, refitted, **case.grid, groups=groups)
    certify("Groups: spot_check against refitting", checked.worst_error, example=drawn)

    @on_every_path
    def compare():
        error = error_of(loolbfp.score(case.X, **case.grid, groups=groups), refitted)
        certify("Groups: random samples against refitting", error, example=drawn)

    compare()


@pytest.mark.parametrize(("d", "n", "points", "shifts"), [(1, 4, 6, 1), (2, 3, 4, 1), (1, 3, 9, 2)])
@pytest.mark.slow
def test_every_grouping_of_every_lattice_sample(d, n, points, shifts):
    """In fractions, refitting equals the closed form exactly."""
    lattice = list(itertools.product([Fraction(k, 4) for k in range(points)], repeat=d))
    # Each partition once: a row joins an earlier group, or starts the next.
    groupings = [
        labels
        for labels in itertools.product(range(n), repeat=n)
        if max(labels) and all(x <= max(labels[:k], default=-1) + 1 for k, x in enumerate(labels))
    ]
    errors = []
    for sample in itertools.combinations_with_replacement(lattice, n):
        lent = [[exact_lent_weight(y, x, shifts) for y in sample] for x in sample]
        for labels in groupings:
            refitted = reference.score(sample, shifts, 0, shifts, labels)
            for score, weights, label in zip(refitted, lent, labels, strict=True):
                own = [
                    w for w, its_label in zip(weights, labels, strict=True) if its_label == label
                ]
                assert score == (n * sum(own) / sum(weights) - len(own)) / (n - len(own))
            actual = loolbfp.score(sample, bin_width=shifts, origin=0, shifts=shifts, groups=labels)
            errors.append(error_of(actual, refitted))
    certify("Groups: every grouping of every lattice sample", *errors, cases=len(errors))


LABELS = {
    "ten": lambda rng, n: rng.integers(10, size=n),
    "many small": lambda rng, n: rng.integers(n // 10, size=n),
    "in order, with unused numbers": lambda rng, n: 3 * (np.arange(n) // 50) + 1990,
    "of every size": lambda rng, n: np.minimum(rng.zipf(1.3, n), 10**9),
    "all but three rows": lambda rng, n: np.maximum(rng.permutation(n) - (n - 4), 0),
}


@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize(("d", "shifts"), [(1, 1), (2, 1), (4, 1), (2, 3), (9, 1)])
@pytest.mark.slow
def test_long_tables_against_a_pairwise_sum(labels, d, shifts):
    """They cross a strip, a batch of groups and a chunk."""
    rng, n = np.random.default_rng([SEED, d]), 150_000 if d < 9 else 20_000
    X, groups = rng.normal(size=(n, d)), LABELS[labels](rng, n)
    scores = loolbfp.score(X, groups=groups, shifts=shifts, n_threads=3)
    checked = loolbfp.spot_check(X, scores, groups=groups, shifts=shifts, rows=24)
    certify("Groups: long tables against a pairwise sum", checked.worst_error, cases=24)
    for instruction_set in INSTRUCTION_SETS:
        with forced(instruction_set=instruction_set):
            again = loolbfp.score(X, groups=groups, shifts=shifts, n_threads=1)
        assert np.array_equal(again, scores)


def test_groups_of_one_row_give_the_papers_score(kernel_path):
    X = np.random.default_rng(SEED).standard_t(4, (3000, 3))
    error = error_of(loolbfp.score(X, groups=range(len(X))), loolbfp.score(X))
    certify("Groups: with one row each, it is D", error)


def test_a_group_with_no_neighbours_gets_exactly_one(kernel_path):
    X = np.random.default_rng(SEED).normal(size=(3000, 3))
    X[:200] += 100
    assert (loolbfp.score(X, groups=np.arange(3000) // 200)[:200] == 1).all()
    record("Groups: an isolated group gets exactly 1")
