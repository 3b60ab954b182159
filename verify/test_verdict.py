"""The report is honest: it certifies only a whole run, and counts each example once."""

import sys
from collections import defaultdict

import numpy as np
import pytest

from . import ledger
from .kernel_paths import KERNEL_PATHS, on_every_path
from .verdict import Verdict

QUICK_START = ["--import-mode=importlib", "--assert=plain", "-p", "no:unraisableexception"]
FIRST = '''"""The first claim."""
import pytest

@pytest.mark.parametrize("k", [1, 2])
def test_one(k): ...
'''
SECOND = '''"""The second claim."""
import pytest

def test_two(): {}
'''


@pytest.fixture
def report_of(tmp_path, monkeypatch):
    """Runs a certificate of two files, with ``body`` as its last check."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    monkeypatch.delenv("PYTEST_ADDOPTS", raising=False)

    def run(*options, body="..."):
        (tmp_path / "test_first.py").write_text(FIRST)
        (tmp_path / "test_second.py").write_text(SECOND.format(body))
        verdict, lines = Verdict(tmp_path), []

        class Summary:
            def pytest_terminal_summary(self, exitstatus):
                lines.extend(verdict.lines(exitstatus))

        status = pytest.main([*QUICK_START, *options], [verdict, Summary()])
        for module in ("test_first", "test_second"):
            sys.modules.pop(module, None)
        return "\n".join(lines), status

    return run


@pytest.mark.parametrize("options", ["", "-x", "-k test", "test_second.py test_first.py"])
def test_a_whole_run_is_certified(report_of, options):
    report, status = report_of(*options.split())
    assert report.startswith("Certified")
    assert status == 0


@pytest.mark.parametrize(
    "options",
    [
        "-k one",
        "test_first.py",
        "test_first.py::test_one[1] test_second.py",
        "--deselect test_first.py::test_one[2]",
        "--ignore test_second.py",
        "--collect-only",
        "--setup-only",
    ],
)
def test_part_of_a_run_is_not(report_of, options):
    report, status = report_of(*options.split())
    assert status == (1 if options == "--setup-only" else 0)  # which chooses no subset
    assert "INCOMPLETE" in report
    assert "Certified" not in report


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("pytest.skip('no data')", "Skipped: The second claim. test_second.py::test_two (no data)"),
        ("pytest.xfail()", "Skipped: The second claim."),
        ("...\npytest.skip('no data', allow_module_level=True)", "test_second.py (no data)"),
        ("assert False", "FAILED"),
        ("...\nraise ImportError", "FAILED"),
        ("pytest.exit('enough', 0)", "INCOMPLETE"),
    ],
)
def test_nor_is_a_run_that_skips_fails_or_stops(report_of, body, expected):
    report, status = report_of("-x", body=body)
    assert status != 0
    assert expected in report
    assert "Certified" not in report


def test_a_skip_within_a_chosen_subset_is_no_failure(report_of):
    report, status = report_of("-k", "two", body="pytest.skip('no data')")
    assert "INCOMPLETE" in report
    assert status == 0


def test_examples_are_counted_apart_from_paths(monkeypatch):
    monkeypatch.setattr(ledger, "entries", defaultdict(ledger.Entry))

    @on_every_path
    def check():
        for value in (1, 2, 1):
            ledger.record("by call")
            ledger.record("by content", example=np.full(3, value))

    check()
    counted = {claim: (e.n_examples, e.n_paths) for claim, e in ledger.entries.items()}
    assert counted == {"by call": (3, len(KERNEL_PATHS)), "by content": (2, len(KERNEL_PATHS))}
