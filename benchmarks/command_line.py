"""Times the commands on a 1e6 x 10 CSV against pandas plus IsolationForest, start to finish."""

import subprocess
import sys
import tempfile
from functools import partial

import polars as pl

from studies.report import table

from .measure import THREADS, best_times, duration
from .workloads import normal

PEER = f"""
import pandas as pd
from sklearn.ensemble import IsolationForest
frame = pd.read_csv("in.csv")
frame["score"] = -IsolationForest(n_jobs={THREADS}).fit(frame).score_samples(frame)
"""
FILES = ["in.csv", "-o", "out.csv", "--threads", str(THREADS)]
COMMANDS = {
    "pandas + IsolationForest": ["-c", PEER + 'frame.to_csv("out.csv", index=False)'],
    "the same, writing nothing": ["-c", PEER],
    "`loolbfp score`": ["-m", "loolbfp", "score", *FILES],
    "`loolbfp detect`": ["-m", "loolbfp", "detect", *FILES],
}


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        pl.DataFrame(normal(10**6, 10)).write_csv(f"{folder}/in.csv")
        run = partial(subprocess.run, cwd=folder, check=True, capture_output=True)
        times = best_times(
            *(partial(run, [sys.executable, *c]) for c in COMMANDS.values()), rounds=3
        )
    rows = [
        [name, duration(t), f"{t / times[0]:.2f}"] for name, t in zip(COMMANDS, times, strict=True)
    ]
    print(table(["Command", "Time", "Share of the first"], rows))
    return 0 if max(times[2:]) <= times[0] / 2 else 1


if __name__ == "__main__":
    sys.exit(main())
