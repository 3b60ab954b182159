"""Times `score` and `detect` beside other libraries; prints a table and draws it."""

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import isotree
from fast_histogram import histogram2d
from matplotlib.figure import Figure
from pyod.models.ecod import ECOD
from pyod.models.hbos import HBOS
from sklearn.neighbors import NearestNeighbors
from tqdm import tqdm

import loolbfp
from loolbfp._types import Floats
from studies.report import table

from .measure import best_times, coniferest, isolation_forest
from .workloads import THREADS, WORKLOADS, load

PEERS: dict[str, Callable[[Floats], object]] = {
    "score": partial(loolbfp.score, n_threads=THREADS),
    "detect": partial(loolbfp.detect, n_threads=THREADS),
    "IsolationForest": isolation_forest,
    "coniferest": lambda X: coniferest(X).score_samples(X),
    "isotree": lambda X: (
        isotree.IsolationForest(
            sample_size=256, ntrees=100, ndim=1, missing_action="fail", nthreads=THREADS
        )
        .fit(X)
        .predict(X)
    ),
    "HBOS": lambda X: HBOS().fit(X),
    "ECOD": lambda X: ECOD().fit(X),
    "kNN": lambda X: NearestNeighbors(n_neighbors=20, n_jobs=THREADS).fit(X).kneighbors(),
    "fast-histogram": lambda X: histogram2d(X[:, 0], X[:, 1], 30, [[-6, 6], [-6, 6]]),
}


def applies(peer: str, X: Floats) -> bool:
    # kNN takes minutes on the wider workloads. fast-histogram only counts, as a floor.
    return X.shape[1] <= 2 or peer not in ("kNN", "fast-histogram")


def draw(times: dict[str, dict[str, float]], path: Path) -> None:
    figure = Figure(figsize=(9, 4.5), layout="constrained")
    ax = figure.subplots()
    for peer, marker in zip(PEERS, "oDsh^vP*x", strict=True):
        points = [(row[peer], i) for i, row in enumerate(times.values()) if peer in row]
        ours = peer in ("score", "detect")
        x, y = zip(*points, strict=True)
        ax.scatter(x, y, marker=marker, s=80 if ours else 35, zorder=2 if ours else 3, label=peer)
    ax.set_yticks(range(len(times)), list(times))
    ax.set(xscale="log", xlabel="seconds (further left is faster)")
    ax.invert_yaxis()
    ax.grid(color="0.9")
    figure.legend(loc="outside right center")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--figure", type=Path, default=Path("out/peers.png"))
    options = parser.parse_args()
    warnings.simplefilter("ignore", loolbfp.IsolatedRowsWarning)
    times = {}
    for name in tqdm(WORKLOADS):
        if (X := load(name)) is not None:
            calls = {peer: partial(call, X) for peer, call in PEERS.items() if applies(peer, X)}
            times[name] = dict(zip(calls, best_times(*calls.values(), rounds=2), strict=True))
    # Over the time of `detect`, which stands once, beside its targets.
    others = [peer for peer in PEERS if peer != "detect"]
    rows = [
        [name, *(f"{row[p] / row['detect']:.2g}" if p in row else "" for p in others)]
        for name, row in times.items()
    ]
    print(table(["Time over `detect`'s", *others], rows))
    draw(times, options.figure)


if __name__ == "__main__":
    main()
