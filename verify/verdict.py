"""Decides whether the whole certificate ran and held."""

import inspect

import pytest

_NO_FAILURE = pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED


class Verdict:
    """A pytest plugin that follows the checks in one folder, from before any is deselected."""

    def __init__(self, folder):
        self.files = set(folder.rglob("test_*.py"))
        self.checks = {}  # the file and the claim of each check that was collected, by its id
        self.opened = set()  # the files that pytest was asked to collect
        self.selected, self.started, self.passed = set(), set(), set()  # ids of checks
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
            self.opened.add(collector.path)
            self.failed |= report.failed
            if report.skipped:
                self.skipped[collector.path.name] = _reason(report)
        return report

    def pytest_collection_finish(self, session):
        self.selected = self.checks.keys() & {item.nodeid for item in session.items}

    @pytest.hookimpl(trylast=True)
    def pytest_sessionfinish(self, session):
        """A script that asked for the whole certificate must not take part of it for a pass."""
        if hasattr(session.config, "workeroutput"):  # pytest-xdist's workers each see only a part
            return
        passes = session.exitstatus in _NO_FAILURE
        if passes and self.was_tried and not (self.is_complete or self.is_subset):
            session.exitstatus = pytest.ExitCode.TESTS_FAILED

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
        for name in ("checks", "opened", "selected", "started", "passed", "skipped", "failed"):
            setattr(self, name, getattr(self, name) | getattr(other, name))

    @property
    def was_tried(self):
        return bool(self.started or self.skipped or self.failed)

    @property
    def is_subset(self):
        """Whether the user left out files or checks, by naming some or with an option like -k."""
        return self.opened != self.files or self.selected != set(self.checks)

    @property
    def is_complete(self):
        return not (self.skipped or self._unfinished_files()) and self.passed == set(self.checks)

    def lines(self, exit_status):
        """``exit_status`` is pytest's own, from before this plugin could change it."""
        lines = [f"Skipped: {claim} ({reason})" for claim, reason in self.skipped.items()]
        if names := sorted(file.name for file in self._unfinished_files()):
            lines.append(f"Not run, or only in part: {', '.join(names)}")
        if self.failed or exit_status not in _NO_FAILURE:
            return [*lines, "FAILED: a check failed, or the run did not finish."]
        if not self.is_complete:
            return [*lines, "INCOMPLETE: no check failed, but not all of them ran."]
        return ["Certified: every check ran, and every claim above holds."]

    def _unfinished_files(self):
        without_checks = self.files - {path for path, _ in self.checks.values()}
        return without_checks | {self.checks[name][0] for name in self.checks.keys() - self.started}


def _claim(check):
    """In the words of the test's docstring, or else of its file's."""
    text = inspect.getdoc(check.function) or inspect.getdoc(check.module) or "No description."
    return f"{text.splitlines()[0]} {check.path.name}::{check.originalname}"


def _reason(report):
    if hasattr(report, "wasxfail"):
        return "expected to fail"
    _, _, message = report.longrepr
    return message.removeprefix("Skipped: ")
