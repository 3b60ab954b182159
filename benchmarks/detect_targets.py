"""Prints the targets of `detect`, as ratios within one run; exits with 1 on a miss."""

import io
import sys
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import polars as pl
from pyod.models.hbos import HBOS
from tqdm import tqdm

import loolbfp
from loolbfp._types import Floats
from verify.outside_data import DATA

from .measure import Result, against, best_times, coniferest, peak_bytes, report
from .workloads import THREADS, card_like, cauchy, normal

# How many times as fast as coniferest.
SPEEDUPS: dict[str, tuple[Callable[[], Floats], float]] = {
    "normal 1e6 x 2": (partial(normal, 10**6, 2), 5),
    "normal 1e6 x 10": (partial(normal, 10**6, 10), 3),
    "Cauchy 1e6 x 10": (partial(cauchy, 10**6, 10), 1.5),
    "card-like 284,807 x 29": (card_like, 1.2),
    "normal 10,000 x 10": (partial(normal, 10**4, 10), 1),
    "normal 1,000 x 10": (partial(normal, 1000, 10), 1.2),
    "normal 2,000 x 500": (partial(normal, 2000, 500), 0.6),
}
MEGABYTES = {(10**6, 30): 250, (200, 20_000): 300}

detect = partial(loolbfp.detect, n_threads=THREADS)


def forest(X: Floats) -> object:
    return coniferest(X).score_samples(X)


def speedups() -> Iterator[Result]:
    for name, (make, least) in SPEEDUPS.items():
        if make is not card_like or (DATA / "creditcard_subset.npz").exists():
            X = make()
            rounds = 4 if len(X) > 10**5 else 30
            ours, theirs = best_times(partial(detect, X), partial(forest, X), rounds=rounds)
            yield Result(
                f"Speed over coniferest: {name}", against(ours, theirs), theirs / ours, least
            )


def over_histograms() -> Iterator[Result]:
    for d, least in (2, 0), (10, 1):
        X = normal(10**6, d)
        ours, theirs = best_times(partial(detect, X), partial(HBOS().fit, X))
        what = f"Speed over HBOS: normal 1e6 x {d}"
        yield Result(what, against(ours, theirs), theirs / ours, least)


def one_row() -> Iterator[Result]:
    X = normal(10**4, 10)
    scorers = detect(X).detector.score_new, coniferest(X).score_samples

    def repeat(scorer: Callable[[Floats], object]) -> None:
        for row in X[:100, None]:
            scorer(row)

    ours, theirs = (t / 100 for t in best_times(*(partial(repeat, s) for s in scorers), rounds=30))
    yield Result("Speed over coniferest: one new row", against(ours, theirs), theirs / ours, 0.7)


def memory() -> Iterator[Result]:
    for (n, d), most in MEGABYTES.items():
        peak = peak_bytes(partial(detect, normal(n, d))) / 1e6
        yield Result(f"Peak MB beyond the input: {n:,} x {d:,}", "", peak, most=most)


def mixed_tables() -> Iterator[Result]:
    rng, X = np.random.default_rng(0), normal(10**6, 12)
    cells = pl.DataFrame(X[:, :8]).with_columns(
        pl.Series(f"c{k}", rng.integers(k, size=len(X))).cast(pl.String) for k in (3, 8, 20, 50)
    )
    mixed = pl.DataFrame(c.set(pl.Series(rng.random(len(X)) < 0.05), None) for c in cells)
    for library, convert in (("Polars", pl.DataFrame), ("pandas", pl.DataFrame.to_pandas)):
        frames = convert(mixed), convert(pl.DataFrame(X))
        ours, plain = best_times(*(partial(detect, frame) for frame in frames), rounds=4)
        what = f"Time over 12 numbers': 1e6 x (8 numbers, 4 text), 5% gaps, {library}"
        yield Result(what, against(ours, plain), ours / plain, most=2)


def mixed_widths() -> Iterator[Result]:
    def table(d: int) -> Floats:
        return np.hstack(
            [normal(500, d // 2), np.random.default_rng(0).integers(4, size=(500, d // 2))]
        )

    calls = (partial(detect, table(d), categorical=range(d // 2, d)) for d in (2000, 200))
    wide, narrow = best_times(*calls, rounds=3)
    what = "Time for 2,000 columns over that for 200: 500 rows, half categories"
    yield Result(what, against(wide, narrow), wide / narrow, most=12)


def distinct_text() -> Iterator[Result]:
    numbers = pl.DataFrame(normal(10**6, 1))
    text = numbers.select(note=pl.format("customer note number {}", pl.row_index()))
    read = partial(lambda data: pl.read_csv(io.BytesIO(data)), text.write_csv().encode())
    calls = partial(detect, numbers.hstack(text)), partial(detect, numbers), read
    with_it, without, reading = best_times(*calls, rounds=15)
    added = max(with_it - without, 0)
    what = "Added time over reading it: a column of 1e6 distinct texts"
    yield Result(what, against(added, reading), added / reading, most=1)


if __name__ == "__main__":
    groups = [
        speedups(),
        over_histograms(),
        one_row(),
        memory(),
        mixed_tables(),
        mixed_widths(),
        distinct_text(),
    ]
    sys.exit(0 if report(result for group in tqdm(groups) for result in group) else 1)
