import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import get_tags
from sklearn.utils.estimator_checks import parametrize_with_checks

import loolbfp
from loolbfp import datasets
from loolbfp.sklearn import LBFPDensity, LBFPOutlierDetector


@pytest.mark.filterwarnings("ignore::loolbfp.IsolatedRowsWarning")
@parametrize_with_checks(
    [
        LBFPOutlierDetector(),
        LBFPOutlierDetector(novelty=True),
        LBFPOutlierDetector(method="plain"),
        LBFPOutlierDetector(method="plain", novelty=True),
        LBFPDensity(),
    ]
)
@pytest.mark.slow
def test_conventions(estimator, check):
    check(estimator)


def test_training_rows_get_the_results_of_detect(X):
    estimator, found = (
        LBFPOutlierDetector(contamination=0.05),
        loolbfp.detect(X, contamination=0.05),
    )
    assert_array_equal(estimator.fit_predict(X) == -1, found.is_outlier)
    assert_array_equal(estimator.negative_outlier_score_, -found.scores)
    assert not hasattr(estimator, "predict")


def test_the_plain_method_is_the_papers_score(X):
    estimator = LBFPOutlierDetector(method="plain", bin_width=2, novelty=True).fit(X)
    assert_array_equal(estimator.negative_outlier_score_, -loolbfp.score(X, bin_width=2))
    assert_array_equal(estimator.predict([[0, 0, 0], [9, 9, 9]]), [1, -1])
    assert not hasattr(estimator, "fit_predict")


def test_feature_names(X):
    frame = pd.DataFrame(X, columns=["a", "b", "c"])
    estimator = LBFPOutlierDetector(novelty=True).fit(frame)
    assert estimator.model_.explain(frame[:1]).column_names == tuple(estimator.feature_names_in_)
    with pytest.raises(ValueError, match="feature names"):
        estimator.predict(frame[["c", "b", "a"]])


PLAIN_ESTIMATORS = [LBFPOutlierDetector(method="plain", novelty=True), LBFPDensity()]


@pytest.mark.parametrize("estimator", PLAIN_ESTIMATORS)
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda X: np.ma.masked_greater(X, 2), "masked"),
        (lambda X: (100 * X).astype(int).astype("M8[D]"), "dates"),
        (lambda X: pd.DataFrame((100 * X).astype(int).astype("M8[s]")), "dates"),
    ],
)
def test_what_the_core_refuses_is_refused(estimator, spoil, message, X):
    with pytest.raises((ValueError, TypeError), match=message):
        clone(estimator).fit(spoil(X))
    with pytest.raises((ValueError, TypeError), match=message):
        clone(estimator).fit(X).score_samples(spoil(X))


@pytest.mark.parametrize("estimator", [*PLAIN_ESTIMATORS, LBFPOutlierDetector(novelty=True)])
def test_frames_reach_the_core_whole(estimator, X):
    X = np.round(X * [10, 100, 1000])
    expected = clone(estimator).fit(X).score_samples(X)
    wide_integers, numbered = pl.DataFrame(X).cast(pl.Int128), pd.DataFrame(X)
    assert_array_equal(clone(estimator).fit(wide_integers).score_samples(wide_integers), expected)
    assert_array_equal(clone(estimator).fit(numbered).score_samples(numbered[[2, 0, 1]]), expected)


def test_the_ensemble_takes_missing_values_and_text(X, rng):
    frame = pd.DataFrame(X).add_prefix("x").mask(rng.random(X.shape) < 0.1)
    frame = frame.assign(zone=rng.choice(["n", "s", None], 400), code=rng.integers(3, size=400))
    estimator = LBFPOutlierDetector(novelty=True, categorical=["code"])
    found = loolbfp.detect(frame, contamination=0.1, categorical=["code"])
    assert_array_equal(estimator.fit(frame).negative_outlier_score_, -found.scores)
    assert_array_equal(estimator.score_samples(frame), -found.detector.score_new(frame))
    cells = clone(estimator).set_params(categorical=[4]).fit(frame.to_numpy())
    assert_array_equal(cells.negative_outlier_score_, -found.scores)
    takes, plain = (
        get_tags(e).input_tags for e in (estimator, LBFPOutlierDetector(method="plain"))
    )
    assert (takes.allow_nan, takes.string, takes.categorical) == (True, True, True)
    assert (plain.allow_nan, plain.string, plain.categorical) == (False, False, False)


def test_in_a_pipeline_search_clone_and_pickle():
    X, y = datasets.heavy_tail()
    pipeline = make_pipeline(StandardScaler(), LBFPOutlierDetector(novelty=True, n_jobs=-1))
    grid = {"lbfpoutlierdetector__method": ["ensemble", "plain"]}
    search = GridSearchCV(clone(pipeline), grid, scoring="roc_auc").fit(X, 1 - 2 * y)
    assert search.best_score_ > 0.98
    assert_array_equal(pickle.loads(pickle.dumps(search)).predict(X), search.predict(X))


def test_density_and_its_bandwidth_search(rng):
    X = rng.random((600, 2))
    estimator = LBFPDensity().fit(X)
    assert_array_equal(estimator.score_samples(X), loolbfp.fit(X).log_density(X))
    assert estimator.score(X) == np.sum(estimator.score_samples(X))
    assert GridSearchCV(LBFPDensity(), {"bandwidth": [3, 0.2, 1]}).fit(X).best_params_ == {
        "bandwidth": 0.2
    }


@pytest.mark.parametrize("options", [{"method": "x"}, {"bin_width": 1}, {"contamination": 2}])
def test_bad_options(X, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        LBFPOutlierDetector(**options).fit(X)
