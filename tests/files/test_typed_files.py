"""Parquet and npy files, whose columns come with types."""

import decimal
import json
import subprocess
import sys
import uuid
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import loolbfp

X = [1.5, 2.25, 7.0]
SCORES = loolbfp.score(X).tolist()


@pytest.mark.parametrize(
    ("index", "names"),
    [
        (pd.Index([9, 4, 70]), ["__index_level_0__"]),
        (pd.Index([9, 4, 70], name="id"), ["id"]),
        (pd.MultiIndex.from_arrays([[9, 4, 70], [1, 1, 2]], names=["a", "b"]), ["a", "b"]),
    ],
)
def test_an_index_is_carried_through(index, names, run):
    pd.DataFrame({"x": X}, index).to_parquet("in.parquet")
    result = run("score in.parquet")
    assert result.scores == SCORES
    assert result.rows[0] == ["x", *names, "score"]
    assert result.column(names[0]) == ["9", "4", "70"]
    assert f"{names[0]} (ids)" in result.err
    assert (
        run(f"score in.parquet --columns {names[0]}").scores == loolbfp.score([9, 4, 70]).tolist()
    )


def test_an_unnamed_index_is_known_without_the_metadata(run):
    pl.DataFrame({"x": X, "__index_level_0__": [9, 4, 70]}).write_parquet("in.parquet")
    assert run("score in.parquet").scores == SCORES


@pytest.mark.parametrize("unit", ["Y", "M", "W", "D", "h", "m", "s", "ms", "us", "ns", "10s"])
@pytest.mark.parametrize("order", "<>")
def test_npy_with_dates(unit, order, run):
    array = np.zeros(
        3, [("x", "f8"), ("day", f"{order}M8[{unit}]"), ("wait", f"{order}m8[{unit}]")]
    )
    array["x"], array["day"] = X, np.array(["2026-01-01", "NaT", "1970-01-01"], "M8[D]")
    np.save("in.npy", array)
    result = run("score in.npy")
    assert result.scores == SCORES
    assert np.array_equal(np.array(result.column("day"), "M8[ns]"), array["day"], equal_nan=True)
    assert "day (dates), wait (durations)" in result.err


HUGE = decimal.Decimal(f"{10**45}.25")
INDIAN_TIME = pa.timestamp("s", "+05:30")
ARROW_COLUMNS = {
    "json": (pa.array(['{"a": 1}', None, "[]"], pa.json_()), '{"a": 1}'),
    "uuid": (pa.array([bytes(16), None, b"a" * 16], pa.uuid()), str(uuid.UUID(int=0))),
    "decimal256": (pa.array([HUGE, None, 1], pa.decimal256(50, 2)), str(HUGE)),
    "offset": (pa.array([0, None, 1], INDIAN_TIME), "1970-01-01T05:30:00.000+05:30"),
    "west": (pa.array([0, None, 1], pa.timestamp("ms", "-03:30")), "1969-12-31T20:30:00.000-03:30"),
    "nested offset": (
        pa.array([[0], None, []], pa.list_(INDIAN_TIME)),
        '["1970-01-01 05:30:00+05:30"]',
    ),
    "list": (pa.array([[1, 2], None, []], pa.large_list(pa.int64())), "[1, 2]"),
    "struct": (pa.array([{"a": 1.5}, None, {"a": 2}]), '{"a": 1.5}'),
    "bytes": (pa.array([b"\xff\x00", None, b"a"], pa.large_binary()), "0xff00"),
    "infinite date": (pa.array([2**31 - 1, None, 0], pa.date32()), "5881580-07-11"),
}


@pytest.mark.parametrize("name", ARROW_COLUMNS)
def test_any_parquet_column_is_carried_through(name, run):
    column, first_cell = ARROW_COLUMNS[name]
    pq.write_table(pa.table({"c": column, "x": X}), "in.parquet")
    result = run("score in.parquet --columns x")
    assert result.scores == SCORES
    assert result.column("c")[:2] == [first_cell, ""]
    assert run("score in.parquet --columns x --top 3 -o out.parquet").code == 0
    order = np.argsort(np.negative(SCORES), kind="stable")
    assert pq.read_table("out.parquet")["c"].equals(pq.read_table("in.parquet")["c"].take(order))


def test_wide_decimals_and_integers_are_scored(run):
    wide = pa.array(map(decimal.Decimal, X), pa.decimal256(50, 2))
    pq.write_table(pa.table({"x": wide}), "in.parquet")
    assert run("score in.parquet").scores == SCORES
    pl.DataFrame({"x": pl.Series([1, 2, 9], dtype=pl.Int128)}).write_parquet("in.parquet")
    assert run("score in.parquet").scores == loolbfp.score([1, 2, 9]).tolist()


@pytest.mark.parametrize("frequency", ["Y", "Q", "Q-MAR", "M", "2M", "W", "W-WED", "D"])
def test_periods_are_written_as_pandas_prints_them(frequency, run):
    periods = pd.period_range("1969-12-30", periods=3, freq=frequency)
    pd.DataFrame({"when": periods, "x": X}).to_parquet("in.parquet")
    result = run("score in.parquet")
    assert result.column("when") == [str(period) for period in periods]
    assert "when (dates)" in result.err


def test_periods_need_no_pandas(run):
    frame = pd.DataFrame({"when": pd.period_range("2024-01", periods=3, freq="M"), "x": X})
    frame.to_parquet("in.parquet")
    code = """if True:
        import sys
        class NoPandas:
            def find_spec(self, name, *_):
                if name == "pandas":
                    raise ModuleNotFoundError(name)
        sys.meta_path.insert(0, NoPandas())
        from loolbfp._cli import main
        main(["score", "in.parquet"])
        main(["score", "in.parquet", "--top", "3", "-o", "out.parquet"])"""
    assert b"\n2024-02,2.25," in subprocess.check_output([sys.executable, "-c", code])
    assert sorted(pd.read_parquet("out.parquet")["when"]) == list(frame["when"])


def test_repeated_parquet_names_lose_nothing(run):
    pq.write_table(pa.table([X, [4, 1, 2]], names=["x", "x"]), "in.parquet")
    assert run("score in.parquet").column("x_2") == ["4", "1", "2"]


def test_a_parquet_column_without_a_name(run):
    pq.write_table(pa.table({"": X}), "in.parquet")
    assert run("score in.parquet").rows[0] == ["column_1", "score"]


def test_a_nested_date_that_csv_cannot_hold(run):
    days = pa.array([[2**31 - 1], [], []], pa.list_(pa.date32()))
    pq.write_table(pa.table({"x": X, "days": days}), "in.parquet")
    assert run("score in.parquet").fails(1, "'days'", ".parquet")
    command = [sys.executable, "-m", "loolbfp", "score", "in.parquet"]
    assert b"panic" not in subprocess.run(command, capture_output=True).stderr
    assert run("score in.parquet -o out.parquet").code == 0


def test_na_applies_to_typed_numbers(run):
    np.save("in.npy", [*X, np.inf, -999])
    assert run("score in.npy").fails(1, "row 4", "not finite", "--na inf")
    assert run("score in.npy --na inf --na=-999").scores == [*SCORES, None, None]


def test_json_lines(run):
    lines = ['{"x": 1.5}', "", '{"x": 2.25, "tags": ["a"]}', '{"kind": "b", "x": 7}', '{"x": null}']
    result = run("score in.csv", "\n".join(lines))
    assert result.scores == [*SCORES, None]
    assert result.rows[2][:3] == ["2.25", '["a"]', ""]
    assert "first at line 5" in result.err
    assert run("score in.csv", '{"x": 1}\n{"x": 2}\n{"x": oops}\n').fails(1, "line 3")
    assert run("score in.csv", '{"x": 1,\n "y": 2}\n').fails(1, "JSON Lines", "line 1")
    assert run("score in.csv", '{"x": 1}\n{"x": NaN}\n').fails(1, "line 2 has NaN", "null")
    assert run("score in.csv", '{"x": 1, "t": "\\ud83d"}\n').fails(1, "'t'", "half a character")


def test_json_lines_give_the_scores_of_the_table(run, shop):
    shop.write_ndjson("in.jsonl")
    assert run("detect in.jsonl").scores == loolbfp.detect(shop).scores.tolist()


def test_a_folder_of_parquet_files_is_one_table_in_order(run, shop):
    Path("parts").mkdir()
    assert run("detect parts").fails(1, "no .parquet file")
    for k in range(12):
        shop[50 * k : 50 * (k + 1)].write_parquet(f"parts/part.{k}.parquet")
    Path("parts/_SUCCESS").touch()
    result = run("detect parts")
    assert result.column("name") == shop["name"].to_list()
    assert result.scores == loolbfp.detect(shop).scores.tolist()
    assert run("detect parts -o parts/out.parquet").fails(2, "part of the input")
    Path("parts/part.3.parquet").write_text("not Parquet")
    assert run("detect parts").fails(1, "Parquet")


def test_the_names_of_subfolders_are_columns(run):
    frame = pd.DataFrame({"x": X, "year": [2023, 2023, 2024], "shop": ["a b", "a b", "c"]})
    frame.to_parquet("parts", partition_cols=["year", "shop"], index=False)
    assert run("score parts --columns x -o out.parquet").code == 0
    assert pl.read_parquet("out.parquet").drop("score").equals(pl.from_pandas(frame))


def write_parts(**columns_by_file):
    for name, columns in columns_by_file.items():
        path = Path("parts", name)
        path.parent.mkdir(parents=True, exist_ok=True)
        pq.write_table(pa.table({"x": X, **columns}), path)


@pytest.mark.parametrize("name", ARROW_COLUMNS)
def test_a_file_in_a_folder_reads_as_it_does_alone(name, run):
    columns = {"c": ARROW_COLUMNS[name][0]}
    write_parts(**{"a.parquet": columns, "b.PARQUET": columns})
    alone = run("score parts/a.parquet --columns x").column("c")
    assert run("score parts --columns x").column("c") == alone + alone
    assert run("score parts --columns x -o out.parquet").code == 0
    assert pq.read_table("out.parquet")["c"].type == pq.read_table("parts/a.parquet")["c"].type


@pytest.mark.parametrize(
    ("first", "second", "cells"),
    [
        (pa.array([1, 2, 3], pa.int8()), [0.5] * 3, ["1.0", "2.0", "3.0", "0.5", "0.5", "0.5"]),
        (pa.array(["a"] * 3).dictionary_encode(), ["b"] * 3, [*"aaabbb"]),
        ([None] * 3, [7, 8, 9], ["", "", "", "7", "8", "9"]),
    ],
)
def test_the_files_may_differ_in_a_type_if_nothing_is_lost(first, second, cells, run):
    write_parts(**{"a.parquet": {"c": first}, "b.parquet": {"c": second}})
    assert run("score parts --columns x").column("c") == cells


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (pa.array([1, 2, 3], pa.date32()), [1, 2, 3]),
        ([2**60 + 1] * 3, X),
        ([decimal.Decimal("0.1")] * 3, X),
        (["a"] * 3, X),
    ],
)
def test_types_that_clash_are_an_error_that_names_the_files(first, second, run):
    write_parts(**{"a.parquet": {"c": first}, "b.parquet": {"c": second}})
    assert run("score parts").fails(1, "'c'", "a.parquet", "b.parquet")


def test_a_subfolders_name_never_overwrites_a_column(run):
    write_parts(**{"year=2024/a.parquet": {"year": [2024] * 3}, "year=2025/a.parquet": {}})
    assert run("score parts --columns x").column("year") == ["2024"] * 3 + ["2025"] * 3
    write_parts(**{"year=2024/b.parquet": {"year": [2024, 1999, 2024]}})
    assert run("score parts").fails(1, "b.parquet", "'year'")


@pytest.mark.parametrize(
    ("log", "name"),
    [
        ("_delta_log/0.json", "Delta Lake"),
        (".hoodie/hoodie.properties", "Hudi"),
        ("metadata/v1.metadata.json", "Iceberg"),
    ],
)
def test_a_table_whose_log_says_which_rows_count_is_refused(log, name, run):
    write_parts(**{"year=2024/a.parquet": {}})
    Path("parts", log).parent.mkdir()
    Path("parts", log).touch()
    assert run("score parts").fails(1, name)
    assert run("score parts/year=2024").fails(1, name)


def test_the_timestamps_that_spark_writes(run):
    far = pa.array(np.array(["9999-12-31", "0001-01-01", "2024-05-06"], "M8[us]"))
    fine = pa.array([1, 2, 3], pa.timestamp("ns"))
    table = pa.table({"x": X, "far": far, "fine": fine})
    pq.write_table(table, "in.parquet", use_deprecated_int96_timestamps=True, store_schema=False)
    assert run("score in.parquet -o out.parquet").code == 0
    assert pq.read_table("out.parquet").drop_columns("score").equals(table)


@pytest.mark.parametrize(
    ("values", "cells"),
    [
        ([0, True, None], ["0", "true", ""]),
        ([1.5, 10**18 + 1, 2], ["1.5", "1000000000000000001", "2"]),
        ([10**20 + 1, 1, 2], ["100000000000000000001", "1", "2"]),
        ([{"a": 1}, {"b": [2]}, {}], ['{"a": 1}', '{"b": [2]}', "{}"]),
        (["a", [1], 2], ["a", "[1]", "2"]),
    ],
)
def test_json_values_with_no_type_in_common_are_text(values, cells, run):
    content = "\n".join(json.dumps({"x": x, "c": c}) for x, c in zip(X, values, strict=True))
    assert run("score in.csv --columns x", content).column("c") == cells
    assert run("score in.csv --columns x -o out.parquet").code == 0
    assert pq.read_table("out.parquet")["c"].to_pylist() == [cell or None for cell in cells]


def test_json_values_of_one_type_keep_it(run):
    record = {"big": 2**63, "tags": ["a"], "at": {"lat": 1.5, "seen": [True]}, "none": None}
    content = "\n".join(json.dumps({"x": x, **record}) for x in X)
    assert run("score in.csv --columns x -o out.parquet", content).code == 0
    assert pq.read_table("out.parquet", columns=list(record)).to_pylist() == [record] * 3
