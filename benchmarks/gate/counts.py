"""Counts each call's instructions, which do not depend on what else the machine is doing.

A second pytest runs `counted.py` under valgrind's callgrind. There pytest-codspeed switches
counting on for each call, and has callgrind write the count to a file. Nothing leaves the machine.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import pytest

from .builds import GateError, variables_for

COUNTED = Path(__file__).with_name("counted.py")
_COUNT = re.compile(rb"(?ms)^desc: Trigger: [^\n]*::test_count\[([^\n]+)\]$.*^totals: (\d+)")


def can_count() -> bool:
    return sys.platform == "linux" and shutil.which("valgrind") is not None


def count_instructions(build: Path, names: Sequence[str]) -> dict[str, int]:
    """On one thread. A call that fails in this build is left out."""
    callgrind = ["valgrind", "--quiet", "--tool=callgrind", "--instr-atstart=no"]
    isolated = ["--noconftest", "--config-file=/dev/null", "--import-mode=importlib"]
    plugins = ["-p", "pytest_codspeed.plugin", "--codspeed", "-p", "no:cacheprovider"]
    # Under pytest before 9.1, pytest-codspeed fails unless it finds a fixture there to replace.
    plugins += ["-p", "pytest_benchmark.plugin"]
    tests = [f"{COUNTED}::test_count[{name}]" for name in names]
    variables = {"CODSPEED_ENV": "local", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    with tempfile.TemporaryDirectory() as folder:
        options = [*isolated, *plugins, f"--rootdir={folder}", "--assert=plain", "--tb=line"]
        run = subprocess.run(
            [*callgrind, sys.executable, "-m", "pytest", *options, *tests],
            cwd=folder,
            env=variables_for(build, threads=1) | variables | {"PYTEST_ADDOPTS": ""},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        found = [_COUNT.search(path.read_bytes()) for path in Path(folder).glob("callgrind.out.*")]
    counts = {match[1].decode(): int(match[2]) for match in found if match}
    finished = run.returncode in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED)
    # Valgrind's own failures exit with 1 too, but then pytest names no failed test.
    is_explained = all(name in counts or f"test_count[{name}]" in run.stdout for name in names)
    if not (finished and is_explained and all(counts.values())):
        raise GateError(
            f"Valgrind could not count the instructions:\n{run.stdout[-2000:]}\n"
            "To judge by the clock alone, add COUNTS=no."
        )
    return counts
