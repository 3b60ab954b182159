import pickle
import platform
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

import loolbfp
from loolbfp._lbfp.kernel import dispatch

from . import ledger
from .kernel_paths import KERNEL_PATHS
from .verdict import Verdict

_verdict = Verdict(Path(__file__).parent)


def pytest_configure(config):
    config.pluginmanager.register(_verdict)


@pytest.fixture(params=KERNEL_PATHS)
def kernel_path(request):
    """Runs the test once on each kernel path that this processor has."""
    with dispatch.forced(**KERNEL_PATHS[request.param]):
        yield request.param


@pytest.fixture(autouse=True)
def _tell_the_ledger_which_test_runs(request):
    test = request.node
    parameters = test.callspec.params if hasattr(test, "callspec") else {}
    data = {name: value for name, value in parameters.items() if name != "kernel_path"}
    ledger.running_test = test.path, test.originalname, repr(data)


@pytest.fixture(autouse=True)
def _isolated_rows_are_expected():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", loolbfp.IsolatedRowsWarning)
        yield


def pytest_sessionfinish(session):
    if hasattr(session.config, "workeroutput"):  # this is one of pytest-xdist's workers
        session.config.workeroutput["certificate"] = pickle.dumps((_verdict, ledger.entries))


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node):
    # A worker that crashed sends nothing, so its checks count as not run.
    if share := getattr(node, "workeroutput", {}).pop("certificate", None):
        verdict, entries = pickle.loads(share)
        _verdict.add(verdict)
        for claim, entry in entries.items():
            ledger.entries[claim].add(entry)


def pytest_terminal_summary(terminalreporter, exitstatus):
    if not _verdict.was_tried:
        return
    write = terminalreporter.write_line
    terminalreporter.section("certificate")
    width = max(map(len, ["Claim", *ledger.entries]))
    write(f"{'Claim':<{width}}  Examples  Paths  Worst")
    for claim, entry in sorted(ledger.entries.items()):
        worst = f"  {entry.unit} {entry.worst:.2g}" if entry.unit else ""
        write(f"{claim:<{width}}{entry.n_examples:>10}{entry.n_paths:>7}{worst}")
    for line in ["", *_what_was_checked(), *_verdict.lines(exitstatus)]:
        write(line)


def _what_was_checked():
    ran = {paths for entry in ledger.entries.values() for _, paths in entry.calls}
    layouts = defaultdict(list)
    for name, choices in KERNEL_PATHS.items():
        if dispatch.Paths(**choices) in ran:
            layout, instruction_set = name.rsplit("-", 1)
            layouts[instruction_set].append(layout)
    python = f"{platform.python_implementation()} {platform.python_version()}"
    return [
        f"Package: loolbfp {loolbfp.__version__}, imported from {Path(loolbfp.__file__).parent}",
        f"Platform: {platform.platform()}, {python}, NumPy {np.__version__}",
        f"Kernel paths: the default choices with {dispatch.Paths().instruction_set}",
        *(f"  and with {name}: {', '.join(each)}" for name, each in layouts.items()),
        f"Seed: {ledger.SEED}",
    ]
