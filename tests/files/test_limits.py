"""Oversized input is refused with the limit's name, and odd but small input is read."""

import gzip
import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

import loolbfp
from loolbfp._tables import files as reading
from loolbfp._tables.files import sheet as limits

pytestmark = pytest.mark.slow

LONG = b"a,b\n" + b"1.5,2\n3,4.5\n" * 10_000


def write_workbook(n_rows, stray=None):
    with xlsxwriter.Workbook("in.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["a", *np.sqrt(range(n_rows))])
        sheet.write_column(0, 1, ["b", *np.cos(range(n_rows))])
        if stray:
            sheet.write(*stray)


@pytest.fixture
def files(run):
    Path("in.csv").write_bytes(LONG)
    Path("in.gz").write_bytes(gzip.compress(LONG))
    Path("short-cells.csv").write_text("a,b\n" + "1,2\n3,4\n" * 5000)
    pl.Series("a", [1, 2] * 10_000, pl.Int8).to_frame().write_parquet("in.parquet")
    np.save("in.npy", np.arange(20_000, dtype=np.uint8))
    write_workbook(1500)


@pytest.mark.parametrize(
    ("name", "fact"),
    [
        ("in.csv", "the file is 120 kB"),
        ("in.gz", "expands to at least 120 kB"),
        ("in.xlsx", "expands to"),
        ("short-cells.csv", "10,001 x 2 cells"),
        ("in.parquet", "20,000 x 1 cells"),
        ("in.npy", "20,000 x 1 cells"),
    ],
)
def test_the_size_limit_and_its_option(name, fact, files, run):
    result = run(f"score {name} --max-size 100kB")
    assert result.fails(1, fact, "size limit of 100 kB", "--max-size", "dask")
    assert run(f"score {name} --max-size 0.5mb").code == 0


def test_a_file_past_the_default_limit_is_not_even_read(run):
    with open("in.csv", "wb") as file:
        file.truncate(3 * 10**9)
    assert run("score in.csv").fails(1, "the file is 3 GB", "size limit of 2 GB")


def test_stdin_is_limited_too(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(LONG)))
    assert run("score - --max-size 100kB").fails(1, "the input is at least", "size limit")


def test_gzip_is_refused_by_where_it_is_heading(run, monkeypatch):
    monkeypatch.setattr(reading, "_CHUNK_BYTES", 1 << 20)
    monkeypatch.setattr(reading, "_ENOUGH_TO_PROJECT", 1 << 20)
    content = gzip.compress(LONG) * 50_000
    assert run("score in.csv", content).fails(1, "seems to expand to more than", "limit")


def test_a_table_too_large_for_the_memory_is_refused_unless_a_size_is_given(run, monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 10**6)
    assert run("score in.csv", LONG).fails(1, "20,001 x 2", "memory limit of 1 MB", "dask")
    assert run("score in.csv --max-size 1GB").code == 0


def test_gzip_of_many_members(run):
    members = b"".join(gzip.compress(LONG[i : i + 100]) for i in range(0, len(LONG), 100))
    assert run("score in.csv", members).out == run("score in.csv", LONG).out


def test_a_long_line(run):
    content = b"a,b\n1,2\n" + b"1," * (limits.MAX_LINE_BYTES // 2 + 1)
    assert run("score in.csv", content).fails(1, "line 3", "limit of 16 MB")


def test_too_many_columns(run):
    assert run("score in.csv", ("1.5," * 100_000 + "2\n") * 3).fails(1, "100,001 columns", "limit")
    np.save("in.npy", np.zeros((2, 100_001), np.uint8))
    assert run("score in.npy").fails(1, "100,001 columns", "limit of 100,000")


def test_a_wide_table_keeps_every_cell_in_its_place(run, rng):
    X = rng.standard_normal((200, 1500)).round(2)
    lines = [
        [f"c{s}" for s in range(1500)],
        *([f"{x}".replace(".", ",") for x in row] for row in X),
    ]
    assert run("score in.csv -o out.parquet", "\n".join(map(";".join, lines))).code == 0
    assert np.array_equal(pl.read_parquet("out.parquet").to_numpy()[:, :-1], X)


@pytest.mark.parametrize("stray", [("XFD2001", "x"), ("XFD1048576", 1)])
def test_a_stray_cell_far_from_the_table(stray, run):
    write_workbook(20, stray)
    result = run("score in.xlsx")
    expected = loolbfp.score(np.column_stack([np.sqrt(range(20)), np.cos(range(20))]))
    assert result.scores[:-1] == pytest.approx(expected)
    assert result.rows[-1] == ["", "", str(stray[1]), ""]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the cap")
def test_under_a_memory_cap_a_small_file_is_read_and_a_large_one_refused(files):
    def run_capped(name):
        command = f'ulimit -v 1500000; exec "$0" -m loolbfp score {name} --threads 2 -o out.csv'
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
        arguments = ["sh", "-c", command, sys.executable]
        return subprocess.run(arguments, env=environment, capture_output=True, text=True)

    assert run_capped("in.parquet").returncode == 0
    Path("in.gz").write_bytes(gzip.compress(LONG * 10) * 100)
    refused = run_capped("in.gz")
    assert refused.returncode == 1
    assert "memory limit" in refused.stderr


def nested(depth):
    """JSON Lines whose records are so many levels deep, their own level included."""
    inner = '{"a":' * (depth - 1) + "1" + "}" * (depth - 1)
    return "".join(f'{{"x": {x}, "n": {inner}}}\n' for x in (1.5, 2, 7))


def test_the_nesting_of_json_lines(run):
    assert run("detect in.csv", nested(100)).column("n")[0].count("{") == 99
    assert run("detect in.csv -o out.parquet").code == 0
    assert pq.read_table("out.parquet").num_rows == 3
    for depth in (101, 100_000):
        assert run("detect in.csv", nested(depth)).fails(1, "line 1", "limit of 100 levels")


def test_the_keys_of_json_lines(run):
    def with_a_key_each(pattern):
        return "".join(pattern % (k**0.5, k) for k in range(5000))

    result = run("score in.csv", with_a_key_each('{"x": %f, "user%d": 1}\n'))
    assert result.fails(1, "different keys", "limit is 2,000")
    result = run("score in.csv", with_a_key_each('{"x": %f, "m": {"user%d": 1}}\n'))
    assert result.column("m")[-1] == '{"user4999": 1}'


@pytest.mark.parametrize(
    ("cell", "dtype", "options"),
    [
        ("a" * 4000, pa.string(), {}),
        ({"in": ["a" * 4000]}, None, {}),
        (b"a" * 4000, pa.binary(4000), {}),
        ([0] * 500, None, {}),
        ("a" * 4000, None, {"use_dictionary": False, "column_encoding": {"c": "DELTA_BYTE_ARRAY"}}),
    ],
    ids=["text", "nested text", "fixed width", "list", "shared starts"],
)
@pytest.mark.parametrize("source", ["parts", "parts/in.parquet"])
def test_what_parquet_expands_to_counts_as_its_size(cell, dtype, options, source, run):
    Path("parts").mkdir()
    table = pa.table({"x": np.sqrt(range(500)), "c": pa.array([cell] * 500, dtype)})
    pq.write_table(table, "parts/in.parquet", row_group_size=200, **options)
    assert os.path.getsize("parts/in.parquet") < 100_000
    result = run(f"score {source} -o out.parquet --max-size 1.5MB")
    assert result.fails(1, "expands to", "size limit of 1.5 MB")
    assert run(f"score {source} -o out.parquet --max-size 2.5MB").code == 0
