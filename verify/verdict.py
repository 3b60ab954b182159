"""Decides whether the whole certificate ran and held."""

import inspect

import pytest


class Verdict:
    """A pytest plugin that follows the checks in one folder, from before any is deselected."""

    def __init__(self, folder):
        self.files = set(folder.rglob("test_*.py"))
        self.checks = {}  # the file and the claim of each check that was collected, by its id
        self.started, self.passed = set(), set()
        self.skipped = {}  # the reason, by claim
        self.failed = False

    @pytest.hookimpl(wrapper=True)
    def pytest_pycollect_makeitem(self, collector):
        made = yield
        if collector.path in self.files:
            nodes = made if isinstance(made, list) else [made]
            items = (node for node in nodes if isinstance(node, pytest.Item))
            self.checks |= {item.nodeid: (item.path, _claim(item)) for item in items}
        return made

    @pytest.hookimpl(wrapper=True)
    def pytest_make_collect_report(self, collector):
        report = yield
        if collector.path in self.files:
            self.failed |= report.failed
            if report.skipped:
                self.skipped[collector.path.name] = _reason(report)
        return report

    def pytest_runtest_logreport(self, report):
        if report.nodeid not in self.checks:
            return
        self.started.add(report.nodeid)
        self.failed |= report.failed
        if report.skipped or hasattr(report, "wasxfail"):
            self.skipped[self.checks[report.nodeid][1]] = _reason(report)
        elif report.when == "call" and report.passed:
            self.passed.add(report.nodeid)

    def add(self, other):
        """Take in what another process saw of the same run."""
        for name in ("checks", "started", "passed", "skipped", "failed"):
            setattr(self, name, getattr(self, name) | getattr(other, name))

    @property
    def was_tried(self):
        return bool(self.started or self.skipped or self.failed)

    def lines(self, exit_status):
        lines = [f"Skipped: {claim} ({reason})" for claim, reason in self.skipped.items()]
        unread = self.files - {path for path, _ in self.checks.values()}
        left_out = unread | {self.checks[name][0] for name in self.checks.keys() - self.started}
        if left_out:
            lines.append("Not run, or only in part: " + ", ".join(sorted(f.name for f in left_out)))
        if self.failed or exit_status not in (
            pytest.ExitCode.OK,
            pytest.ExitCode.NO_TESTS_COLLECTED,
        ):
            return [*lines, "FAILED: a check failed, or the run did not finish."]
        if lines or self.passed != set(self.checks):
            return [*lines, "INCOMPLETE: no check failed, but not all of them ran."]
        return ["Certified: every check ran, and every claim above holds."]


def _claim(check):
    """In the words of the test's docstring, or else of its file's."""
    text = inspect.getdoc(check.function) or inspect.getdoc(check.module) or "No description."
    return f"{text.splitlines()[0]} {check.path.name}::{check.originalname}"


def _reason(report):
    if hasattr(report, "wasxfail"):
        return "expected to fail"
    _, _, message = report.longrepr
    return message.removeprefix("Skipped: ")
