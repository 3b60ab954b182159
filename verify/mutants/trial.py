"""Plants each mutant in a copy of the checkout, and reports any that the checks let through."""

import argparse
import functools
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest

from ..outside_data import DATA
from .probe import RUNNING

ROOT = Path(__file__).resolve().parents[2]
FOLDERS = ["loolbfp", "reference", "verify", "tests", "benchmarks", "studies", "docs", "examples"]
FILES = ["conftest.py", "setup.py", "pyproject.toml", "constraints.txt", "LICENSE"]
FILES += [page.name for page in ROOT.glob("*.md")]
TIME_LIMIT = 3600  # seconds, for a mutant that never returns
CRASHES = (signal.SIGSEGV, signal.SIGBUS, signal.SIGABRT)


class Mutant(NamedTuple):
    name: str
    path: str
    old: str  # must occur exactly once in that file
    new: str
    try_first: str  # a file or a check; if it passes, the whole of its top folder runs


class TrialError(Exception):
    """The trial says nothing about the checks."""


def first_failure(mutant: Mutant) -> str | None:
    """The check that fails with the mutant and passes without it; None if it survives."""
    text = mutated_text(mutant)
    suite = mutant.try_first.partition("/")[0]
    with _copy_of_checkout() as copy:
        (copy / mutant.path).write_text(text)
        _rebuild_and_import(copy)
        check = _failing_check(copy, mutant.try_first) or _failing_check(copy, suite)
    if check and not _passes_unmutated(check):
        raise TrialError(f"{check} fails without the mutant too")
    return check


def mutated_text(mutant: Mutant) -> str:
    source = ROOT / mutant.path
    text = source.read_text() if source.exists() else ""
    if (found := text.count(mutant.old)) != 1:
        raise TrialError(f"its text occurs {found} times in {mutant.path}, not once")
    return text.replace(mutant.old, mutant.new)


@contextmanager
def _copy_of_checkout() -> Iterator[Path]:
    """With the compiled kernel, which must be up to date."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder).resolve()
        for name in FOLDERS:
            shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
        for built in ROOT.glob("build/kernel-*"):  # so that only what changes is compiled
            shutil.copytree(
                built, copy / built.relative_to(ROOT), ignore=shutil.ignore_patterns("*.[cho]")
            )
        for name in FILES:
            shutil.copy(ROOT / name, copy)
        yield copy


def _rebuild_and_import(copy: Path) -> None:
    _must_run(copy, "it does not build", "setup.py", "--quiet", "build_ext", "--inplace")
    script = f"import loolbfp; assert loolbfp.__file__.startswith({str(copy)!r})"
    _must_run(copy, "it does not import", "-c", script)


def _failing_check(copy: Path, selection: str) -> str | None:
    running = copy / RUNNING.name
    running.unlink(missing_ok=True)
    options = ["--exitfirst", "--quiet", "--tb=line", "-p", "verify.mutants.probe"]
    result = _run(copy, "-m", "pytest", *options, selection)
    if result.returncode == pytest.ExitCode.OK:
        return None
    crashed = -result.returncode in CRASHES
    if running.exists() and (crashed or result.returncode == pytest.ExitCode.TESTS_FAILED):
        return running.read_text()
    raise TrialError(f"pytest could not run {selection}:\n{result.stdout[-2000:]}")


@functools.cache
def _passes_unmutated(check: str) -> bool:
    with _copy_of_checkout() as copy:
        return _failing_check(copy, check) is None


def _must_run(copy: Path, complaint: str, *arguments: str) -> None:
    result = _run(copy, *arguments)
    if result.returncode:
        raise TrialError(f"{complaint}:\n{result.stdout[-2000:]}")


def _run(copy: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    settings = {
        "PYTHONPATH": str(copy),
        "PYTEST_ADDOPTS": "",
        "LOOLBFP_DATA": str(DATA.resolve()),
    }
    try:
        return subprocess.run(
            [sys.executable, *arguments],
            cwd=copy,
            env=os.environ | settings,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=TIME_LIMIT,
        )
    except subprocess.TimeoutExpired:
        raise TrialError(f"no result after {TIME_LIMIT} seconds") from None


def main(mutants: list[Mutant]) -> int:
    """Try those of the mutants that the command line picks."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only mutants whose name contains one of these")
    parser.add_argument("--dry-run", action="store_true", help="only check that each text matches")
    options = parser.parse_args()
    chosen = [m for m in mutants if any(name in m.name for name in options.names or [""])]
    if not chosen:
        parser.error(f"no mutant's name contains any of {options.names}")

    tally: Counter[str] = Counter()
    width = max(len(mutant.name) for mutant in chosen)
    for mutant in chosen:
        try:
            if options.dry_run:
                mutated_text(mutant)
                outcome, detail = "matched", mutant.path
            elif check := first_failure(mutant):
                outcome, detail = "caught", check
            else:
                outcome, detail = "SURVIVED", mutant.path
        except TrialError as error:
            outcome, detail = "ERROR", str(error)
        tally[outcome] += 1
        print(f"{mutant.name:<{width}}  {outcome:<8}  {detail}", flush=True)
    print(
        f"{len(chosen)} of {len(mutants)} mutants:", ", ".join(f"{n} {k}" for k, n in tally.items())
    )
    return int(tally["SURVIVED"] + tally["ERROR"] > 0)
