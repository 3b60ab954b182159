"""Times a call in two builds by turns, so that a slow spell of the machine hits both.

Unlike a count of instructions, this sees threads, caches and AVX-512. Run as a program, this
module is one of the two processes: it times the call once for each line that it reads.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..calls import CALLS
from ..workloads import THREADS
from .builds import assert_first_build_is_imported, variables_for

PAIRS_OF_TURNS = 15
SHORTEST_TURN = 0.03  # in seconds


class CallFailedError(Exception):
    """The call does not run in one of the builds."""


def time_ratio(build: Path, baseline: Path, name: str) -> float:
    """The build's time over the baseline's: the median of the pairs of turns."""
    with _timer(build, name) as ours, _timer(baseline, name) as theirs:
        ours(), theirs()  # Both have then finished starting.
        ratios = []
        for pair in range(PAIRS_OF_TURNS):
            # They alternate in going first, in case that is an advantage.
            seconds = {turn: turn() for turn in ((ours, theirs) if pair % 2 else (theirs, ours))}
            ratios.append(seconds[ours] / seconds[theirs])
    return statistics.median(ratios)


@contextmanager
def _timer(build: Path, name: str) -> Iterator[Callable[[], float]]:
    with (
        tempfile.TemporaryDirectory() as folder,
        open(Path(folder, "errors"), "wb") as errors,
        subprocess.Popen(
            [sys.executable, "-m", __name__, name],
            cwd=folder,
            env=variables_for(build, THREADS),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            bufsize=0,
        ) as process,
    ):

        def turn() -> float:
            assert process.stdin
            assert process.stdout
            try:
                process.stdin.write(b"\n")
                return float(process.stdout.readline())
            except (BrokenPipeError, ValueError):
                raise CallFailedError(Path(errors.name).read_text()[-500:]) from None

        yield turn


def _best_time(call: Callable[[], object]) -> float:
    times: list[float] = []
    while sum(times) < SHORTEST_TURN:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


if __name__ == "__main__":
    assert_first_build_is_imported()
    call = CALLS[sys.argv[1]](THREADS)
    for _ in sys.stdin:
        print(_best_time(call), flush=True)
