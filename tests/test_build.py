"""What setup.py rebuilds when a file of the kernel changes."""

import runpy
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parent.parent
PACKAGE = Path("loolbfp")


@pytest.fixture
def users_of(monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("_PYTHON_HOST_PLATFORM", "linux-x86_64")  # which has every module
    modules = runpy.run_path("setup.py")["extensions"]()
    return lambda path: {
        ".".join(m.name.split(".")[-3::2]) for m in modules if str(path) in m.depends
    }


@pytest.mark.parametrize(
    ("changed", "rebuilt"),
    [
        ("_lbfp/kernel/radix.pxi", {"_lbfp.common"}),
        ("_tables/detect/kernel/stencil.h", {"detect.portable"}),
        ("_lbfp/kernel/field.pxd", {"_lbfp.common", "_lbfp.portable"}),
        (
            "_lbfp/kernel/include/lanes.h",
            {"detect.portable", "detect.common", "_lbfp.portable", "_lbfp.common"},
        ),
    ],
)
def test_a_change_rebuilds_what_uses_it_and_no_more(changed, rebuilt, users_of):
    assert {name for name in users_of(PACKAGE / changed) if "avx" not in name} == rebuilt


@pytest.mark.slow
def test_msvc_is_refused_before_any_work():
    command = [sys.executable, "setup.py", "--quiet", "build_ext", "--compiler=msvc"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (1, "")
    assert "MSVC cannot compile" in result.stderr
    assert "MinGW-w64" in result.stderr


def test_no_change_goes_unseen(users_of):
    included = [path for path in PACKAGE.rglob("*") if path.suffix in (".h", ".pxd", ".pxi")]
    assert included
    assert [path for path in included if not users_of(path)] == []


def test_every_requirement_is_pinned_within_its_range():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wanted = settings["project"]["dependencies"] + settings["dependency-groups"]["build"]
    for extra in settings["project"]["optional-dependencies"].values():
        wanted += extra
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    assert all(pin.url is None and str(pin.specifier).startswith("==") for pin in pins)
    for requirement in map(Requirement, wanted):
        name = canonicalize_name(requirement.name)
        versions = [str(pin.specifier).removeprefix("==") for pin in pins if pin.name == name]
        assert versions or name == "loolbfp", f"{name} is not pinned; run `make pins`"
        assert all(version in requirement.specifier for version in versions), name
