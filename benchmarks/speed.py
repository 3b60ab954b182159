"""Measures speed and memory beside peers in the same run, and exits with 1 on a missed target."""

import argparse
import sys
import warnings
from collections.abc import Callable
from functools import partial
from itertools import pairwise, product
from math import inf
from typing import NamedTuple

from tqdm import tqdm

import loolbfp
from loolbfp import check
from studies.report import table

from . import measure, methods
from .measure import Figure, command, cost, exponent, growth, memory, seconds_to_stop, speedup
from .methods import coniferest, detect, forest, hbos, isotree_forest, score, sort
from .workloads import COLUMNS, card_like, cauchy, cover, normal, numbers, orders, panel, trips


class Workload(NamedTuple):
    """A figure to measure, and the least or the most that it may be."""

    name: str
    run: Callable[[], Figure]
    least: float = 0
    most: float = inf


M = 10**6
one_thread = partial(score, n_threads=1)
two_shifts = partial(score, shifts=2)
four_shifts = partial(score, shifts=4)

WORKLOADS = [
    # These say how many times as fast loolbfp is as its peer.
    Workload("detect-1e6x2", lambda: speedup(detect, coniferest, normal(M, 2)), 5),
    Workload("detect-1e6x10", lambda: speedup(detect, coniferest, normal(M, 10)), 3),
    Workload("detect-cauchy", lambda: speedup(detect, coniferest, cauchy(M, 10)), 1.5),
    Workload("detect-cards", lambda: speedup(detect, coniferest, card_like()), 1.2),
    Workload("detect-1e4x10", lambda: speedup(detect, coniferest, normal(10**4, 10)), 1),
    Workload("detect-1000x10", lambda: speedup(detect, coniferest, normal(1000, 10)), 1.2),
    Workload("detect-2000x500", lambda: speedup(detect, coniferest, normal(2000, 500)), 0.6),
    Workload("detect-100-new-rows", lambda: methods.one_new_row(normal(10**4, 10)), 0.7),
    Workload("detect-hbos-1e6x2", lambda: speedup(detect, hbos, normal(M, 2))),
    Workload("detect-hbos-1e6x10", lambda: speedup(detect, hbos, normal(M, 10)), 1),
    Workload("peers-coniferest", lambda: speedup(detect, coniferest, normal(M, 10))),
    Workload("peers-scikit-learn", lambda: speedup(detect, forest, normal(M, 10))),
    Workload("peers-isotree", lambda: speedup(detect, isotree_forest, normal(M, 10))),
    Workload("score-1000x2", lambda: speedup(score, forest, normal(1000, 2)), 200),
    Workload("score-1e6x2", lambda: speedup(score, forest, normal(M, 2)), 100),
    Workload("score-1e6x5", lambda: speedup(score, forest, normal(M, 5)), 20),
    Workload("score-1e6x10", lambda: speedup(score, forest, normal(M, 10)), 4),
    Workload("score-cover", lambda: speedup(score, forest, cover()), 5),
    Workload("score-cards", lambda: speedup(score, forest, card_like()), 1),
    Workload("score-two-threads", lambda: speedup(score, one_thread, card_like()), 1.7),
    Workload("shifts-1e6x4", lambda: speedup(two_shifts, forest, normal(M, 4)), 20),
    Workload("shifts-1e5x10", lambda: speedup(two_shifts, forest, normal(10**5, 10)), 1.5),
    Workload("shifts-kernel-density", lambda: methods.over_kernel_density(normal(50_000, 2)), 2000),
    # These say how many times as long it takes as its peer.
    Workload("score-counting", lambda: measure.cost_over_counting("default"), most=2.8),
    Workload("score-counting-grid-given", lambda: measure.cost_over_counting("given"), most=1.5),
    Workload("shifts-1e6x2", lambda: cost(four_shifts, score, normal(M, 2)), most=1.6),
    Workload("check-polars", lambda: cost(check, detect, orders(M)), most=1),
    Workload("check-pandas", lambda: cost(check, detect, orders(M).to_pandas()), most=1),
    Workload("check-series", lambda: cost(check, detect, panel(1000, 1000)), most=2),
    Workload("check-shuffled", lambda: methods.with_shuffled_rows(panel(1000, 1000)), most=2),
    Workload("check-times", lambda: cost(check, sort, trips(M // 2).to_pandas()), most=10),
    Workload("check-text-times", lambda: methods.with_times_as_text(trips(M // 2)), most=10),
    Workload("command-detect", lambda: command("detect", numbers(M, 10)), most=2.3),
    Workload("command-score", lambda: command("score", numbers(M, 10))),
    Workload("command-mixed", lambda: command("detect", orders(M)), most=4),
    Workload("command-no-check", lambda: command("detect --no-check", orders(M)), most=2.8),
    Workload("command-300-rows", lambda: command("detect", orders(300)), most=2),
    # These say how many times as long it takes on a larger or harder table.
    Workload("score-rows-2", lambda: growth(score, normal(M, 2), normal(10 * M, 2)), most=13),
    Workload("score-rows-5", lambda: growth(score, normal(M, 5), normal(10 * M, 5)), most=13),
    Workload("check-rows", lambda: growth(check, orders(10**5), orders(M)), most=12),
    Workload("check-levels", lambda: methods.with_more_levels(4000, 40_000), most=12),
    Workload("detect-columns", lambda: methods.with_half_categories(200, 2000), most=12),
    Workload("detect-gaps-polars", lambda: methods.with_text_and_gaps(M, "Polars"), most=2),
    Workload("detect-gaps-pandas", lambda: methods.with_text_and_gaps(M, "pandas"), most=2),
    # These give p, where time grows as n^p.
    Workload("score-exponent-1e4x20", lambda: exponent(score, partial(normal, d=20), 10**4)),
    Workload("score-exponent-1e5x20", lambda: exponent(score, partial(normal, d=20), 10**5)),
    Workload("score-exponent-1e4-cards", lambda: exponent(score, card_like, 10**4)),
    Workload("score-exponent-1e5-cards", lambda: exponent(score, card_like, 10**5)),
    # These give peak memory over the input's size. Shifts may add a dense array of 100 MB.
    Workload("score-memory-1e6x2", lambda: memory(score, normal(M, 2)), most=3),
    Workload("score-memory-1e6x5", lambda: memory(score, normal(M, 5)), most=3),
    Workload("score-memory-1e6x10", lambda: memory(score, normal(M, 10)), most=3),
    Workload("score-memory-cauchy", lambda: memory(score, cauchy(M, 10)), most=3),
    Workload("score-memory-cover", lambda: memory(score, cover()), most=3),
    Workload("score-memory-cards", lambda: memory(score, card_like()), most=3),
    Workload("shifts-memory-1e6x2", lambda: memory(four_shifts, normal(M, 2)), most=9.2),
    Workload("shifts-memory-cauchy", lambda: memory(four_shifts, cauchy(M, 2)), most=9.2),
    Workload("shifts-memory-1e6x4", lambda: memory(two_shifts, normal(M, 4)), most=6.1),
    Workload("shifts-memory-1e5x10", lambda: memory(two_shifts, normal(10**5, 10)), most=15.5),
    Workload("command-memory", lambda: command("score", numbers(M, 10), peak=True), most=5),
    # These are in the units that they name.
    Workload("detect-megabytes-1e6x30", lambda: memory(detect, normal(M, 30), 1e6), most=250),
    Workload("detect-megabytes-wide", lambda: memory(detect, normal(200, 20_000), 1e6), most=300),
    Workload("score-ctrl-c-seconds", lambda: seconds_to_stop(score, normal(2 * M, 29)), most=1),
]
for kind in COLUMNS:
    run = partial(methods.with_more_columns, kind)
    WORKLOADS.append(Workload(f"check-columns-{kind.replace(' ', '-')}", run, most=12))
for d, n_groups, order in product((2, 5, 10), (10, 100_000), ("sorted", "shuffled")):
    run = partial(methods.with_groups, (M, d), n_groups, order)
    WORKLOADS.append(Workload(f"groups-{n_groups}-{order}-1e6x{d}", run, most=3))
for narrower, wider in pairwise(methods.INSTRUCTION_SETS):
    run = partial(methods.with_wider_vectors, score, (10**5, 20), wider, narrower)
    WORKLOADS.append(Workload(f"vectors-score-{wider}-over-{narrower}", run))
    run = partial(methods.with_wider_vectors, detect, (300_000, 10), wider, narrower)
    WORKLOADS.append(Workload(f"vectors-detect-{wider}-over-{narrower}", run))


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("names", nargs="*", default=[""], help="the starts of workloads' names")
    starts = tuple(parser.parse_args().names)
    chosen = [workload for workload in WORKLOADS if workload.name.startswith(starts)]
    if not chosen:
        parser.error("choose from " + ", ".join(workload.name for workload in WORKLOADS))
    warnings.simplefilter("ignore", loolbfp.IsolatedRowsWarning)
    rows = []
    for name, run, least, most in tqdm(chosen):
        try:
            value, detail = run()
        except FileNotFoundError as error:
            tqdm.write(f"Skipped {name}, which needs {error.filename}.", sys.stderr)
            continue
        verdict = "" if least <= value <= most else "MISSED"
        target = f"≥ {least}" if least else f"≤ {most}"
        rows.append([name, f"{value:.3g}", detail, target.removesuffix("≤ inf"), verdict])
    print(table(["Workload", "Result", "", "Target", ""], rows))
    return int(any("MISSED" in row for row in rows))


if __name__ == "__main__":
    sys.exit(main())
