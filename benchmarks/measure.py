"""The ways in which a workload is measured. Each returns its figure and what lies behind it."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from studies.report import timed

from .workloads import THREADS

Call: TypeAlias = Callable[[], object]
Method: TypeAlias = Callable[[Any], object]
Figure: TypeAlias = tuple[float, str]

LEAST_ROUNDS = 4
MOST_ROUNDS = 30
ENOUGH_SECONDS = 10
BESIDE_COUNTING = f"""
import sys, timeit, numpy, loolbfp, fast_histogram
X = numpy.random.default_rng(0).standard_normal((10**6, 2))
grid = loolbfp.fit(X).grid
options = dict(bin_width=grid.bin_width, origin=grid.origin) if sys.argv[1] == "given" else dict()
ours = lambda: loolbfp.score(X, n_threads={THREADS}, **options)
theirs = lambda: fast_histogram.histogram2d(X[:, 0], X[:, 1], 30, [[-6, 6], [-6, 6]])
times = [[timeit.timeit(call, number=1) for call in (ours, theirs)] for _ in range(15)]
print(numpy.divide(*numpy.min(times, axis=0)))
"""
COPY = "import polars; polars.read_csv('in.csv').write_csv('out.csv')"
# A child's peak memory starts at its parent's, so this small process stands between them.
PEAK = """
import resource, subprocess, sys
subprocess.run([sys.executable, *sys.argv[1:]], check=True)
unit = 1 if sys.platform == "darwin" else 1024
print(unit * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def time_ratio(first: Call, second: Call, how: str = "long") -> Figure:
    """Divide the calls' best times. They take turns, so that a slow spell hits them both."""
    rounds: list[list[float]] = []
    while len(rounds) < MOST_ROUNDS:
        rounds.append([timed(first)[1], timed(second)[1]])
        if len(rounds) >= LEAST_ROUNDS and np.sum(rounds) > ENOUGH_SECONDS:
            break
    above, below = np.min(rounds, axis=0)
    return above / below, f"times as {how}: {above:.3g} s over {below:.3g} s"


def speedup(ours: Method, peer: Method, table: object) -> Figure:
    return time_ratio(partial(peer, table), partial(ours, table), "fast")


def cost(ours: Method, peer: Method, table: object) -> Figure:
    return time_ratio(partial(ours, table), partial(peer, table))


def growth(ours: Method, small: object, large: object) -> Figure:
    return time_ratio(partial(ours, large), partial(ours, small))


def exponent(ours: Method, make: Callable[[int], object], n: int) -> Figure:
    """Find the p for which time grows as n^p, from n rows to ten times as many."""
    ratio, times = growth(ours, make(n), make(10 * n))
    return np.log10(ratio), f"from {ratio:.3g} {times}"


def memory(ours: Method, table: Any, unit: float | None = None) -> Figure:
    """Find the most that is allocated at once, in units of the table's size unless one is given."""
    tracemalloc.start()
    ours(table)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / (unit or table.nbytes), f"{peak / 1e6:.0f} MB"


def seconds_to_stop(ours: Method, table: object) -> Figure:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts without it.
    waits = []
    for delay in (0.1, 0.4, 0.8, 1.3, 2, 3, 5):
        threading.Timer(delay, signal.raise_signal, [signal.SIGINT]).start()
        start = time.perf_counter()
        try:
            ours(table)
        except KeyboardInterrupt:
            waits.append(time.perf_counter() - start - delay)
    return max(waits), "the worst of 7 moments"


def python(*arguments: str, folder: str | None = None) -> bytes:
    """Run a process as an installed package runs: with bytecode, which the first run writes."""
    settings = dict.fromkeys(["POLARS_MAX_THREADS", "OMP_NUM_THREADS"], str(THREADS))
    variables = os.environ | settings | {"PYTHONDONTWRITEBYTECODE": ""}
    words = [sys.executable, *arguments]
    return subprocess.check_output(words, cwd=folder, env=variables, stderr=subprocess.DEVNULL)


def cost_over_counting(grid: str) -> Figure:
    """Time `score` against fast-histogram. The ratio differs more between processes than in one."""
    ratios = [float(python("-c", BESIDE_COUNTING, grid)) for _ in range(20)]
    return float(np.median(ratios)), f"20 processes, from {min(ratios):.2g} to {max(ratios):.2g}"


def command(words: str, table: pl.DataFrame, *, peak: bool = False) -> Figure:
    """Compare the command's time with a copy by Polars, or its peak with the file's size."""
    ours = ["-m", "loolbfp", *words.split(), "in.csv", "-o", "out.csv"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "in.csv")
        table.write_csv(path)
        run = partial(python, folder=folder)
        if peak:
            size = int(run("-c", PEAK, *ours))
            return size / path.stat().st_size, f"{size / 1e6:.0f} MB"
        return time_ratio(partial(run, *ours), partial(run, "-c", COPY))
