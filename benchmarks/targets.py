"""Prints the targets of `score`, as ratios within one run; exits with 1 on a miss."""

import signal
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np
from tqdm import tqdm

import loolbfp
from loolbfp._kernel import dispatch
from loolbfp._types import Floats

from .measure import (
    Result,
    against,
    best_times,
    duration,
    isolation_forest,
    peak_bytes,
    report,
)
from .workloads import THREADS, WORKLOADS, card_like, load, normal

CARD_LIKE = "card-like 284,807 x 29"
# How many times as fast as IsolationForest.
SCORE_SPEEDUPS = {
    "normal 1,000 x 2": 200,
    "normal 1e6 x 2": 100,
    "normal 1e6 x 5": 20,
    "normal 1e6 x 10": 4,
    "cover 286,048 x 10": 5,
    CARD_LIKE: 1,
}
OVER_COUNTING = f"""
import timeit, numpy, loolbfp, fast_histogram
X = numpy.random.default_rng(0).standard_normal((10**6, 2))
grid = loolbfp.fit(X).grid
calls = (
    lambda: loolbfp.score(X, n_threads={THREADS}),
    lambda: loolbfp.score(X, bin_width=grid.bin_width, origin=grid.origin, n_threads={THREADS}),
    lambda: fast_histogram.histogram2d(X[:, 0], X[:, 1], 30, [[-6, 6], [-6, 6]]),
)
*ours, theirs = numpy.min([[timeit.timeit(c, number=1) for c in calls] for _ in range(15)], axis=0)
print(*(each / theirs for each in ours))
"""

score = partial(loolbfp.score, n_threads=THREADS)


def speedups() -> Iterator[Result]:
    for workload, least in SCORE_SPEEDUPS.items():
        if (X := load(workload)) is not None:
            ours, theirs = best_times(partial(score, X), partial(isolation_forest, X), rounds=3)
            detail = f"{duration(ours)} against {duration(theirs)}"
            yield Result(f"Speed over IsolationForest: {workload}", detail, theirs / ours, least)


def against_counting() -> Iterator[Result]:
    """The ratio differs between processes by more than within one."""
    run = partial(subprocess.check_output, [sys.executable, "-c", OVER_COUNTING])
    by_case = np.array([run().split() for _ in range(20)], float).T
    for ratios, (case, most) in zip(by_case, [("", 2.8), (", grid given", 1.5)], strict=True):
        detail = f"median of 20 processes, from {min(ratios):.2g} to {max(ratios):.2g}"
        what = f"Time over fast-histogram's: normal 1e6 x 2{case}"
        yield Result(what, detail, float(np.median(ratios)), most=most)


def threads() -> Iterator[Result]:
    if (X := load(CARD_LIKE)) is not None:
        two, one = best_times(partial(score, X), partial(score, X, n_threads=1), rounds=4)
        yield Result("2 threads over 1: card-like", duration(one) + " on 1", one / two, 1.7)


def instruction_sets() -> Iterator[Result]:
    def with_only(name: str, call: Callable[[], object]) -> None:
        with dispatch.forced(instruction_set=name):
            call()

    detect, names = partial(loolbfp.detect, n_threads=THREADS), dispatch.INSTRUCTION_SETS
    for what, call in (
        ("`score`, normal 1e5 x 20", partial(score, normal(10**5, 20))),
        ("`detect`, normal 300,000 x 10", partial(detect, normal(300_000, 10))),
    ):
        times = best_times(*(partial(with_only, name, call) for name in names), rounds=12)
        for (narrow, slow), (wide, fast) in pairwise(zip(names, times, strict=True)):
            yield Result(f"{wide} over {narrow}: {what}", against(fast, slow), slow / fast)


def memory() -> Iterator[Result]:
    for workload in WORKLOADS:
        if (X := load(workload)) is not None and len(X) > 1000:
            peak = peak_bytes(partial(score, X))
            yield Result(
                f"Memory over input: {workload}", f"{peak / 1e6:.0f} MB", peak / X.nbytes, most=3
            )


def scaling() -> Iterator[Result]:
    for d in (2, 5):
        small, large = best_times(*(partial(score, normal(n, d)) for n in (10**6, 10**7)), rounds=5)
        yield Result(f"Time, 1e7 over 1e6 rows: d = {d}", duration(large), large / small, most=13)


def growth() -> Iterator[Result]:
    """In high dimension, the p for which time grows as n^p, over each tenfold step."""
    tables: dict[str, Callable[[int], Floats]] = {"normal, 20 columns": lambda n: normal(n, 20)}
    if load(CARD_LIKE) is not None:
        tables["card-like"] = card_like
    sizes = 10**4, 10**5, 10**6
    for name, make in tables.items():
        times = best_times(*(partial(score, make(n)) for n in sizes), rounds=2)
        for (few, short), (many, long) in pairwise(zip(sizes, times, strict=True)):
            what = f"Exponent of n, {few:,} to {many:,} rows: {name}"
            yield Result(what, against(long, short), float(np.log10(long / short)))


def interruption() -> Iterator[Result]:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts without it
    X, waits = normal(2_000_000, 29), []
    for delay in (0.1, 0.4, 0.8, 1.3, 2, 3, 5):
        threading.Timer(delay, signal.raise_signal, [signal.SIGINT]).start()
        start = time.perf_counter()
        try:
            score(X)
        except KeyboardInterrupt:
            waits.append(time.perf_counter() - start - delay)
    yield Result(
        "Seconds to obey Ctrl-C: normal 2e6 x 29", "worst of 7 moments", max(waits), most=1
    )


def main() -> int:
    warnings.simplefilter("ignore", loolbfp.IsolatedRowsWarning)
    groups = [
        speedups(),
        against_counting(),
        threads(),
        instruction_sets(),
        memory(),
        scaling(),
        growth(),
        interruption(),
    ]
    all_met = report(result for group in tqdm(groups) for result in group)
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
