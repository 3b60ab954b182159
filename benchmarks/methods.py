"""The calls that speed.py times, their peers, and the comparisons that need some setting up."""

import timeit
from functools import partial
from typing import Any

import isotree
import numpy as np
import polars as pl
from coniferest.isoforest import IsolationForest as Coniferest
from pyod.models.hbos import HBOS
from sklearn.ensemble import IsolationForest
from sklearn.neighbors import KernelDensity

import loolbfp
from loolbfp._lbfp.kernel import dispatch

from .measure import Call, Figure, Method, cost, growth, speedup, time_ratio
from .workloads import THREADS, Floats, normal, orders, wide

INSTRUCTION_SETS = dispatch.INSTRUCTION_SETS

score = partial(loolbfp.score, n_threads=THREADS)
detect = partial(loolbfp.detect, n_threads=THREADS)


def forest(X: Floats) -> object:
    return IsolationForest(n_jobs=THREADS).fit(X).score_samples(X)


def coniferest(X: Floats) -> object:
    return Coniferest(n_trees=100, n_jobs=THREADS, random_seed=0).fit(X).score_samples(X)


def isotree_forest(X: Floats) -> object:
    options = {"sample_size": 256, "ntrees": 100, "ndim": 1, "missing_action": "fail"}
    return isotree.IsolationForest(nthreads=THREADS, **options).fit(X).predict(X)


def hbos(X: Floats) -> object:
    return HBOS().fit(X)


def sort(frame: Any) -> object:
    return frame.sort_values("start")


def over_kernel_density(X: Floats) -> Figure:
    """The peer takes so long that it runs only once."""
    width = loolbfp.fit(X).grid.bin_width.mean()
    peer = KernelDensity(kernel="linear", bandwidth=width)
    ours = min(timeit.repeat(partial(score, X, bin_width=width, shifts=4), number=1, repeat=30))
    theirs = timeit.timeit(lambda: peer.fit(X).score_samples(X), number=1)
    return theirs / ours, f"times as fast: {theirs:.3g} s over {ours:.3g} s"


def one_new_row(X: Floats) -> Figure:
    """Score 100 rows one at a time, with a detector and with coniferest's forest."""
    ours = detect(X).detector.score_new
    peer = Coniferest(n_trees=100, n_jobs=THREADS, random_seed=0).fit(X).score_samples
    rows = list(X[:100, None])
    return time_ratio(lambda: list(map(peer, rows)), lambda: list(map(ours, rows)), "fast")


def with_groups(shape: tuple[int, int], n_groups: int, order: str) -> Figure:
    X = normal(*shape)
    groups = np.arange(len(X)) // (len(X) // n_groups)
    if order == "shuffled":
        np.random.default_rng(0).shuffle(groups)
    return cost(partial(score, groups=groups), score, X)


def with_wider_vectors(ours: Method, shape: tuple[int, int], wider: str, narrower: str) -> Figure:
    with_wider = dispatch.forced(instruction_set=wider)(ours)
    with_narrower = dispatch.forced(instruction_set=narrower)(ours)
    return speedup(with_wider, with_narrower, normal(*shape))


def with_half_categories(few: int, many: int) -> Figure:
    def call(d: int) -> Call:
        codes = np.random.default_rng(0).integers(4, size=(500, d // 2))
        X = np.hstack([normal(500, d // 2), codes])
        return partial(detect, X, categorical=range(d // 2, d))

    return time_ratio(call(many), call(few))


def with_text_and_gaps(n: int, library: str) -> Figure:
    """Compare 12 numbers with 8 numbers and 4 categories, of which 5% of the cells are missing."""
    rng = np.random.default_rng(0)
    plain = pl.DataFrame(normal(n, 12))
    text = [pl.Series(f"c{k}", rng.integers(k, size=n)).cast(pl.String) for k in (3, 8, 20, 50)]
    columns = plain.get_columns()[:8] + text
    mixed = pl.DataFrame(column.set(pl.Series(rng.random(n) < 0.05), None) for column in columns)
    if library == "pandas":
        return growth(detect, plain.to_pandas(), mixed.to_pandas())
    return growth(detect, plain, mixed)


def with_more_columns(kind: str) -> Figure:
    return growth(loolbfp.check, wide(kind, 100), wide(kind, 1000))


def with_more_levels(few: int, many: int) -> Figure:
    return growth(loolbfp.check, orders(200_000, 1, few), orders(200_000, 1, many))


def with_shuffled_rows(frame: pl.DataFrame) -> Figure:
    return cost(loolbfp.check, detect, frame.sample(fraction=1, shuffle=True, seed=0))


def with_times_as_text(frame: pl.DataFrame) -> Figure:
    return cost(loolbfp.check, sort, frame.to_pandas().astype(str))
