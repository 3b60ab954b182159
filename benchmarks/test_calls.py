"""Whole calls, for pytest-benchmark."""

import pytest

import loolbfp

from . import workloads
from .measure import THREADS

pytestmark = pytest.mark.filterwarnings("ignore::loolbfp.IsolatedRowsWarning")


def table(name):
    X = workloads.load(name)
    if X is None:
        pytest.skip(f"{name} needs data under $LOOLBFP_DATA")
    return X


@pytest.mark.benchmark(group="score")
@pytest.mark.parametrize("name", workloads.WORKLOADS)
def test_score(benchmark, name):
    X = table(name)
    assert benchmark(loolbfp.score, X, n_threads=THREADS).shape == (len(X),)


@pytest.mark.benchmark(group="shifts")
@pytest.mark.parametrize("name", workloads.SHIFTED)
def test_score_with_shifts(benchmark, name):
    make, shifts = workloads.SHIFTED[name]
    X = make()
    assert benchmark(loolbfp.score, X, shifts=shifts, n_threads=THREADS).shape == (len(X),)


@pytest.mark.benchmark(group="detect")
@pytest.mark.parametrize("name", ["normal 1,000 x 2", "normal 1e6 x 2", "normal 284,807 x 29"])
def test_detect(benchmark, name):
    assert benchmark(loolbfp.detect, table(name), n_threads=THREADS).is_outlier.mean() < 0.01


@pytest.mark.benchmark(group="detect")
def test_one_new_row(benchmark):
    X = workloads.normal(10_000, 10)
    assert benchmark(loolbfp.detect(X).detector.score_new, X[:1]).shape == (1,)
