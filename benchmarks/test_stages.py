"""The stages of `score`, on the dense path and on the trie, for pytest-benchmark."""

from functools import partial
from types import SimpleNamespace

import pytest

import loolbfp
from loolbfp._input.table import as_table
from loolbfp._lbfp.grid import GridOptions, choose_grid
from loolbfp._lbfp.model import polygon_of
from loolbfp._lbfp.polygon import Polygon
from loolbfp._lbfp.spread import measure_table

from .measure import THREADS
from .workloads import normal

pytestmark = pytest.mark.benchmark(group="stages")


@pytest.fixture(scope="module", params=[2, 10], ids=["1e6 x 2", "1e6 x 10"])
def fitted(request):
    X = normal(10**6, request.param)
    return SimpleNamespace(X=X, table=as_table(X, THREADS), model=loolbfp.fit(X))


def test_checking(benchmark, fitted):
    assert benchmark(as_table, fitted.X, THREADS).rows is fitted.X


def test_widths(benchmark, fitted):
    measure = partial(measure_table, fitted.table, n_threads=THREADS)
    grid = benchmark(choose_grid, GridOptions(), len(fitted.X), fitted.table.low, measure)
    assert grid == fitted.model.grid


def test_counting(benchmark, fitted):
    model = benchmark(Polygon.of_table, fitted.table, fitted.model.grid, n_threads=THREADS)
    assert model.n_samples == len(fitted.X)


def test_support(benchmark, fitted):
    support = polygon_of(fitted.model).support
    assert benchmark(support, fitted.X, leave_out=True, n_threads=THREADS).min() >= 0
