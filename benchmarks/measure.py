"""Timing and memory, and the peer that targets are stated against."""

import tracemalloc
from collections.abc import Callable

from sklearn.ensemble import IsolationForest

from loolbfp._types import Floats
from studies.report import timed

THREADS = 2


def isolation_forest(X: Floats) -> object:
    return IsolationForest(n_jobs=THREADS).fit(X).score_samples(X)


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
