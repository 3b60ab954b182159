"""Checks an installed wheel: the demo's job, the exact certificate, and every release's files.

Run it from a folder that has the project's tests, and no `loolbfp`.
"""

import csv
import platform
import subprocess
import sys
from pathlib import Path

import pytest

import loolbfp
from loolbfp._lbfp.kernel.dispatch import INSTRUCTION_SETS

# The rest of the certificate is simulation, which says little of a platform.
CHECKS = [
    "verify/test_against_reference.py",
    "verify/test_far_values.py",
    "verify/test_r_package.py",
    "verify/test_refusals.py",
    "verify/test_spot_check.py",
    "verify/test_thresholds.py",
    "tests/detect/test_ensemble.py",
    "tests/releases",
    "tests/store",
    "tests/test_platform.py",
]
MISTYPED = ["P0042", "P0137", "P0173", "P0200"]


def run_the_demo() -> None:
    python = [sys.executable]
    subprocess.run([*python, "examples/make_parcels.py", "parcels.csv"], check=True)
    job = "-m loolbfp detect parcels.csv -o found.csv --plot found.png --report found.html"
    subprocess.run([*python, *job.split()], check=True)
    with open("found.csv", newline="") as file:
        rows = csv.DictReader(file)
        named = [row["parcel"] for row in rows if row["reason"] or row["suspect_cells"]]
    assert named == MISTYPED, named
    assert "Lyno" in Path("found.html").read_text("utf-8")
    assert Path("found.png").read_bytes().startswith(b"\x89PNG")


if __name__ == "__main__":
    assert not Path("loolbfp").exists(), "this would test the source, and not the wheel"
    print(platform.system(), platform.machine(), platform.python_version(), *INSTRUCTION_SETS)
    print(loolbfp.__file__, flush=True)
    run_the_demo()
    sys.exit(
        pytest.main(
            ["--quiet", "--tb=short", "--hypothesis-profile=brief", *(sys.argv[1:] or CHECKS)]
        )
    )
