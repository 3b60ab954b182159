"""Output that cannot be written, and cells that need care."""

import os
import resource
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import openpyxl
import polars as pl
import pytest
from xlsxwriter.worksheet import Worksheet

from loolbfp._base.storage import replacing

TABLE = "name,x\nA,1.5\nB,2\nC,7\n"


@contextmanager
def files_no_larger_than(size):
    """Writes then fail part of the way, as on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("option", ["-o out.csv", "-o out.parquet", "--save-model out"])
def test_a_failed_write_is_exit_3_and_leaves_the_old_file(option, run):
    output = Path(option.split()[1])
    output.write_text("old")
    Path("in.csv").write_text(TABLE)
    with files_no_larger_than(20):
        result = run(f"score in.csv {option}")
    assert result.fails(3, f"{output}: ")
    assert output.read_text() == "old"
    assert sorted(os.listdir()) == ["in.csv", output.name]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_behind_stdout(run):
    Path("in.csv").write_text(TABLE)
    with open("/dev/full", "wb") as full:
        command = [sys.executable, "-m", "loolbfp", "score", "in.csv"]
        result = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 3
    assert result.stderr.endswith("No space left on device\n")


@pytest.mark.parametrize("option", ["-o out.csv", "--plot out.png", "--save-model out"])
def test_a_write_protected_file_is_refused_before_any_work(option, run):
    output = Path(option.split()[1])
    output.write_text("old")
    output.chmod(0o444)
    result = run(f"score in.csv {option}", TABLE)
    assert result.fails(3, str(output), "write-protected")
    assert result.err.count("\n") == 1
    assert output.read_text() == "old"


def test_a_write_protected_file_is_not_replaced_through_a_link(tmp_path):
    (tmp_path / "kept").write_text("old")
    (tmp_path / "kept").chmod(0o444)
    (tmp_path / "link").symlink_to("kept")
    with pytest.raises(PermissionError, match="write-protected"), replacing(tmp_path / "link"):
        pass
    assert (tmp_path / "kept").read_text() == "old"


def test_a_file_that_only_others_may_write_is_not_replaced(tmp_path, monkeypatch):
    (tmp_path / "theirs").write_text("old")
    monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK)
    with pytest.raises(PermissionError, match="write-protected"), replacing(tmp_path / "theirs"):
        pass
    assert (tmp_path / "theirs").read_text() == "old"


def test_formula_text_stays_text_in_a_scored_column(run):
    result = run("score in.csv --na==1+1", "x,y\n-1,1\n=1+1,2\n-,3\n=,4\n5,9\n")
    assert result.column("x") == ["-1", "'=1+1", "-", "'=", "5"]


def test_parquet_output_keeps_the_text_of_notes_and_totals(run):
    content = "name;^x$;y\nA;600,5;600\nB;399,5;9\nC;7;1\nTotal;1.007;610\n\nSource:;a survey\n"
    assert run("score in.csv -o out.parquet", content).code == 0
    written = pl.read_parquet("out.parquet")
    assert written.get_column("^x$").to_list() == ["600,5", "399,5", "7", "1.007", "a survey"]
    assert written["y"].to_list() == [600, 9, 1, 610, None]
    assert written["name"].to_list() == ["A", "B", "C", "Total", "Source:"]


@pytest.fixture
def temporary_folder(tmp_path, monkeypatch):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    return tmp_path / "temporary"


# The first size stops it among the rows, and the second when it closes the workbook.
@pytest.mark.parametrize(("n_copies", "size"), [(500, 10_000), (1, 1500)])
def test_a_failed_workbook_leaves_nothing(n_copies, size, temporary_folder, run):
    Path("in.csv").write_text(TABLE + "D,3\n" * n_copies)
    with files_no_larger_than(size):
        result = run("score in.csv -o out.xlsx")
    assert result.fails(3, "File too large")
    assert os.listdir(temporary_folder) == []
    assert sorted(os.listdir()) == ["in.csv", "temporary"]


def test_an_interrupted_workbook_leaves_nothing(temporary_folder, run, monkeypatch):
    def interrupt(*_):
        assert list(temporary_folder.rglob("*/*"))
        raise KeyboardInterrupt

    monkeypatch.setattr(Worksheet, "autofilter", interrupt)
    assert run("score in.csv -o out.xlsx", TABLE).code == 130
    assert os.listdir(temporary_folder) == []
    assert sorted(os.listdir()) == ["in.csv", "temporary"]


@pytest.mark.parametrize("old", ["A", "name"])
@pytest.mark.parametrize("text", ["\N{GRINNING FACE}" * 16_384, "a" * 32_768], ids=["emoji", "a"])
def test_text_that_is_too_long_for_a_sheet_is_an_error(old, text, run):
    result = run("score in.csv -o out.xlsx", TABLE.replace(old, text))
    assert result.fails(1, "32,767 characters", "column 1", ".parquet")
    assert run("score in.csv -o out.xlsx", TABLE.replace(old, text[:-1])).code == 0
    assert text[:-1] in [cell.value for cell in openpyxl.load_workbook("out.xlsx").active["A"]]
