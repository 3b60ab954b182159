"""Scores rows made partition by partition on two workers of 1 GB, and measures model sizes."""

import argparse
import resource
import sys
import tempfile
from pathlib import Path

import dask.array as da
from distributed import Client, LocalCluster

import loolbfp
import loolbfp.dask
from loolbfp._detection.detector import fitted_of
from loolbfp._lbfp.model import polygon_of
from studies.report import table, timed

from .measure import duration
from .workloads import normal


def peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def size_row(name: str, model: loolbfp.LBFP | loolbfp.Detector) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        model.save(path := Path(folder) / "model")
        size = path.stat().st_size
    if isinstance(model, loolbfp.LBFP):
        kind, cells = "model", len(polygon_of(model).histogram().counts)
    else:
        kind, cells = "detector", len(fitted_of(model).contents().arrays["cell_counts"])
    return [name, kind, f"{cells:,}", f"{size / 1e6:.2g} MB"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=float, default=1e8)
    parser.add_argument("--detect", action="store_true", help="also run detect, which is slower")
    options = parser.parse_args()
    shape = int(options.rows), 4
    x = da.random.default_rng(0).standard_normal(shape, chunks=(10**6, 4))
    calls = {"score": lambda: loolbfp.dask.score(x).mean().compute()}
    if options.detect:
        calls["detect"] = lambda: loolbfp.dask.detect(x).is_outlier.mean().compute()

    rows, limits = [], {"n_workers": 2, "threads_per_worker": 1, "memory_limit": "1GB"}
    with (
        LocalCluster(host="127.0.0.1", dashboard_address=None, **limits) as cluster,
        Client(cluster) as client,
    ):
        workers = set(client.run(peak_megabytes))
        for name, call in calls.items():
            print(f"Running {name} on {shape[0]:,} x 4...", file=sys.stderr)
            _, seconds = timed(call)
            peaks = client.run(peak_megabytes)
            if set(peaks) != workers:
                raise SystemExit("a worker was restarted, so its peak memory is unknown")
            memory = (f"{peak:.0f} MB" for peak in (max(peaks.values()), peak_megabytes()))
            rows.append([f"`{name}`", duration(seconds), *memory])
        sizes = [size_row(f"{shape[0]:,} x 4", loolbfp.dask.fit(x))]
    print(table(["Call", "Time", "Peak, largest worker", "Peak, client"], rows))

    for d in (4, 10, 29):
        X = normal(10**6, d)
        sizes += [
            size_row(f"1,000,000 x {d}", m) for m in (loolbfp.fit(X), loolbfp.detect(X).detector)
        ]
    print(table(["Normal data", "Kind", "Occupied cells", "File"], sizes))


if __name__ == "__main__":
    main()
