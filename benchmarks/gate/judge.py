"""Decides whether a benchmark has become slower than its baseline."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from .baseline import ACCEPTED, Baseline
from .builds import GateError
from .clock import CallFailedError, time_ratio
from .counts import count_instructions

MOST_INSTRUCTIONS = 1.03
MOST_TIME = 1.10
# A real slowdown shows every time, and bad luck does not.
TIMING_ATTEMPTS = 3


class Comparison(NamedTuple):
    """Ratios are over the baseline's, and None where they were not measured."""

    instructions: float | None = None
    time: float | None = None
    failure: str | None = None


class Judge:
    """Counts the instructions of all the benchmarks at once, as valgrind is slow to start."""

    def __init__(
        self,
        build: Path,
        names: Sequence[str],
        baseline: Baseline | None,
        *,
        may_count: bool,
        may_time: bool,
    ) -> None:
        self.build, self.baseline = build, baseline
        saved = baseline.saved_counts if baseline else None
        self.by_counts = may_count and (saved is None or None not in saved.values())
        # Against a saved run the clock is only the fallback, which keeps `make bench` short.
        self.by_clock = may_time and (saved is None or not self.by_counts)
        if baseline and not (self.by_counts or self.by_clock):
            raise GateError("There is nothing to judge by: install valgrind, or allow the clock.")

        builds = [build, baseline.build] if baseline and saved is None else [build]
        with ThreadPoolExecutor() as pool:
            counts = list(
                pool.map(lambda each: count_instructions(each, names) if may_count else {}, builds)
            )
        self.counts = counts[0]
        self._baseline_counts = counts[-1] if saved is None else saved

    def method(self) -> str:
        counts = f"instruction counts, which may grow by {MOST_INSTRUCTIONS - 1:.0%}"
        clock = f"the clock, where time may grow by {MOST_TIME - 1:.0%}"
        if self.by_counts:
            return f"Judged by {counts}" + (f", and by {clock}." if self.by_clock else ".")
        return f"Judged by {clock}. Counts are finer, but need valgrind in both runs."

    def compare(self, name: str) -> Comparison:
        baseline = self.baseline
        if baseline is None or name in baseline.accepted.new:
            return Comparison()
        is_recorded = self.by_counts or baseline.saved_counts is not None
        if is_recorded and name not in self._baseline_counts:
            return self._without_baseline(baseline, name)

        accepted, failures = baseline.accepted.ratios.get(name, 1), []
        instructions = time = None
        if self.by_counts:
            if name not in self.counts:
                return Comparison(failure=f"{name} fails under valgrind, so it has no count.")
            instructions = self.counts[name] / (self._baseline_counts[name] or 1)
            if instructions > accepted * MOST_INSTRUCTIONS:
                failures.append(f"{instructions - 1:.1%} more instructions")
        if self.by_clock:
            try:
                time = self._time_ratio(baseline, name, accepted * MOST_TIME)
            except CallFailedError as error:
                return self._without_baseline(baseline, name, f"\n{error}")
            if time > accepted * MOST_TIME:
                failures.append(f"{time - 1:.0%} more time")
        failure = f"{name} takes {' and '.join(failures)} than in {baseline.title}."
        return Comparison(instructions, time, failure if failures else None)

    def _time_ratio(self, baseline: Baseline, name: str, most: float) -> float:
        ratios = []
        for _ in range(TIMING_ATTEMPTS):
            ratios.append(time_ratio(self.build, baseline.build, name))
            if ratios[-1] <= most:
                break
        return min(ratios)

    @staticmethod
    def _without_baseline(baseline: Baseline, name: str, detail: str = "") -> Comparison:
        if baseline.saved_counts is not None:
            cause = "it is not in the saved run. Run make bench-save again"
        elif baseline.accepted.release:
            cause = f"it fails in {baseline.title}. If it is new, list it in {ACCEPTED.name}"
        else:
            cause = f"it fails in {baseline.title}. Leave it out with ONLY="
        return Comparison(failure=f"{name} has no baseline: {cause}.{detail}")
