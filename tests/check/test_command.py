"""`loolbfp check`."""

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


@pytest.mark.parametrize("columns", ["city,postage", "phone"])
def test_written_to_a_file_where_no_cell_is_a_formula(columns, spoiled, run):
    for name in ("out.csv", "out.parquet"):
        assert run(f"check in.csv --columns {columns} -o {name}").out == ""
    text, typed = pl.read_csv("out.csv", infer_schema=False), pl.read_parquet("out.parquet")
    assert text.columns == ["place", "column", "kind", "value", "expected", "reason"]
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


def test_a_note_goes_with_the_messages(orders, run):
    orders.loc[:29, "quantity"] = -999
    result = run("check in.csv --strict --columns quantity", orders.to_csv(index=False))
    assert (result.code, result.out) == (0, "")
    assert result.err.startswith("Note: quantity has -999 in 30 rows")
    assert "Note" not in run("check in.csv --columns quantity --na=-999").err
