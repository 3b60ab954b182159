"""`spot_check` computes what refitting gives, and notices scores that differ from it."""

import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import loolbfp
import reference
from loolbfp._lbfp.spot_check import pairwise_scores

from . import pairwise
from .ledger import SEED, certify, error_of
from .strategies import cases, with_and_without_shifts


@with_and_without_shifts(cases)
@pytest.mark.slow
def test_the_pairwise_sum_equals_refitting(case):
    checked = loolbfp.spot_check(case.X, reference.score(case.X, **case.grid), **case.grid)
    assert checked.rows.tolist() == list(range(len(case.X)))
    certify("spot_check against refitting", checked.worst_error, example=case)


@given(
    centre=st.sampled_from([1e4, -3e9, 2.0**52, 1e300, 0]),
    origin=st.sampled_from([0, 0.3, -1.7e308]),
    width=st.sampled_from([1, 0.3, 1e-5, 1e290, 1.7e308]),
    shifts=st.sampled_from([1, 3]),
    seed=st.integers(0, 100),
)
def test_far_from_the_origin_it_equals_the_sum_in_fractions(centre, origin, width, shifts, seed):
    X = centre + width * np.random.default_rng(seed).uniform(-1, 1, (8, 1))
    exact, _ = pairwise.exact_scores_and_weights(X, [width / shifts], [origin], shifts)
    actual = pairwise_scores(X, loolbfp.Grid([width], [origin], shifts), np.arange(len(X)))
    example = X, origin, width, shifts
    certify("spot_check against fractions, far out", error_of(actual, exact), example=example)
    assert loolbfp.spot_check(X, bin_width=width, origin=origin, shifts=shifts).ok


@pytest.fixture
def X():
    return np.random.default_rng(SEED).standard_t(4, (2000, 3))


@pytest.mark.parametrize("wrong_grid", [{"bin_width": 1}, {"origin": 0}, {"shifts": 2}])
def test_scores_of_another_grid_fail(X, wrong_grid):
    assert loolbfp.spot_check(X, loolbfp.score(X)).ok
    assert not loolbfp.spot_check(X, loolbfp.score(X, **wrong_grid)).ok


@pytest.mark.parametrize("error", [1e-11, np.nan])
def test_one_wrong_score_at_the_top_fails(X, error):
    scores = loolbfp.score(X)
    scores[row := scores.argmax()] += error
    checked = loolbfp.spot_check(X, scores, rows=1)
    assert (checked.ok, checked.rows.tolist()) == (False, [row])


def test_the_sum_calls_no_other_module_of_the_package(X):
    grid, called = loolbfp.fit(X).grid, set()

    def note(frame, event, function):
        is_compiled = event == "c_call"
        called.add(function.__module__ if is_compiled else frame.f_globals["__name__"])

    sys.setprofile(note)
    try:
        pairwise_scores(X, grid, np.arange(3))
    finally:
        sys.setprofile(None)
    assert {name for name in called if str(name).startswith("loolbfp")} == {
        pairwise_scores.__module__
    }
