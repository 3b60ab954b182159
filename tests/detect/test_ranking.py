"""The ensemble's ranking, new rows and explanations."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import average_precision_score, roc_auc_score

import loolbfp
from loolbfp import datasets

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("generate", "least"),
    [
        (datasets.mixture, 0.95),
        (datasets.ring, 0.95),
        (datasets.heavy_tail, 0.99),
        (datasets.markov_switching, 0.99),
    ],
)
def test_the_papers_scenarios(generate, least):
    samples = (generate(seed=seed) for seed in range(100))  # as many as the paper
    areas = [roc_auc_score(y, loolbfp.detect(X, seed=i).scores) for i, (X, y) in enumerate(samples)]
    assert np.mean(areas) >= least


def quality(path):
    with np.load(path) as data:
        scores = loolbfp.detect(data["X"]).scores
        return roc_auc_score(data["y"], scores), average_precision_score(data["y"], scores)


def test_adbench(outside_data):
    auc, precision = np.mean([quality(f) for f in outside_data("adbench").glob("*.npz")], axis=0)
    assert auc >= 0.83
    assert precision >= 0.45


def test_the_credit_card_subset(outside_data):
    auc, precision = quality(outside_data("creditcard_subset.npz"))
    assert auc >= 0.945
    assert precision >= 0.60


@pytest.mark.parametrize("d", [1, 2, 5, 20, 100])
@pytest.mark.parametrize("n", [100, 2000])
def test_isolated_rows_rank_by_distance(n, d, rng):
    X = rng.standard_normal((n, d))
    X[:3, 0] = 1e200, 100, 10
    assert np.argsort(-loolbfp.detect(X).scores)[:3].tolist() == [0, 1, 2]


@pytest.mark.parametrize("along", ["standard_normal", "uniform"])
@pytest.mark.parametrize("n", [200, 5000])
def test_a_row_off_a_noisy_diagonal_ranks_first(along, n, rng):
    x = getattr(rng, along)(size=n)
    X = np.column_stack([x, x + 0.1 * x.std() * rng.standard_normal(n)])
    X[0] = np.quantile(x, [0.15, 0.85])
    assert loolbfp.detect(X).scores.argmax() == 0


@pytest.mark.parametrize("d", [1, 3, 12])
@pytest.mark.parametrize("share", [0.3, 0.6, 0.9, 0.99])
def test_duplicates_do_not_hide_outliers(share, d, rng):
    X = rng.standard_normal((2000, d))
    X[: int(share * len(X))] = X[0]
    X[-3:] = 9
    found = loolbfp.detect(X)
    assert found.scores[-3:].min() > found.scores[:-3].max()
    assert found.is_outlier[-3:].all()


def test_a_tight_cluster_of_outliers_does_not_hide_itself(rng):
    X = rng.standard_normal((2000, 30))
    X[:60] = 2.5 + 0.05 * X[:60]
    assert loolbfp.detect(X, contamination=0.03).is_outlier[:60].all()


@pytest.mark.parametrize("d", [2, 9])
def test_the_seed_decides_the_bits_and_the_threads_do_not(d, rng):
    X = rng.standard_t(3, (40_000, d))
    one, many = (loolbfp.detect(X, seed=5, n_threads=threads) for threads in (1, 5))
    assert_array_equal(one.scores, many.scores)
    assert one.threshold == many.threshold
    assert not np.array_equal(one.scores, loolbfp.detect(X, seed=6).scores)


@pytest.mark.parametrize("discrete", [False, True])
def test_units_do_not_matter(discrete, rng):
    X = rng.poisson(0.4, (1000, 4)) if discrete else rng.lognormal(size=(1000, 4))
    found, converted = loolbfp.detect(X), loolbfp.detect(X * [1e-150, 1e150, 1.8, 1])
    assert_allclose(converted.scores, found.scores, atol=1e-9)
    assert_array_equal(converted.is_outlier, found.is_outlier)


@pytest.mark.parametrize("law", ["poisson", "lognormal", "normal"])
def test_offsets_matter_only_near_zero(law, rng):
    X = getattr(rng, law)(size=(1000, 4))
    plain, shifted = (loolbfp.detect(X + offset).scores for offset in (0, 32))
    assert_allclose(loolbfp.detect(X - 1000).scores, shifted, atol=1e-9)
    near_zero = (np.quantile(X, 0.01, axis=0) > X).any(axis=1) & (law == "lognormal")
    assert_allclose(plain[~near_zero], shifted[~near_zero], atol=1e-9)


@pytest.mark.parametrize("discrete", [False, True])
def test_the_order_of_rows_does_not_matter(discrete, rng):
    X = rng.poisson(1, (1000, 4)) if discrete else rng.lognormal(size=(1000, 4))
    X, order = np.where(rng.random(X.shape) < 0.05, np.nan, X), rng.permutation(1000)
    assert_allclose(loolbfp.detect(X[order]).scores, loolbfp.detect(X).scores[order], atol=1e-9)


def test_a_constant_column_matters_only_when_a_new_row_departs_from_it(X):
    found = loolbfp.detect(np.column_stack([X, np.full(len(X), 4)]))
    assert_array_equal(found.scores, loolbfp.detect(X).scores)
    same, different = found.detector.score_new([[0, 0, 0, 4], [0, 0, 0, 4.001]])
    assert same < found.threshold < different


@pytest.mark.parametrize("d", [2, 12])
def test_a_new_rows_result_does_not_depend_on_its_batch(d, rng):
    detector, Q = loolbfp.detect(rng.standard_t(2, (500, d))).detector, rng.standard_t(1, (37, d))
    assert_array_equal([detector.score_new([q])[0] for q in Q], detector.score_new(Q))
    assert_array_equal(
        [detector.explain([q]).shares[0] for q in Q[:5]], detector.explain(Q).shares[:5]
    )


@pytest.mark.parametrize("d", [1, 4, 20])
def test_fresh_clean_rows_are_flagged_at_the_training_rate(d, rng):
    found = loolbfp.detect(rng.standard_normal((5000, d)), contamination=0.05)
    fresh = found.detector.score_new(rng.standard_normal((20_000, d)))
    standard_error = np.sqrt(0.05 * 0.95 * (1 / 5000 + 1 / 20_000))
    assert abs(np.mean(fresh > found.threshold) - 0.05) < 4 * standard_error


def test_the_detector_keeps_counts_not_rows(rng):
    X = rng.standard_normal((200_000, 2))
    detector = loolbfp.detect(X).detector
    pickled = pickle.dumps(detector)
    assert len(pickled) < X.nbytes / 10
    assert_array_equal(pickle.loads(pickled).score_new(X[:50]), detector.score_new(X[:50]))


@pytest.mark.parametrize("n_planted", [1, 2])
def test_explanations_put_the_planted_columns_first(n_planted, rng):
    hits = []
    for _ in range(30):
        X, planted = rng.standard_normal((1000, 20)), rng.choice(20, n_planted, replace=False)
        X[0, planted] = rng.choice([-5, 5], n_planted)
        (top,) = loolbfp.detect(X).detector.explain(X[:1]).top(n_planted)
        hits.append(set(top) == set(planted))
    assert np.mean(hits) >= 0.9


def test_explanations_name_columns_that_are_extreme_together(X):
    frame = pd.DataFrame({"a": X[:, 0], "noise": X[:, 1], "b": X[:, 0] + 0.1 * X[:, 2]})
    explained = loolbfp.detect(frame).detector.explain([[4, 0.5, 4], [0, 0, 0]])
    assert set(explained.top(2)[0]) == {"a", "b"}
    assert_allclose(np.sum(explained, axis=1), 1)
    assert explained.shares.min() >= 0


@pytest.mark.parametrize(("seed", "error"), [(-1, ValueError), (0.5, TypeError), (None, TypeError)])
def test_a_bad_seed(X, seed, error):
    with pytest.raises(error, match="seed"):
        loolbfp.detect(X, seed=seed)
