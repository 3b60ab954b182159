"""Prints the command's targets, against a copy of the file by Polars; exits with 1 on a miss.

Each figure is of a whole process, from its start to its end.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import polars as pl

from .measure import Result, against, best_times, report
from .workloads import THREADS, normal, orders

COPY = "import polars; polars.read_csv('in.csv').write_csv('out.csv')"
# A child's peak starts at its parent's memory, so a small process stands between.
PEAK = """
import resource, subprocess, sys
subprocess.run([sys.executable, *sys.argv[1:]], check=True)
unit = 1 if sys.platform == "darwin" else 1024
print(unit * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def command(name: str, *flags: str) -> list[str]:
    return ["-m", "loolbfp", name, "in.csv", "-o", "out.csv", *flags]


def python(folder: Path, arguments: list[str]) -> bytes:
    # As installed: with bytecode, which the first round writes.
    settings = {"POLARS_MAX_THREADS": str(THREADS), "OMP_NUM_THREADS": str(THREADS)}
    settings |= {"PYTHONDONTWRITEBYTECODE": ""}
    return subprocess.check_output(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | settings,
        stderr=subprocess.DEVNULL,
    )


def times(
    folder: Path, name: str, table: pl.DataFrame, targets: dict[str, float]
) -> Iterator[Result]:
    """``targets`` has the most that each command may take, in times the copy's."""
    table.write_csv(folder / "in.csv")
    runs = [["-c", COPY], *(command(*words.split()) for words in targets)]
    rounds = 5 if len(table) > 1000 else 15
    copy, *ours = best_times(*(partial(python, folder, run) for run in runs), rounds=rounds)
    for (words, most), seconds in zip(targets.items(), ours, strict=True):
        what = f"Time over Polars': `{words}`, {name}"
        yield Result(what, against(seconds, copy), seconds / copy, most=most)


def results(folder: Path) -> Iterator[Result]:
    numbers = pl.DataFrame(normal(10**6, 10))
    yield from times(folder, "1e6 x 10 numbers", numbers, {"detect": 2.3, "score": float("inf")})
    peak, size = int(python(folder, ["-c", PEAK, *command("score")])), (folder / "in.csv").stat()
    what = "Peak memory over the file's size: `score`, 1e6 x 10 numbers"
    yield Result(what, f"{peak / 1e6:.0f} MB", peak / size.st_size, most=5)
    yield from times(
        folder, "1e6 mixed rows", orders(10**6), {"detect --no-check": 2.8, "detect": 4}
    )
    yield from times(folder, "300 mixed rows", orders(300), {"detect": 2})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(0 if report(results(Path(temporary))) else 1)
