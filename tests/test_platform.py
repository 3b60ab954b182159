"""What differs between systems: processors, paths, open files, consoles. It runs on every wheel."""

import os
import subprocess
import sys
from importlib.util import find_spec

import pytest

import loolbfp
from loolbfp._lbfp.kernel.dispatch import INSTRUCTION_SETS

pytestmark = pytest.mark.slow
TABLE = "Größe,miasto\n" + "".join(f"{k % 7}.5,Łódź\n" for k in range(60)) + "900.5,Łódz\n"


def command(folder, *arguments, encoding="cp1252", **options):
    streams = "(sys.stdout, sys.stderr)"
    recode = f"[s.reconfigure(encoding={encoding!r}, errors=s.errors) for s in {streams}]"
    code = f"import sys; {recode}; from loolbfp._cli import main; sys.exit(main())"
    words = [sys.executable, "-c", code, *arguments]
    options.setdefault("input", b"")
    return subprocess.run(words, cwd=folder, capture_output=True, **options)


@pytest.mark.parametrize("package", ["_lbfp", "_tables.detect"])
@pytest.mark.parametrize("instructions", ["avx2", "avx512"])
def test_a_build_that_the_processor_lacks_is_refused_on_import(package, instructions):
    if not find_spec(module := f"loolbfp.{package}.kernel.{instructions}"):
        pytest.skip("these builds are for x86-64")
    code = f"import sys, loolbfp; sys.modules.pop({module!r}, None)\n"
    if instructions in INSTRUCTION_SETS:
        code += f"loolbfp._lbfp.kernel.cpu.RUNS[{instructions!r}] = False\n"
    code += f"import {module}"
    result = subprocess.run([sys.executable, "-c", code], input=b"", capture_output=True)
    assert f"ImportError: this processor does not run {instructions}" in result.stderr.decode()


def test_pipes_carry_utf8_and_bare_line_feeds_whatever_the_console_is(tmp_path):
    result = command(tmp_path, "detect", "-", input=TABLE.encode())
    assert result.returncode == 0, result.stderr
    assert [line.split(",")[:2] for line in result.stdout.decode().split("\n")[:-1]] == [
        line.split(",") for line in TABLE.splitlines()
    ]
    assert b"\r" not in result.stdout


def test_paths_with_spaces_and_accents_and_files_that_exist(tmp_path):
    (tmp_path / "mes données").mkdir()
    names = [os.path.join("mes données", f"é {n}") for n in ("in.csv", "out.csv", "r.html", "m")]
    for name in names:
        (tmp_path / name).write_bytes(TABLE.encode())
    source, output, report, model = names
    flags = "-o", output, "--report", report, "--save-model", model
    assert command(tmp_path, "detect", source, *flags, encoding="ascii").returncode == 0
    assert "Łódz" in (tmp_path / report).read_text("utf-8")
    assert loolbfp.load(tmp_path / model).column_names == ("Größe", "miasto")
    assert len(list((tmp_path / "mes données").iterdir())) == len(names)


def test_a_file_that_another_program_has_open_is_replaced_or_left_whole(tmp_path):
    (tmp_path / "in.csv").write_bytes(TABLE.encode())
    (tmp_path / "out.csv").write_bytes(b"old")
    with open(tmp_path / "out.csv", "rb") as held:
        result = command(tmp_path, "score", "in.csv", "-o", "out.csv")
        assert held.read() == b"old"
    if sys.platform == "win32":
        assert result.returncode == 3
        assert b"out.csv: it may be open in another program" in result.stderr
        assert (tmp_path / "out.csv").read_bytes() == b"old"
    else:
        assert result.returncode == 0
        assert "score" in (tmp_path / "out.csv").read_text("utf-8")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.csv", "out.csv"]


def test_a_terminal_that_cannot_show_a_letter_shows_the_rest(tmp_path):
    (tmp_path / "in.csv").write_bytes(TABLE.encode())
    code = (
        "import io, sys; from loolbfp._cli import main\n"
        "class Terminal(io.TextIOWrapper): isatty = lambda self: True\n"
        "sys.stdout = Terminal(sys.stdout.buffer, 'cp1252'); sys.exit(main())"
    )
    words = [sys.executable, "-c", code, "detect", "in.csv"]
    result = subprocess.run(words, cwd=tmp_path, input=b"", capture_output=True)
    assert result.returncode == 0, result.stderr
    assert b"900.5" in result.stdout
