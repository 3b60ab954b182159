"""Prints the speed of `score` over that of release 1.1.0; exits with 1 on a miss."""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .measure import THREADS, Result, against, best_times, report
from .workloads import load

SPEEDUPS = {"normal 1e6 x 10": 1.5, "card-like 284,807 x 29": 1.5, "normal 1e6 x 2": 0.95}
# Scores once for each line that it reads, so that two processes can take turns.
SCORER = f"""
import sys, numpy, loolbfp
X = numpy.load("X.npy")
for _ in sys.stdin:
    print(len(loolbfp.score(X, n_threads={THREADS})), flush=True)
"""


def score_once(process: "subprocess.Popen[Any]") -> None:
    assert process.stdin
    assert process.stdout
    process.stdin.write(b"\n")
    if not process.stdout.readline():
        raise RuntimeError(f"{process.args!r} failed")


def results(earlier: Path, folder: str) -> Iterator[Result]:
    start = partial(
        subprocess.Popen, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
    )
    for name, least in SPEEDUPS.items():
        if (X := load(name)) is not None:
            np.save(f"{folder}/X.npy", X)
            with ExitStack() as stack:
                commands = (
                    [str(p), "-W", "ignore", "-c", SCORER] for p in (sys.executable, earlier)
                )
                calls = [partial(score_once, stack.enter_context(start(c))) for c in commands]
                ours, theirs = best_times(*calls, rounds=7 if X.shape[1] > 2 else 50)
            yield Result(f"Speed over 1.1.0: {name}", against(ours, theirs), theirs / ours, least)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", type=Path, help="of an environment that has that release")
    python = parser.parse_args().python.absolute()
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(0 if report(results(python, temporary)) else 1)
