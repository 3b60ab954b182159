"""Next month's file, with a saved model: what is said, what is judged, and what fails."""

import pickle
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from python_calamine import CalamineWorkbook

import loolbfp
from loolbfp._tables.files import writing

OLD_MODEL = Path(__file__).parents[1] / "releases" / "1.2.0" / "mixed.lbfp"


def sales(months, n, seed):
    rng = np.random.default_rng(seed)
    price, units = rng.lognormal(3, 0.3, n).round(2), rng.integers(1, 9, n)
    return pd.DataFrame(
        {
            "order": [f"A{seed}-{k:04}" for k in range(n)],
            "month": np.repeat(months, n // len(months)),
            "store": rng.choice(["Arles", "Brest", "Colmar", "Dijon"], n),
            "price": price,
            "units": units,
            "total": (price * units).round(2),
            "weight": rng.uniform(1, 3, n).round(2),
        }
    )


@pytest.fixture
def new(run):
    sales(["M01", "M02", "M03"], 1500, 1).to_csv("old.csv", index=False)
    assert run("detect old.csv --save-model model --strict").code == 0
    return sales(["M04"], 400, 2)


def screen(run, batch, options="--fdr 0.1"):
    return run(f"detect in.csv --model model --strict {options}", batch.to_csv(index=False))


def test_a_new_month_is_one_line_and_passes(run, new):
    result, detector = screen(run, new), loolbfp.load("model")
    assert result.err.startswith(
        "Note: month is new throughout, as a period should be, and is left"
    )
    assert "true" not in result.column("is_outlier")
    assert result.scores == detector.score_new(new.assign(month=None)).tolist()
    assert not detector.changes(new)
    with pytest.warns(UserWarning, match="levels that the model does not know"):
        assert detector.select(new, fdr=0.1).all()  # which keeps its values


@pytest.mark.parametrize(
    ("name", "before", "after"), [("month", [1, 2, 3], 4), ("run", ["r1", "r2", "r3"], "r4")]
)
def test_other_periods(name, before, after):
    frames = (
        sales(x, n, 1).rename(columns={"month": name}) for x, n in ((before, 900), ([after], 90))
    )
    changes = loolbfp.detect(next(frames)).detector.changes(next(frames))
    assert (list(changes), len(changes.notes)) == ([], 1)


def test_numbered_stores_in_order_can_still_be_lost():
    ids = [f"S{k}" for k in range(6)]
    before, after = (sales(x, 600, 1).rename(columns={"month": "shop"}) for x in (ids, ids[1:]))
    (change,) = loolbfp.detect(before).detector.changes(after)
    assert (change.column, change.kind) == ("shop", "level gone")


def test_a_changed_column_is_said_once_and_left_out(run, new):
    new.loc[7, "total"] *= 5
    result = screen(run, new.assign(weight=new.weight * 1000), "-o out.csv --report out.html")
    assert result.code == 5
    assert result.err.startswith(
        "1 change since training:\n  weight is about 1,000 times what it was"
    )
    assert "The rows are judged without month, weight." in result.err
    assert result.err.endswith("--strict fails on 1 change, 1 sure fault.\n")
    found = pd.read_csv("out.csv")
    assert found.score[7] > found.score.quantile(0.99)
    assert found.is_outlier.sum() < 10
    page = Path("out.html").read_text()
    assert page.index("weight is about 1,000 times") < page.index("What was read")


def test_a_gross_value_is_reported_though_no_row_can_be_selected(run, new):
    new.loc[7, "weight"] = 900
    result = screen(run, new, "--fdr 0.01 -o out.csv")
    assert not pd.read_csv("out.csv").is_outlier.any()
    assert "  line 9: weight is 900, over " in result.err
    assert (result.code, result.err.splitlines()[-1]) == (5, "--strict fails on 1 gross value.")


def test_only_selected_rows_fail_and_not_those_above_the_threshold(run, new):
    new.loc[:9, "weight"] = np.linspace(5, 6, 10)
    assert screen(run, new, "").column("is_outlier").count("true") >= 10
    assert "selected rows" in screen(run, new).err.splitlines()[-1]


def test_strict_without_a_model(run, new):
    new.loc[7, "weight"] = 900
    assert run("detect in.csv --strict", new.to_csv(index=False)).code == 5
    assert run("detect in.csv").code == run("detect in.csv --strict --exclude weight").code == 0


def test_a_level_that_is_rare_only_here_is_no_misspelling(run):
    sales(["a"], 900, 1).replace("Brest", "Colmer").to_csv("old.csv", index=False)
    run("detect old.csv --save-model model")
    batch = sales(["a"], 40, 2).replace("Brest", "Colmar")
    batch.loc[3, "store"], batch.loc[4, "store"] = "Colmer", "colmar"
    cells = run("detect in.csv --model model", batch.to_csv(index=False)).column("suspect_cells")
    assert np.flatnonzero(cells).tolist() == [4]


@pytest.mark.parametrize("read", [pd.read_csv, pl.read_csv])
def test_python_gives_the_commands_columns_and_report(read, run, new):
    new.loc[7, "total"] += 1
    batch = new.assign(weight=2.0)[new.columns[::-1]]
    screen(run, batch, "--fdr 0.1 -o out.parquet")
    detector = pickle.loads(pickle.dumps(loolbfp.detect(read("old.csv")).detector))
    with pytest.warns(UserWarning, match="weight is 2 in all 400 rows"):
        annotated = pl.DataFrame(detector.annotate(read("in.csv"), fdr=0.1))
    expected = pl.read_parquet("out.parquet")
    assert annotated.columns == expected.columns
    assert annotated.rows() == expected.rows()
    detector.report(read("in.csv"), "page.html")
    assert "weight is 2 in all 400 rows" in Path("page.html").read_text()


def test_the_baseline_is_of_the_rows_as_they_were_at_the_fit(rng):
    X = rng.normal(10, 1, (500, 2))
    detector = loolbfp.detect(X).detector
    X[:, 1] *= 1000
    assert [(change.column, change.kind) for change in detector.changes(X)] == [(1, "units")]
    assert not detector.changes(X[:0])


def test_an_absent_column_is_a_change(new):
    changes = loolbfp.load("model").changes(new.drop(columns=["order", "store"]))
    assert [(change.column, change.kind) for change in changes] == [("store", "empty")]
    assert "store is not there" in repr(changes)


def test_an_older_model_says_what_it_lacks(run):
    detector, row = loolbfp.load(OLD_MODEL), "0,0.1,0,20,u,false"
    result = run(
        ["detect", "in.csv", "--model", str(OLD_MODEL)], f"x,y,price,fee,kind,is_w\n{row}\n"
    )
    assert result.err.startswith("Note: the model is from before release 1.3, and has no rules")
    with pytest.raises(ValueError, match="fit it again"):
        detector.changes(batch := pd.read_csv("in.csv"))
    with pytest.warns(UserWarning, match="fit it again"):
        assert_array_equal(detector.annotate(batch).score, result.scores)


def sheet_of(path):
    rows = (
        CalamineWorkbook.from_path(path).get_sheet_by_index(0, load_merged_cells=False).to_python()
    )
    with zipfile.ZipFile(path) as archive:
        return rows, archive.read("xl/worksheets/sheet1.xml").decode()


def test_a_workbook(run, new):
    texts = ["=1+1", "007", "https://example.org", "<r>x</r>", "{=A1}", "12345678901234567890"]
    new["=note"] = [*texts, *(f"{'x' * (k % 9)} {k}" for k in range(394))]
    new.loc[7, "weight"], new.loc[9, "store"] = 900, "Dijno"
    result = run("detect in.csv -o out.xlsx --top 400", new.to_csv(index=False))
    (header, *rows), xml = sheet_of("out.xlsx")
    found = pd.DataFrame(rows, columns=header)
    assert result.code == 0
    assert (
        found.set_index("order").loc[new.order, new.columns[1:]].to_numpy().tolist()
        == new.iloc[:, 1:].to_numpy().tolist()
    )
    assert (found.weight[0], found.is_outlier[0]) == (900, True)
    assert 'state="frozen"' in xml
    assert '<autoFilter ref="A1:M401"' in xml
    assert "<f>" not in xml
    assert "hyperlink" not in xml

    def style(cell):
        return xml.split(f'<c r="{cell}" s="')[1].partition('"')[0]

    misspelt = f"C{found.index[found.store == 'Dijno'][0] + 2}"
    assert style("G2") == style(misspelt) != style("D2") == style("G300")


@pytest.mark.parametrize("command", ["score", "check"])
def test_the_other_commands_write_one_too(command, run, new):
    new.loc[9, "store"] = "Dijno"
    new.assign(day=pd.Timestamp("2024-05-06")).to_parquet("in.parquet")
    assert run(f"{command} in.parquet -o out.xlsx").code == 0
    rows, _ = sheet_of("out.xlsx")
    assert "Dijno" in rows[1] if command == "check" else str(rows[1][7]).startswith("2024-05-06")


def test_what_no_sheet_holds_is_refused(run, new, monkeypatch):
    assert run("detect in.csv -o out.xlsx", new.assign(x="a" * 40_000)[:9].to_csv()).fails(
        1, "32,767"
    )
    monkeypatch.setattr(writing, "MOST_ROWS", 399)
    result = run("detect in.csv -o out.xlsx", new.to_csv(index=False))
    assert result.fails(1, "holds 399 rows", "--top")
    assert "Using" not in result.err  # so no work was done
    assert not Path("out.xlsx").exists()
    assert run("detect in.csv -o out.xlsx --top 50").code == 0
