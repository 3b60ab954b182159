"""Prints the targets of `score` with shifts, as ratios within one run; exits with 1 on a miss."""

import sys
from collections.abc import Iterator
from functools import partial

from sklearn.neighbors import KernelDensity
from tqdm import tqdm

import loolbfp
from loolbfp._types import Floats

from .measure import Result, against, best_times, isolation_forest, peak_bytes, report
from .workloads import SHIFTED, THREADS, normal

ALLOWANCE = 100e6  # bytes: the largest dense array that any table may get, in its three forms

score = partial(loolbfp.score, n_threads=THREADS)


def over_one_shift() -> Iterator[Result]:
    X = normal(10**6, 2)
    ours, plain = best_times(partial(score, X, shifts=4), partial(score, X), rounds=30)
    yield Result(
        "Time over one shift's: 1e6 x 2, 4 shifts", against(ours, plain), ours / plain, most=1.6
    )


def over_the_forest() -> Iterator[Result]:
    for n, d, least in (10**6, 4, 20), (10**5, 10, 1.5):
        X = normal(n, d)
        ours, theirs = best_times(
            partial(score, X, shifts=2), partial(isolation_forest, X), rounds=3
        )
        what = f"Speed over IsolationForest: {n:,} x {d}, 2 shifts"
        yield Result(what, against(ours, theirs), theirs / ours, least)


def over_the_kernel_estimate() -> Iterator[Result]:
    def kernel_estimate(X: Floats, width: float) -> object:
        return KernelDensity(kernel="linear", bandwidth=width).fit(X).score_samples(X)

    X = normal(50_000, 2)
    width = loolbfp.fit(X).grid.bin_width.mean()
    (ours,) = best_times(partial(score, X, bin_width=width, shifts=4), rounds=30)
    (theirs,) = best_times(partial(kernel_estimate, X, width), rounds=1)
    what = "Speed over KernelDensity: 50,000 x 2, 4 shifts"
    yield Result(what, against(ours, theirs), theirs / ours, 2000)


def memory() -> Iterator[Result]:
    for name, (make, shifts) in SHIFTED.items():
        X = make()
        peak, most = peak_bytes(partial(score, X, shifts=shifts)), 3 + ALLOWANCE / X.nbytes
        yield Result(
            f"Memory over input: {name}",
            f"{peak / 1e6:.0f} MB",
            peak / X.nbytes,
            most=round(most, 1),
        )


if __name__ == "__main__":
    groups = [over_one_shift(), over_the_forest(), over_the_kernel_estimate(), memory()]
    sys.exit(0 if report(result for group in tqdm(groups) for result in group) else 1)
