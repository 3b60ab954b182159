"""The calls that `make bench` measures.

Other commits are measured by this same file, so it uses only public names. The tables are small
because valgrind runs a call about fifty times slower.
"""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import polars as pl

import loolbfp

from .workloads import cauchy, normal, orders, panel, trips, wide

Call: TypeAlias = Callable[[], object]
# Takes a number of threads, makes the input, and returns the call to measure.
Setup: TypeAlias = Callable[[int], Call]


def score(table: Callable[[], Any], shifts: int = 1) -> Setup:
    options: dict[str, Any] = {"shifts": shifts} if shifts > 1 else {}  # new in 1.2.0
    return lambda threads: partial(loolbfp.score, table(), n_threads=threads, **options)


def score_by_group(threads: int) -> Call:
    groups = np.random.default_rng(0).integers(10_000, size=10**5)
    return partial(loolbfp.score, normal(10**5, 2), groups=groups, n_threads=threads)


def detect(table: Callable[[], Any]) -> Setup:
    return lambda threads: partial(loolbfp.detect, table(), n_threads=threads)


def check(table: Callable[[], Any]) -> Setup:
    return lambda threads: partial(loolbfp.check, table())


def one_new_row(threads: int) -> Call:
    X = normal(2000, 10)
    return partial(loolbfp.detect(X).detector.score_new, X[:1], n_threads=threads)


def command(name: str, text: Callable[[], str]) -> Setup:
    """From a file to a file in the working folder, without the start of a process."""

    def setup(threads: int) -> Call:
        main = import_module("loolbfp._cli").main
        Path("in.csv").write_text(text(), "utf-8")
        limit = [] if name == "check" else ["--threads", str(threads)]

        def run() -> None:
            if code := main([name, "in.csv", "-o", "out.csv", *limit]):
                raise RuntimeError(f"loolbfp {name} exited with {code}")

        return run

    return setup


def plain_numbers() -> str:
    return pl.DataFrame(normal(20_000, 10)).write_csv()


def untidy_orders() -> str:
    """With a title, semicolons, decimal commas and a word for missing values."""
    table = orders(5000)
    table[7, "x0_0"] = None
    return "Orders\n\n" + table.write_csv(separator=";", decimal_comma=True, null_value="n/a")


CALLS: dict[str, Setup] = {
    "score-dense-1000x2": score(partial(normal, 1000, 2)),
    "score-dense-1e5x2": score(partial(normal, 10**5, 2)),
    "score-dense-1e6x2": score(partial(normal, 10**6, 2)),
    "score-trie-5e4x10": score(partial(normal, 50_000, 10)),
    "score-trie-cauchy-3e4x10": score(partial(cauchy, 30_000, 10)),
    "score-trie-1e4x29": score(partial(normal, 10_000, 29)),
    "score-shifts-dense-2e5x2": score(partial(normal, 200_000, 2), shifts=4),
    "score-shifts-trie-1e4x10": score(partial(normal, 10_000, 10), shifts=2),
    "score-groups-1e5x2": score_by_group,
    "detect-1000x10": detect(partial(normal, 1000, 10)),
    "detect-5e4x10": detect(partial(normal, 50_000, 10)),
    "detect-2000x100": detect(partial(normal, 2000, 100)),
    "detect-mixed-polars": detect(partial(orders, 20_000)),
    "detect-one-new-row": one_new_row,
    "check-polars": check(partial(orders, 20_000)),
    "check-pandas": check(lambda: orders(20_000).to_pandas()),
    "check-timestamps": check(partial(trips, 5000)),
    "check-series": check(partial(panel, 50, 400)),
    "check-wide-ids": check(partial(wide, "ids", 50)),
    "command-score-numbers": command("score", plain_numbers),
    "command-detect-numbers": command("detect", plain_numbers),
    "command-detect-mixed": command("detect", lambda: orders(20_000).write_csv()),
    "command-detect-untidy": command("detect", untidy_orders),
    "command-check-mixed": command("check", lambda: orders(20_000).write_csv()),
}
