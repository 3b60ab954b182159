"""Timing and memory, the peers that targets are stated against, and the table of results."""

import tracemalloc
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from sklearn.ensemble import IsolationForest

from loolbfp._types import Floats
from studies.report import table, timed

from .workloads import THREADS


class Result(NamedTuple):
    what: str
    detail: str
    value: float
    least: float = 0
    most: float = np.inf

    def row(self) -> list[str]:
        target = f"≥ {self.least}" if self.least else f"≤ {self.most}" if self.most < np.inf else ""
        return [
            self.what,
            self.detail,
            f"{self.value:.3g}",
            target + ("" if self.met else " MISSED"),
        ]

    @property
    def met(self) -> bool:
        return self.least <= self.value <= self.most


def isolation_forest(X: Floats) -> object:
    return IsolationForest(n_jobs=THREADS).fit(X).score_samples(X)


def coniferest(X: Floats) -> Any:
    """A fitted forest of 100 trees, which is in the group of dependencies "peers"."""
    from coniferest.isoforest import IsolationForest as Forest

    return Forest(n_trees=100, n_jobs=THREADS, random_seed=0).fit(X)


def report(results: Iterable[Result]) -> bool:
    """Print them, and say whether all met their targets."""
    results = list(results)
    print(table(["Measure", "", "Result", "Target"], (result.row() for result in results)))
    return all(result.met for result in results)


def best_times(*calls: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each call's shortest time. They take turns, so that a slow spell hits them all."""
    times = [[timed(call)[1] for call in calls] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def peak_bytes(call: Callable[[], object]) -> int:
    """The most memory allocated at once, result included. NumPy allocates for the kernel too."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def against(ours: float, theirs: float) -> str:
    return f"{duration(ours)} against {duration(theirs)}"
