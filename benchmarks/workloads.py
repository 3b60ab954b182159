"""The tables that speed is measured on."""

import string
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from verify.outside_data import DATA

Floats: TypeAlias = NDArray[np.float64]

THREADS = 2


def normal(n: int, d: int) -> Floats:
    return np.random.default_rng(0).standard_normal((n, d))


def numbers(n: int, d: int) -> pl.DataFrame:
    return pl.DataFrame(normal(n, d))


def cauchy(n: int, d: int) -> Floats:
    return np.random.default_rng(0).standard_cauchy((n, d))


def cover() -> Floats:
    with np.load(DATA / "adbench" / "10_cover.npz") as data:
        return np.ascontiguousarray(data["X"], dtype=np.float64)


def card_like(n: int = 284_807) -> Floats:
    """A stand-in, for timing only, of the credit-card data's size: real rows plus noise."""
    with np.load(DATA / "creditcard_subset.npz") as data:
        genuine = data["X"][data["y"] == 0]
    lower, upper = np.quantile(genuine, [0.25, 0.75], axis=0)
    scale = np.minimum(genuine.std(axis=0, ddof=1), (upper - lower) / 1.349)
    rng = np.random.default_rng(0)
    return np.asarray(rng.normal(rng.choice(genuine, n), 0.25 * scale))


def orders(n: int, copies: int = 1, n_levels: int = 50) -> pl.DataFrame:
    """An id, and so many copies of 6 numbers and 3 categories, with a few misspellings."""
    rng, columns = np.random.default_rng(0), []
    letters = rng.choice(list(string.ascii_lowercase), (n_levels, 9))
    words = pl.Series(["".join(word) for word in letters])
    for copy in range(copies):
        columns += [pl.Series(f"x{copy}_{k}", rng.lognormal(3, 1, n).round(2)) for k in range(6)]
        for size in (4, 12, n_levels):
            levels = words.gather(rng.integers(size, size=n)).alias(f"c{copy}_{size}")
            columns.append(levels.scatter(int(rng.integers(n)), words[0][1:]))
    return pl.DataFrame(columns).with_columns(id=pl.format("A{}", pl.row_index() + 10**7))


def trips(n: int) -> pl.DataFrame:
    """A start and an end, to the second. One trip ends before it starts."""
    rng = np.random.default_rng(0)
    start = np.datetime64("2024-01-01", "ms") + 1000 * rng.integers(365 * 86_400, size=n)
    seconds = np.where(np.arange(n) == 7, -60, rng.integers(60, 3600, n))
    return pl.DataFrame({"start": start, "end": start + 1000 * seconds})


def panel(n_series: int, n_days: int) -> pl.DataFrame:
    """Day after day, a row for each store: sales with a weekly cycle, a price and a total."""
    rng, shape = np.random.default_rng(0), (n_days, n_series)
    week = np.where(np.arange(n_days) % 7 < 5, 1, 0.4)[:, None]
    sales = rng.poisson(week * rng.lognormal(5, 1, n_series), shape)
    sales[rng.random(shape) < 1e-4] *= 10
    columns = {
        "date": np.repeat(np.datetime64("2022-01-01") + np.arange(n_days), n_series),
        "store": np.tile([f"store {k}" for k in range(n_series)], n_days),
        "sales": sales.ravel(),
        "price": (50 + rng.normal(0, 0.3, shape).cumsum(axis=0)).round(2).ravel(),
        "visits_so_far": rng.poisson(30, shape).cumsum(axis=0).ravel(),
    }
    return pl.DataFrame(columns)


_ROWS = np.arange(200)
# Each makes the s-th column of 200 rows. The last three give every rule between columns work to do.
COLUMNS: dict[str, Callable[[np.random.Generator, int], Any]] = {
    "ids": lambda rng, s: [f"A{k:06}" for k in rng.choice(10**6, 200, replace=False)],
    "numbers": lambda rng, s: rng.lognormal(3, 1, 200).round(2),
    "levels": lambda rng, s: rng.choice(["Lyon", "Paris", "Nantes", "Lille", "Dijon", "Metz"], 200),
    "free text": lambda rng, s: ["".join(rng.choice(list("abc de"), 5 + k % 20)) for k in _ROWS],
    "dates": lambda rng, s: (np.datetime64("2020-01-01") + 3 * _ROWS + s).astype(str),
    "rising numbers": lambda rng, s: 10.0 * _ROWS + s + rng.random(200),
    "copies of a category": lambda rng, s: [f"level {k % 12}" for k in _ROWS],
}


def wide(kind: str, d: int) -> pl.DataFrame:
    rng = np.random.default_rng(0)
    return pl.DataFrame({f"column{s}": COLUMNS[kind](rng, s) for s in range(d)})
