"""The threshold of `detect`."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.metrics import f1_score

import loolbfp
from benchmarks.laws import LAWS
from loolbfp import datasets

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("share", "expected"), [(0.05, 20), (0.5, 200), (0.001, 0)])
def test_a_share_flags_that_many(X, share, expected):
    found = loolbfp.detect(X, contamination=share)
    assert found.is_outlier.sum() == expected
    assert_array_equal(found.is_outlier, found.scores > found.threshold)
    assert found.threshold == found.detector.threshold


@pytest.mark.parametrize(("share", "expected"), [(0.01, 0), (0.02, 0), (0.03, 4), (0.3, 4)])
def test_equal_scores_go_together_to_the_nearer_side(share, expected):
    assert loolbfp.detect([0] * 96 + [5] * 4, contamination=share).is_outlier.sum() == expected


@pytest.mark.parametrize("contamination", ["auto", 0.1, 0.5])
def test_constant_data_has_no_outliers(contamination):
    assert not loolbfp.detect(np.full((100, 3), 2.5), contamination=contamination).is_outlier.any()


def share_flagged(draw, n, d, rows=24_000):
    tables = range(max(rows // n, 1))
    return np.mean([loolbfp.detect(draw((n, d)), seed=seed).is_outlier for seed in tables])


@pytest.mark.parametrize("d", [1, 2, 3, 6, 14, 50])
@pytest.mark.parametrize("n", [300, 2000, 100_000])
def test_auto_flags_the_stated_share_of_normal_data(d, n, rng):
    assert 1 / 3 < 400 * share_flagged(rng.standard_normal, n, d) < 3


@pytest.mark.parametrize("d", [2, 6, 30])
@pytest.mark.parametrize("n", [500, 5000])
@pytest.mark.parametrize("correlation", [0.5, 0.9, 0.99])
def test_auto_flags_about_as_many_where_columns_move_together(correlation, n, d, rng):
    def draw(shape):
        shared = rng.normal(0, np.sqrt(correlation), (n, 1))
        return shared + rng.normal(0, np.sqrt(1 - correlation), shape)

    assert 1 / 3 < 400 * share_flagged(draw, n, d) < 3


@pytest.mark.parametrize("kind", ["standard_normal", "random"])
@pytest.mark.parametrize("d", [1, 2, 3, 5, 20])
@pytest.mark.parametrize(("n", "repeats"), [(100, 10), (2000, 8), (100_000, 2)])
def test_auto_flags_at_most_one_percent_of_clean_data(kind, d, n, repeats, rng):
    found = [loolbfp.detect(getattr(rng, kind)((n, d)), seed=seed) for seed in range(repeats)]
    assert np.mean([each.is_outlier for each in found]) <= 0.01


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("d", [1, 2, 4, 10])
@pytest.mark.parametrize("n", [300, 3000, 30_000])
def test_auto_flags_under_three_percent_of_other_laws(law, d, n, rng):
    assert share_flagged(partial(LAWS[law], rng), n, d, rows=6000) < 0.03


@pytest.mark.parametrize(("mean", "d"), [(0.1, 7), (0.4, 5), (1, 3)])
def test_duplicates_just_above_the_median_hold_auto_to_one_percent(mean, d, rng):
    found = [loolbfp.detect(rng.poisson(mean, (50_000, d))) for _ in range(3)]
    assert max(each.is_outlier.mean() for each in found) <= 0.01


@pytest.mark.parametrize("n", [5, 8, 15])
def test_auto_seldom_flags_a_handful_of_clean_rows(n, rng):
    assert share_flagged(rng.random, n, 4, rows=100 * n) < 0.03


def test_auto_leaves_ordinary_categories_alone(rng):
    assert not loolbfp.detect(rng.random((2000, 3)) < [0.5, 0.5, 0.3]).is_outlier.any()


@pytest.mark.parametrize(
    ("generate", "least"),
    [
        (datasets.mixture, 0.75),
        (datasets.ring, 0.05),  # about 0.1: its outliers support each other, and most pass
        (datasets.heavy_tail, 0.75),
        (datasets.markov_switching, 0.75),
    ],
)
def test_auto_finds_the_papers_outliers(generate, least):
    samples = (generate(seed=seed) for seed in range(40))
    assert np.mean([f1_score(y, loolbfp.detect(X).is_outlier) for X, y in samples]) >= least


@pytest.mark.parametrize("contamination", [0, 0.6, -0.1, np.nan, "some", None])
def test_a_bad_contamination(X, contamination):
    with pytest.raises((ValueError, TypeError), match="contamination must be"):
        loolbfp.detect(X, contamination=contamination)
