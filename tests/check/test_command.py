"""`loolbfp check`, and the same checks in `loolbfp detect`."""

import re
import runpy
import sys
from pathlib import Path

import pandas as pd
import polars as pl
import pytest

import loolbfp


@pytest.fixture
def spoiled(orders, run):
    orders.loc[3, "city"], orders.loc[5, "postage"] = "Marsielle", "=free"
    orders.loc[7, "shipped"], orders.loc[9, "price"] = "2204-05-20", f"{orders.price[9]}%"
    orders.loc[11, "total"] += 100
    orders.to_csv("in.csv", index=False)
    return orders


def test_it_lists_what_python_finds_one_a_line(spoiled, run):
    result, faults = run("check in.csv"), loolbfp.check(pd.read_csv("in.csv"))
    assert {fault.row for fault in faults} == {3, 5, 7, 9, 11}
    assert result.out.splitlines() == [f"line {f.row + 2}: {f.reason}" for f in faults]
    assert (result.code, result.err) == (0, "5 suspect cells in 11 columns.\n")


def test_strict_fails_only_on_a_fault(spoiled, run):
    assert run("check in.csv --strict").code == 5
    assert run("check in.csv --strict --columns phone,postage --na==free").code == 0
    assert run("check in.csv --columns city --exclude city").code == 2


def test_a_doubtful_fault_is_marked_and_does_not_fail(run):
    result = run("check in.csv --strict", "\n".join(["country", *["Iceland"] * 300, "Ireland"]))
    assert result.code == 0
    assert result.out == "line 302: country is 'Ireland'; 300 rows have 'Iceland' (doubtful)\n"
    assert result.err == "1 suspect cell (1 doubtful) in 1 column.\n"


def test_a_number_comes_first_and_one_slip_takes_one_line(orders, run):
    orders.loc[[20, 21, 22, 23, 24], "city"] += "\n"
    orders.loc[500, "total"] += 100
    result = run("check in.csv", orders.to_csv(index=False))
    total, breaks = result.out.splitlines()
    assert total.startswith("line 507: total is ")
    assert re.search(
        r"; also stray spaces or line breaks in lines \d+, \d+, \d+ and 1 more$", breaks
    )
    assert result.err.startswith("6 suspect cells")


def test_copied_rows_are_given_by_their_lines(orders, run):
    result = run("check in.csv --strict", pd.concat([orders, orders[:60]]).to_csv(index=False))
    assert result.code == 0
    assert "Note: 60 of 660 rows are copies: lines 602 to 661 copy lines 2 to 61\n" in result.err


@pytest.mark.parametrize("columns", ["city,postage", "phone"])
def test_written_to_a_file_where_no_cell_is_a_formula(columns, spoiled, run):
    for name in ("out.csv", "out.parquet"):
        assert run(f"check in.csv --columns {columns} -o {name}").out == ""
    text, typed = pl.read_csv("out.csv", infer_schema=False), pl.read_parquet("out.parquet")
    assert text.columns == ["place", "column", "kind", "value", "expected", "reason", "is_sure"]
    expected = [("line 5", "Marsielle", "Marseille"), ("line 7", "=free", None)] * (
        columns != "phone"
    )
    assert sorted(typed.select("place", "value", "expected").rows()) == expected
    assert not text["value"].str.starts_with("=").any()


def test_headings_totals_and_decimal_commas_are_no_faults(orders, run):
    orders.loc[5, "postage"] = "free"
    rows = (
        orders[["city", "price", "postage"]]
        .to_csv(sep=";", index=False)
        .replace(".", ",")
        .splitlines()
    )
    lines = ["Orders", "", *rows[:300], rows[0], *rows[300:], "", "Source: the shop"]
    result = run("check in.csv", "\n".join(lines))
    assert result.out == "line 9: postage is 'free'; 599 rows have a number\n"


@pytest.mark.parametrize("name", ["in.xlsx", "in.parquet"])
def test_other_formats(name, orders, run):
    orders.loc[3, "city"] = "Marsielle"
    typed = orders.infer_objects().assign(shipped=pd.to_datetime(orders.shipped))
    typed.loc[7, "shipped"] = pd.Timestamp("2204-05-20")
    (typed.to_excel if name.endswith("xlsx") else typed.to_parquet)(name, index=False)
    reasons = sorted(line.partition(": ")[2] for line in run(f"check {name}").out.splitlines())
    assert [reason.split()[:2] for reason in reasons] == [["city", "is"], ["shipped", "is"]]


@pytest.mark.parametrize("command", ["check", "detect", "score"])
def test_a_file_of_nothing_but_headings(command, run):
    assert run(f"{command} in.csv", "date\ndate\n").fails(1, "no row of data")


def test_a_note_goes_with_the_messages(orders, run):
    orders.loc[:29, "quantity"] = -999
    result = run("check in.csv --strict --columns quantity", orders.to_csv(index=False))
    assert (result.code, result.out) == (0, "")
    assert result.err.startswith("Note: quantity has -999 in 30 rows")
    assert "Note" not in run("check in.csv --columns quantity --na=-999").err


@pytest.mark.parametrize(
    "options", ["", "--exclude city", "--columns price,shipped,city", "--na==free"]
)
@pytest.mark.parametrize("for_detect", ["", "--numeric-only --missing skip"])
@pytest.mark.slow
def test_detect_finds_what_check_does_and_changes_nothing_else(options, for_detect, spoiled, run):
    if for_detect:
        options = options.replace("shipped,city", "net")
    lines = run(f"check in.csv {options}").out.splitlines()
    expected = dict(line.removeprefix("line ").split(": ", 1) for line in lines)
    result, plain = (run(f"detect in.csv {options} {for_detect} {x}") for x in ("", "--no-check"))
    assert [row[:-1] for row in result.rows] == plain.rows
    found = {str(k + 2): cell for k, cell in enumerate(result.column("suspect_cells")) if cell}
    assert found == expected != {}
    assert all(f"  {line}\n" in result.err for line in lines)
    assert "suspect" not in plain.err


def test_a_row_with_two_faults_and_a_column_of_that_name(orders, run):
    orders.loc[3, ["city", "postage"]] = "Marsielle", "free"
    orders.rename(columns={"city": "=city", "phone": "suspect_cells"}).to_csv("in.csv", index=False)
    result = run("detect in.csv --exclude postage")
    assert result.column("suspect_cells_2")[3].startswith("'=city is 'Marsielle'")
    assert len(run("detect in.csv").column("suspect_cells_2")[3].split(" | ")) == 2


def test_a_column_that_the_model_lacks_is_checked_by_the_file_alone(orders, run):
    orders.drop(columns="city").to_csv("old.csv", index=False)
    assert run("detect old.csv --save-model m.lbfp").code == 0
    new = orders[:400].replace("Marseille", "Marseilles")
    new.loc[3, "city"] = "Marseille"
    result = run("detect in.csv --model m.lbfp", new.to_csv(index=False))
    assert result.rows[0][-2:] == ["p_value", "suspect_cells"]
    (reason,) = filter(None, result.column("suspect_cells"))
    assert reason.startswith("city is 'Marseille'; ")


def test_detect_names_a_few_and_says_a_filler_once(orders, run):
    orders.loc[:29, "quantity"] = -999
    orders.loc[40:51, "postage"] = [f"free{letter}" for letter in "abcdefghijkl"]
    result = run("detect in.csv", orders.to_csv(index=False))
    assert result.err.count("--na=-999") == 1
    assert "12 suspect cells, of which" in result.err
    assert result.err.count("rows have a number") == 10


def test_every_finding_in_the_demo_is_one_of_its_four_slips(run, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["make_parcels.py", "in.csv"])
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "make_parcels.py"))
    result = run("detect in.csv")
    found = zip(result.column("is_outlier"), result.column("suspect_cells"), strict=True)
    assert [k for k, (flag, cells) in enumerate(found) if flag == "true" or cells] == [
        41,
        136,
        172,
        199,
    ]
