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
from loolbfp._lbfp.model import polygon_of
from studies.report import table, timed

from .workloads import normal


def peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def saved_size(model: loolbfp.LBFP | loolbfp.Detector) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model")
        model.save(path)
        return f"{path.stat().st_size / 1e6:.2g} MB"


def size_row(model: loolbfp.LBFP, d: int, detector_size: str = "") -> list[str]:
    cells = len(polygon_of(model).histogram().counts)
    return [f"{model.n_samples:,} x {d}", f"{cells:,}", saved_size(model), detector_size]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=float, default=1e8)
    n = int(parser.parse_args().rows)
    x = da.random.default_rng(0).standard_normal((n, 4), chunks=(10**6, 4))
    limits = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": "1GB"}
    cluster = LocalCluster(host="127.0.0.1", dashboard_address=None, **limits)
    with cluster, Client(cluster) as client:
        workers = set(client.run(peak_megabytes))
        _, seconds = timed(lambda: loolbfp.dask.score(x).mean().compute())
        peaks = client.run(peak_megabytes)
        if set(peaks) != workers:
            raise SystemExit("a worker was restarted, so its peak memory is unknown")
        row = [f"{seconds:.3g}", f"{max(peaks.values()):.0f}", f"{peak_megabytes():.0f}"]
        print(table(["Seconds to score", "Peak MB, largest worker", "Peak MB, client"], [row]))
        sizes = [size_row(loolbfp.dask.fit(x), 4)]
    for d in (4, 10, 29):
        X = normal(10**6, d)
        sizes.append(size_row(loolbfp.fit(X), d, saved_size(loolbfp.detect(X).detector)))
    print(table(["Normal data", "Occupied cells", "Saved file", "Saved detector"], sizes))


if __name__ == "__main__":
    main()
