"""The certificate's report, however it is run."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow


def report(*options, **environment):
    files = ["verify/test_r_package.py", "verify/test_refusals.py"]
    printed = subprocess.check_output(
        [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *files, *options],
        cwd=Path(__file__).parent.parent,
        env=os.environ | environment,
        text=True,
    )
    return printed[printed.index("Claim  ") :].splitlines()[:-1]


def test_workers_add_up_to_the_report_of_a_run_with_no_plugin_and_no_data(tmp_path):
    alone = report(LOOLBFP_DATA=str(tmp_path), PYTEST_DISABLE_PLUGIN_AUTOLOAD="1")
    assert report("--numprocesses=2", LOOLBFP_DATA=str(tmp_path)) == alone
    assert alone[1].startswith("Agreement with the R package")
    assert not any("Skipped" in line or "test_r_package" in line for line in alone)
