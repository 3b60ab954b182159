"""Options, output and exit codes."""

import os
import pty
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import loolbfp

COMMAND = [sys.executable, "-m", "loolbfp"]


@pytest.fixture
def frame(run, X):
    X[17, 1] = 12
    frame = pl.DataFrame(X, ["a", "b", "c"]).with_columns(id=pl.format("r{}", pl.row_index()))
    frame.write_csv("in.csv")
    return frame


def test_detect_adds_scores_labels_and_reasons(run, frame):
    result = run("detect in.csv --contamination 0.01 --seed 4 --threads 1")
    expected = loolbfp.detect(frame[:, :3], contamination=0.01, seed=4)
    assert result.rows[0] == [
        "a",
        "b",
        "c",
        "id",
        "score",
        "is_outlier",
        "top_columns",
        "reason",
        "suspect_cells",
    ]
    assert result.scores == expected.scores.tolist()
    assert result.column("is_outlier") == [str(flag).lower() for flag in expected.is_outlier]
    assert result.column("top_columns")[17] == "b"
    assert result.column("reason")[17].startswith("b is 12; most values are ")
    assert [bool(cell) for cell in result.column("reason")] == expected.is_outlier.tolist()
    assert "4 outliers in 400 rows" in result.err


def test_detect_with_nothing_to_flag(run):
    assert run("detect in.csv", "x\n1\n1\n1\n").column("is_outlier") == ["false"] * 3


def test_choosing_columns_and_widths(run, frame):
    expected = loolbfp.score(frame["c", "a"], bin_width=[1, 2]).tolist()
    assert run("score in.csv --columns c,a --bin-width 1,2").scores == expected
    assert run("score in.csv --exclude b --bin-width 2,1").scores == pytest.approx(expected)


def test_top(run, frame):
    result = run("detect in.csv --top 3")
    assert result.column("id")[0] == "r17"
    assert result.scores == sorted(run("detect in.csv").scores, reverse=True)[:3]


@pytest.mark.parametrize("command", ["score", "detect"])
def test_a_saved_model_matches_columns_by_name(command, run, frame):
    assert run(f"{command} in.csv --save-model saved").code == 0
    frame[:1].select("c", "id", "b", "a", extra=5).write_csv("new.csv")
    expected = loolbfp.load("saved").score_new(frame[:1, :3]).tolist()
    assert run(f"{command} new.csv --model saved").scores == expected
    frame.drop("b").write_csv("new.csv")
    assert run(f"{command} new.csv --model saved").fails(1, "lacks: b")
    other = "score" if command == "detect" else "detect"
    assert run(f"{other} in.csv --model saved").fails(2, f"loolbfp {command}")


def test_output_files(run, frame):
    for name in ("out.csv", "out.tsv", "out.parquet"):
        assert run(f"score in.csv -o {name}")[:2] == (0, "")
    expected = frame.with_columns(score=loolbfp.score(frame[:, :3]))
    assert pl.read_parquet("out.parquet").equals(expected)
    assert pl.read_csv("out.csv").equals(pl.read_csv("out.tsv", separator="\t"))
    assert pl.read_csv("out.csv").equals(expected)


@pytest.mark.parametrize("command", ["score", "detect", "detect --columns a"])
@pytest.mark.slow
def test_plot(command, run, frame):
    assert run(f"{command} in.csv --plot sheet.png").code == 0
    assert Path("sheet.png").read_bytes().startswith(b"\x89PNG")


def test_clashing_and_repeated_names_lose_nothing(run):
    result = run("score in.csv", "score,score_2,x,x\n1,2,3,4\n5,6,7,9\n")
    assert result.rows[0] == ["score", "score_2", "x", "x_2", "score_3"]
    assert result.rows[1][:4] == ["1", "2", "3", "4"]


def test_formulas_stay_text_and_negative_numbers_stay_numbers(run):
    result = run("score in.csv --exclude y", "=h,x,y\n=1+1,-1,-2.5\n@cmd,-2e3,+4\n-a,3,-1+1\n")
    assert [row[:3] for row in result.rows] == [
        ["'=h", "x", "y"],
        ["'=1+1", "-1", "-2.5"],
        ["'@cmd", "-2e3", "+4"],
        ["'-a", "3", "'-1+1"],
    ]


@pytest.mark.parametrize("option", ["-o in.csv", "-o link.csv", "--save-model in.csv"])
def test_the_input_is_never_overwritten(option, run, frame):
    Path("link.csv").symlink_to("in.csv")
    before = Path("in.csv").read_bytes()
    assert run(f"score in.csv {option}").fails(2, "same file as the input")
    assert Path("in.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "code", "word"),
    [
        ("", 2, "required"),
        ("score in.csv --columns z", 2, "no column 'z'"),
        ("score in.csv --bin-width 0", 2, "positive"),
        ("score in.csv --bin-width 1,2", 2, "2 values for 3 columns"),
        ("detect in.csv --contamination 5", 2, "share"),
        ("detect in.csv --top 0", 2, "--top"),
        ("detect in.csv -o out.ods", 2, ".csv"),
        ("detect in.csv --model m --seed 0", 2, "--seed"),
        ("detect in.csv --fdr 0.05", 2, "--model"),
        ("detect in.csv --model m --fdr 1", 2, "between 0 and 1"),
        ("detect in.csv --model m --numeric-only", 2, "--numeric-only"),
        ("detect in.csv --categorical a --numeric-only", 2, "not allowed"),
        ("detect in.csv --categorical a --exclude a", 2, "left out: a"),
        ("detect in.csv --exclude a,b,c", 1, "ids or free text"),
        ("detect in.csv --report out.txt", 2, ".html"),
        ("detect in.csv --report absent/out.html", 3, "absent"),
        ("score in.csv --max-size 8", 2, "8GB"),
        ("score absent.csv", 3, "absent.csv"),
        ("score in.csv -o absent/out.csv", 3, "absent"),
        ("score in.csv --model in.csv", 1, "not a loolbfp file"),
        ("score in.csv --columns id", 1, "'r0'"),
    ],
)
def test_errors(arguments, code, word, run, frame):
    assert run(arguments).fails(code, word)


def test_many_ties_warn_with_the_flags_to_use(run, rng):
    np.save("in.npy", rng.standard_normal((50, 200)))
    assert (
        "tie at D = 1, so the score cannot rank them. Use `loolbfp detect`"
        in run("score in.npy").err
    )


def test_version(tmp_path):
    printed = subprocess.check_output([*COMMAND, "--version"], text=True, cwd=tmp_path)
    assert printed == f"loolbfp {loolbfp.__version__}\n"


def test_a_closed_pipe_is_quiet(run, rng):
    np.save("in.npy", rng.standard_normal((50_000, 2)))
    with subprocess.Popen(
        [*COMMAND, "score", "in.npy"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b"Using 2 columns: column_1, column_2\n"
    assert process.returncode == 141


def test_a_terminal_gets_a_summary_and_no_control_characters(run, frame):
    frame.with_columns(id=pl.lit("\x1b]0;[bold]\x07")).select("id", "a", "b").rename(
        {"a": "a\x1b[2J"}
    ).write_csv("in.csv")
    reader, writer = pty.openpty()
    environment = os.environ | {"TERM": "dumb", "COLUMNS": "120"}
    subprocess.run([*COMMAND, "detect", "in.csv"], stdout=writer, stderr=writer, env=environment)
    os.close(writer)
    shown = b""
    while b"Use -o" not in shown:
        shown += os.read(reader, 4096)
    os.close(reader)
    assert b"in 400 rows" in shown
    assert rb"\x1b]0;[bold]\x07" in shown
    assert not {0x1B, 0x07} & set(shown)
    assert b"b is 12; most values are" in shown
    assert shown.count(b"\n") < 40


def test_a_terminal_gets_the_suspect_cells_first_and_highlighted(run, frame, monkeypatch):
    frame.with_columns(frame["a"].cast(pl.String).scatter(5, "[red]\x07x")).write_csv("in.csv")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    cells, _, outliers = run("detect in.csv").out.partition("in 400 rows")
    assert cells.startswith("1 suspect cell:")
    assert "\x1b[1;31m[red]\\x07x" in cells
    assert "b is 12" in outliers


@pytest.mark.parametrize(
    ("rest", "code", "has_output"),
    [
        ("-o out.csv >&-", 0, True),
        ("-o out.csv 2>&-", 0, True),
        (">&-", 141, False),
        ("2>&- >out.csv", 0, True),
        ("-o out.csv <&-", 0, True),
    ],
)
@pytest.mark.slow
def test_a_closed_stream_gives_a_quiet_and_fitting_exit(rest, code, has_output, run, frame):
    shell = ["sh", "-c", f'exec "$0" -m loolbfp detect in.csv {rest}', sys.executable]
    result = subprocess.run(shell, capture_output=True)
    assert (result.returncode, b"Traceback" in result.stderr) == (code, False)
    assert not has_output or len(pl.read_csv("out.csv")) == len(frame)


def test_the_work_goes_on_if_nobody_reads_the_messages(run, frame):
    reader, writer = os.pipe()
    os.close(reader)
    assert (
        subprocess.run([*COMMAND, "score", "in.csv", "-o", "o.csv"], stderr=writer).returncode == 0
    )
    os.close(writer)
    assert len(pl.read_csv("o.csv")) == len(frame)


def test_ctrl_c_while_the_command_loads_its_libraries_is_quiet(run, frame):
    Path("polars.py").write_text("import os, time; os.kill(os.getpid(), 2); time.sleep(30)")
    result = subprocess.run([*COMMAND, "score", "in.csv"], capture_output=True)
    assert result.returncode in (130, -2)  # a shell shows both as 130
    assert result.stderr == b""


def test_importing_the_package_leaves_ctrl_c_alone(run):
    Path("program").mkdir()
    Path("program/__init__.py").write_text("import loolbfp")
    Path("program/__main__.py").write_text("import signal; print(signal.getsignal(2))")
    printed = subprocess.check_output([sys.executable, "-m", "program", "loolbfp"])
    assert b"default_int_handler" in printed


def test_a_record_has_one_number_wherever_it_is_shown(run, frame, monkeypatch):
    rows = frame.with_columns(frame["a"].cast(pl.String).scatter(17, "oops")).write_csv()
    said = run("detect in.csv -o out.csv --report out.html", "A title\n\n" + rows).err
    assert "  line 21: a is 'oops'" in said
    assert Path("out.html").read_text("utf-8").count('<td data-number="21">21</td>') == 2
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("NO_COLOR", "1")
    shown = run("detect in.csv --top 1").out
    assert len(re.findall(r"(?m)^ +21 ", shown)) == 3
    assert "line" in shown
