"""Prints the speed of `check`, as ratios within one run; exits with 1 on a miss."""

import sys
from collections.abc import Iterator
from functools import partial

import loolbfp

from .detect_targets import detect
from .measure import Result, against, best_times, peak_bytes, report
from .workloads import COLUMNS, orders, panel, trips, wide


def beside_detect() -> Iterator[Result]:
    polars = orders(10**6)
    for library, frame in (("Polars", polars), ("pandas", polars.to_pandas())):
        ours, theirs = best_times(partial(loolbfp.check, frame), partial(detect, frame), rounds=3)
        what = f"Time over `detect`'s: 1e6 x (6 numbers, 3 categories, an id), {library}"
        yield Result(what, against(ours, theirs), ours / theirs, most=1)


def on_series() -> Iterator[Result]:
    in_order = panel(1000, 1000)
    for what, frame in (
        ("in order", in_order),
        ("shuffled", in_order.sample(fraction=1, shuffle=True, seed=0)),
    ):
        ours, theirs = best_times(partial(loolbfp.check, frame), partial(detect, frame), rounds=7)
        title = f"Time over `detect`'s: 1e6 rows in 1,000 series, {what}"
        yield Result(title, against(ours, theirs), ours / theirs, most=2)


def growth() -> Iterator[Result]:
    pairs = {
        "rows": (orders(10**5), orders(10**6)),
        "distinct values": (orders(200_000, 1, 4000), orders(200_000, 1, 40_000)),
        "columns: mixed": (orders(2000, 10), orders(2000, 100)),
    }
    pairs |= {f"columns: {kind}": (wide(kind, 100), wide(kind, 1000)) for kind in COLUMNS}
    for what, (small, large) in pairs.items():
        calls = [partial(loolbfp.check, frame) for frame in (large, small)]
        slow, quick = best_times(*calls, rounds=3)
        yield Result(f"Time for ten times the {what}", against(slow, quick), slow / quick, most=12)
        more, less = map(peak_bytes, calls)
        yield Result("Memory for the same", f"{more / 1e6:.0f} MB", more / less, most=15)


def timestamps() -> Iterator[Result]:
    typed = trips(500_000).to_pandas()
    for what, frame in (("typed", typed), ("as text", typed.astype(str))):
        calls = partial(loolbfp.check, frame), partial(frame.sort_values, "start")
        ours, theirs = best_times(*calls, rounds=3)
        title = f"Time over `sort_values`': 500,000 x 2 timestamps, {what}"
        yield Result(title, against(ours, theirs), ours / theirs, most=10)


if __name__ == "__main__":
    sys.exit(0 if report([*beside_detect(), *on_series(), *growth(), *timestamps()]) else 1)
