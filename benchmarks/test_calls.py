"""The way in for pytest-benchmark: each call is timed, counted, and held to its baseline."""

import pytest

from .calls import CALLS
from .workloads import THREADS

pytestmark = pytest.mark.filterwarnings("ignore::loolbfp.IsolatedRowsWarning")


@pytest.mark.parametrize("name", CALLS)
def test_call(name, benchmark, judge, comparisons, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    benchmark.group = name.partition("-")[0]
    benchmark.extra_info["instructions"] = judge.counts.get(name)
    benchmark(CALLS[name](THREADS))
    comparisons[name] = judge.compare(name)
    if failure := comparisons[name].failure:
        pytest.fail(failure, pytrace=False)
