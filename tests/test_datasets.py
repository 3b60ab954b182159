import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from loolbfp import datasets


@pytest.mark.parametrize("name", datasets.__all__)
def test_shapes_labels_and_seeds(name):
    generate = getattr(datasets, name)
    X, y = generate(400, contamination=0.1, seed=3)
    assert (X.shape, y.shape, y.sum()) == ((400, 2), (400,), 40)
    assert_array_equal(X, generate(400, contamination=0.1, seed=3)[0])
    assert not np.array_equal(X, generate(400, contamination=0.1, seed=4)[0])


def test_the_markov_series_follows_its_transitions():
    X, _ = datasets.markov_switching(200_000, contamination=0)
    state = 2 * (X[:, 0] > 0) + (X[:, 1] > 0)
    after_the_third = state[1:][state[:-1] == 2]
    assert_allclose(
        np.bincount(after_the_third) / len(after_the_third), [0, 0.15, 0.8, 0.05], atol=0.01
    )
    assert_allclose(np.cov(X[state == 2].T), [[0.15, -0.0415], [-0.0415, 0.25]], atol=0.01)


def test_tau_is_the_outliers_sd():
    X, y = datasets.lambda_regime(100_000, tau=3)
    assert_allclose([X[y == 1].mean(), X[y == 1].std()], [6, 3], atol=0.12)


@pytest.mark.parametrize("options", [{"n": 0}, {"contamination": 2}, {"tau": 0}, {"inliers": "x"}])
def test_bad_options(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        datasets.lambda_regime(**options)
