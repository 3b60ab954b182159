"""Joins the regression gate to pytest-benchmark: its options, its fixture and its summary."""

from collections.abc import Iterator

import pytest

from .calls import CALLS
from .gate import baseline
from .gate.builds import CHECKOUT, GateError
from .gate.counts import can_count
from .gate.judge import Comparison, Judge

STORAGE = CHECKOUT / ".benchmarks" / "gate"
SUMMARY = pytest.StashKey[list[str]]()


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("regression gate").addoption
    add("--baseline", metavar="WHICH", help="fail on a slowdown from: saved, release, or a commit")
    add("--save-baseline", action="store_true", help="keep this run for --baseline=saved")
    add("--no-counts", action="store_true", help="do not count instructions with valgrind")


def _chosen_baseline(which: str | None) -> baseline.Baseline | None:
    if which is None:
        return None
    if which == "saved":
        return baseline.saved(STORAGE / "saved")
    return baseline.of_commit(which, STORAGE, baseline.read_accepted(baseline.ACCEPTED, CALLS))


@pytest.fixture(scope="session")
def comparisons() -> dict[str, Comparison]:
    """Each benchmark that has run adds its own."""
    return {}


@pytest.fixture(scope="session")
def judge(request: pytest.FixtureRequest, comparisons: dict[str, Comparison]) -> Iterator[Judge]:
    option = request.config.getoption
    selected = {item.name for item in request.session.items}
    try:
        judge = Judge(
            CHECKOUT,
            [name for name in CALLS if f"test_call[{name}]" in selected],
            _chosen_baseline(option("baseline")),
            may_count=can_count() and not option("no_counts"),
            may_time=not option("benchmark_disable"),
        )
    except GateError as error:
        pytest.exit(str(error), pytest.ExitCode.TESTS_FAILED)
    yield judge
    summary = request.config.stash[SUMMARY] = _table(judge, comparisons)
    if option("save_baseline") and not request.session.testsfailed:
        counts = {name: judge.counts.get(name) for name in comparisons}
        baseline.save(CHECKOUT, counts, STORAGE / "saved")
        kind = "with instruction counts" if judge.counts else "for the clock alone"
        summary.append(f"Saved as the baseline, {kind}.")


def _table(judge: Judge, comparisons: dict[str, Comparison]) -> list[str]:
    def cell(value: float | None, form: str) -> str:
        return "-" if value is None else format(value, form)

    layout = "{:<28}{:>15}" + ("{:>16}{:>16}  {}" if judge.baseline else "")
    lines = [layout.format("Benchmark", "Instructions", "Over baseline", "Time over it", "")]
    for name, each in comparisons.items():
        ratios = cell(each.instructions, ".3f"), cell(each.time, ".2f")
        count = cell(judge.counts.get(name), ",")
        lines.append(layout.format(name, count, *ratios, "FAILED" if each.failure else ""))
    if judge.baseline:
        lines += [f"Compared with {judge.baseline.title}.", judge.method()]
    return lines


def pytest_terminal_summary(
    terminalreporter: pytest.TerminalReporter, config: pytest.Config
) -> None:
    if lines := config.stash.get(SUMMARY, None):
        terminalreporter.section("regression gate")
        for line in lines:
            terminalreporter.write_line(line.rstrip())
