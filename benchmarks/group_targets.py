"""Prints the cost of `score` by group, as ratios within one run; exits with 1 on a miss."""

import sys
from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np

import loolbfp

from .measure import Result, against, best_times, report
from .workloads import THREADS, normal

N = 10**6


def over_score() -> Iterator[Result]:
    for d, n_groups, is_shuffled in product((2, 5, 10), (10, 100_000), (False, True)):
        groups = np.arange(N) // (N // n_groups)
        if is_shuffled:
            np.random.default_rng(0).shuffle(groups)
        plain = partial(loolbfp.score, normal(N, d), n_threads=THREADS)
        ours, theirs = best_times(partial(plain, groups=groups), plain, rounds=9 if d < 10 else 2)
        order = "shuffled" if is_shuffled else "in order"
        what = f"Time over `score`'s: 1e6 x {d}, {n_groups:,} groups, {order}"
        yield Result(what, against(ours, theirs), ours / theirs, most=3)


if __name__ == "__main__":
    sys.exit(0 if report(over_score()) else 1)
