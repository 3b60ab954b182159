import warnings

import pytest

import loolbfp
from loolbfp._counts import paths

from . import ledger
from .kernel_paths import KERNEL_PATHS


@pytest.fixture(params=KERNEL_PATHS)
def kernel_path(request):
    """Runs the test once on each kernel path that this processor has."""
    with paths.forced(**KERNEL_PATHS[request.param]):
        yield request.param


@pytest.fixture(autouse=True)
def _isolated_rows_are_expected():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", loolbfp.IsolatedRowsWarning)
        yield


def pytest_terminal_summary(terminalreporter, exitstatus):
    if not ledger.entries:
        return
    write = terminalreporter.write_line
    terminalreporter.section("certificate")
    for claim, entry in sorted(ledger.entries.items()):
        worst = f"  worst {entry.unit} {entry.worst:.2g}" if entry.unit else ""
        write(f"{claim:<62}{entry.cases:>8} cases{worst}")
    write(f"Instruction sets: {', '.join(paths.INSTRUCTION_SETS)}. Seed: {ledger.SEED}.")
    if exitstatus == pytest.ExitCode.OK:
        write("Certified: every claim above holds.")
    else:
        write("NOT CERTIFIED: a check failed, or the run did not finish.")
