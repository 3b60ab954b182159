"""Builds of the package to measure. A build is a folder that holds a compiled `loolbfp`."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]


class GateError(Exception):
    """Nothing can be judged. The message says why, and what to do."""


def full_name(commit: str) -> str:
    found = _git("rev-parse", "--verify", "--quiet", "--end-of-options", f"{commit}^{{commit}}")
    if found.returncode:
        raise GateError(
            f"There is no commit {commit!r} in this clone. "
            "If the clone is shallow, run git fetch --unshallow."
        )
    return found.stdout.decode().strip()


def build_commit(commit: str, storage: Path) -> Path:
    """Compile it with this Python. Its setup.py reuses what an earlier run compiled."""
    source, build = storage / commit / "source", storage / commit / "build"
    source.mkdir(parents=True, exist_ok=True)
    subprocess.run(["tar", "-x", "-C", source], input=_git("archive", commit).stdout, check=True)
    compiling = subprocess.run(
        [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"],
        cwd=source,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    if compiling.returncode:
        raise GateError(f"Commit {commit[:7]} does not build here:\n{compiling.stdout[-2000:]}")
    copy_build(source, build)  # apart from that commit's own benchmarks, which would be imported
    return build


def copy_build(build: Path, to: Path) -> None:
    shutil.rmtree(to, ignore_errors=True)
    shutil.copytree(build / "loolbfp", to / "loolbfp")


def variables_for(build: Path, threads: int) -> dict[str, str]:
    """The environment of a process that imports this build, and the checkout's benchmarks."""
    return os.environ | {
        "PYTHONPATH": os.pathsep.join([str(build), str(CHECKOUT)]),
        "PYTHONHASHSEED": "0",
        "PYTHONDONTWRITEBYTECODE": "",
        "PYTHONWARNINGS": "ignore",
        "OMP_NUM_THREADS": str(threads),
        "OPENBLAS_NUM_THREADS": "1",
        "POLARS_MAX_THREADS": str(threads),
        # Left to itself, glibc gives memory back after each call in one process and keeps it in the
        # next, by the luck of the heap's layout. Getting it again can add 40% to a call's time.
        "MALLOC_TRIM_THRESHOLD_": str(2**30),
        "MALLOC_MMAP_THRESHOLD_": str(2**25),
    }


def assert_first_build_is_imported() -> None:
    """For such a process. Were it to import the checkout instead, every comparison would pass."""
    import loolbfp

    build = Path(os.environ["PYTHONPATH"].split(os.pathsep)[0])
    if Path(loolbfp.__file__).parents[1] != build:
        raise GateError(f"{loolbfp.__file__} was imported, and not the package in {build}.")


def _git(*arguments: str) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(["git", *arguments], cwd=CHECKOUT, capture_output=True)
