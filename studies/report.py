"""Timing, and Markdown tables, for the studies and the benchmarks."""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

Result = TypeVar("Result")


def timed(function: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    start = time.perf_counter()
    result = function(*arguments)
    return result, time.perf_counter() - start


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)


def mean_sd(values: Any, digits: int) -> str:
    return pair(np.mean(values), np.std(values, ddof=1), digits)


def pair(mean: float, sd: float, digits: int) -> str:
    return f"{mean:.{digits}f} ({sd:.{digits}f})"
