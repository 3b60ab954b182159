"""The certificate's report, however it is run."""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import loolbfp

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


def test_the_report_says_what_was_checked():
    printed = "\n".join(report())
    folder = Path(loolbfp.__file__).parent
    assert f"Package: loolbfp {loolbfp.__version__}, imported from {folder}\n" in printed
    assert f"Platform: {platform.platform()}" in printed
    assert "and with portable: dense, trie, bitsets, trie+bitsets, shared-bitsets" in printed


@pytest.mark.parametrize(
    ("options", "status"), [([], 1), (["--numprocesses=2"], 1), (["--numprocesses=2", "-k=ru"], 0)]
)
def test_a_skipped_check_fails_the_whole_certificate_but_not_a_subset(options, status, tmp_path):
    checks = shutil.ignore_patterns("test_*", "__pycache__")
    shutil.copytree(Path(__file__).parents[1] / "verify", tmp_path / "verify", ignore=checks)
    (tmp_path / "verify" / "test_two.py").write_text(
        "import pytest\ndef test_runs(): ...\ndef test_skips(): pytest.skip('no data')\n"
    )
    command = [sys.executable, "-m", "pytest", "verify", *options]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "INCOMPLETE" in run.stdout
    assert run.returncode == status
