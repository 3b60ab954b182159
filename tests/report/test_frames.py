"""`annotate` and `report` give for a frame what the command gives for its file."""

import pickle
import re
import runpy
import subprocess
import sys
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow.csv
import pytest
from polars.testing import assert_frame_equal

import loolbfp
import loolbfp.dask
from loolbfp._tables.columns import Schema

ADDED = ["score", "is_outlier", "top_columns", "reason", "suspect_cells"]
READERS = {"pandas": pd.read_csv, "polars": pl.read_csv, "pyarrow": pyarrow.csv.read_csv}
EXAMPLE = Path(__file__).parents[2] / "examples" / "make_parcels.py"


@pytest.fixture
def parcels(run, monkeypatch):
    """In in.csv, with a row that has no usable cell."""
    monkeypatch.setattr(sys, "argv", ["", "in.csv"])
    runpy.run_path(str(EXAMPLE))
    with open("in.csv", "a") as file:
        file.write("P0241,2025-05-29,,,,,,\n")


@pytest.mark.parametrize("read", READERS.values(), ids=READERS)
@pytest.mark.usefixtures("parcels")
def test_annotate_adds_the_commands_columns(run, read):
    frame = read("in.csv")
    annotated = loolbfp.detect(frame).annotate(frame)
    assert type(annotated) is type(frame)
    assert frame.shape[1] == 8
    assert run("detect in.csv -o out.parquet").code == 0
    expected = pl.read_parquet("out.parquet")
    assert pl.DataFrame(annotated).columns == expected.columns
    assert_frame_equal(pl.DataFrame(annotated)[ADDED], expected[ADDED], check_exact=True)
    assert [expected[name].count() for name in ("is_outlier", "suspect_cells")] == [240, 3]


@pytest.mark.parametrize("read", READERS.values(), ids=READERS)
@pytest.mark.usefixtures("parcels")
def test_the_report_is_the_commands(run, read):
    loolbfp.detect(frame := read("in.csv")).report(frame, "ours.html")
    assert run("detect in.csv -o out.csv --report theirs.html").code == 0
    ours, theirs = (Path(name).read_text("utf-8") for name in ("ours.html", "theirs.html"))
    assert "Lyno" in ours
    # Python counts rows from 0, and the command gives the file's lines.
    first_cell = r'(<tr[^>]*>\n<td data-number=")(\d+)">\d+'
    ours = re.sub(first_cell, lambda m: f'{m[1]}{int(m[2]) + 2}">{int(m[2]) + 2}', ours)
    ours = ours.replace(">row<", ">line<").replace("data is row 0", "data is line 2")
    assert ours[ours.index("<h2>Scores") :] == theirs[theirs.index("<h2>Scores") :]


def test_a_pandas_frame_keeps_its_index_and_its_labels(X, tmp_path):
    X[5, 1] = 50
    frame = pd.DataFrame(X, index=np.arange(len(X))[::-1] // 2, columns=["score", 7, 7])
    found = loolbfp.detect(frame)
    annotated = found.annotate(frame)
    assert list(annotated.columns) == ["score", 7, 7, "score_2", *ADDED[1:]]
    pd.testing.assert_frame_equal(annotated.iloc[:, :3], frame, check_column_type=False)
    assert annotated["score_2"].tolist() == found.scores.tolist()
    assert annotated["is_outlier"].dtype == bool
    assert annotated["top_columns"].iloc[5] == "column 7"
    found.report(frame, tmp_path / "out.html")
    assert 'class="odd">50.0<' in (tmp_path / "out.html").read_text("utf-8")


def test_the_frame_may_have_columns_that_were_not_scored(shop):
    found = loolbfp.detect(shop.drop("name", "zone"))
    annotated = found.annotate(shop.lazy())
    assert annotated.columns == [*shop.columns, *ADDED]
    assert annotated["reason"][17].startswith("price is 10.5;")
    found.report(shop, "out.html")
    assert "<td>zone</td><td>skipped: not chosen" in Path("out.html").read_text("utf-8")


def test_the_checks_read_columns_as_detect_was_told_to(rng):
    frame = pd.DataFrame({"x": rng.random(300), "size": [*(f"{k:03}" for k in range(299)), "x"]})
    with pytest.warns(UserWarning, match="not a number"):
        found = pickle.loads(pickle.dumps(loolbfp.detect(frame, numeric=iter(["size"]))))
    told, untold = (loolbfp.check(frame, numeric=given) for given in (["size"], None))
    assert [f.reason for f in told] != [f.reason for f in untold]
    assert found.annotate(frame)["suspect_cells"].dropna().tolist() == [f.reason for f in told]


def test_other_rows_are_refused(shop):
    found = loolbfp.detect(shop)
    for call in (found.annotate, lambda frame: found.report(frame, "out.html")):
        with pytest.raises(ValueError, match="has 599 rows, but detect scored 600"):
            call(shop[1:])
    assert not Path("out.html").exists()
    with pytest.raises(ValueError, match="not those that detect scored"):
        found.annotate(shop.with_columns(price=shop["price"].clone().scatter(301, 99.0)))


def test_rows_in_another_order_get_their_own_scores(shop):
    found = loolbfp.detect(shop, contamination=0.05)
    expected = found.annotate(shop).drop("suspect_cells")
    swapped = [*range(17), 18, 17, *range(19, 600)]
    for order in (shop["price"].arg_sort(), swapped):
        assert found.annotate(shop[order]).drop("suspect_cells").equals(expected[order])


def test_an_array_has_a_report_but_takes_no_columns(X, tmp_path):
    found = loolbfp.detect(X)
    found.report(X, tmp_path / "out.html")
    assert "<td>column 2</td><td>number" in (tmp_path / "out.html").read_text("utf-8")
    with pytest.raises(TypeError, match="data frame, not to ndarray"):
        found.annotate(X)


@pytest.mark.slow
def test_neither_needs_polars(tmp_path):
    code = (
        "import sys; sys.modules['polars'] = None; import loolbfp, pandas; "
        "x = pandas.Series([1.5, 2, 2.5, 90] + [2.2] * 9, name='x'); found = loolbfp.detect(x); "
        "found.report(x, 'out.html'); print(found.annotate(x).shape)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path).split() == [
        b"(13,",
        b"6)",
    ]


def test_results_print_as_short_tables(X):
    X[17, 0] = 99
    found = loolbfp.detect(X)
    summary, headings, first, *others = repr(found).splitlines()
    assert summary.startswith(f"{found.is_outlier.sum()} outlier")
    assert headings.split() == ["row", "score", "outlier"]
    assert (first.split(), len(others)) == (["17", f"{found.scores[17]:.3g}", "yes"], 4)
    explained = found.detector.explain(X[17:])
    _, first, *others, last = repr(explained).splitlines()
    assert first.startswith(f"0  column 0 {explained.shares[0, 0]:.0%}")
    assert first.endswith(explained.reasons()[0])
    assert (len(others), last) == (9, "... and 373 more")
    assert repr(found.detector.explain(X[:0])) == "No rows."


def test_cells_stay_text_in_a_terminal_and_in_html(X):
    name = "<b>\x1b[2J$x$"
    frame = pd.DataFrame({name: ["<img src=a>"] * 399 + ["<img src=A>"], "y": X[:, 0]})
    found = loolbfp.detect(frame)
    for result in (found.detector.explain(frame.tail(1)), loolbfp.check(frame)):
        assert "<img" in repr(result)
        assert "\x1b" not in repr(result) + result._repr_html_()
        assert "&lt;img" in result._repr_html_()
        tags = set(re.findall(r"<(\w+)", result._repr_html_()))
        assert tags <= {"div", "table", "tr", "th", "td", "p", "span"}
    assert found._repr_html_().count("<tr>") == 6


@pytest.mark.parametrize("read", [pd.read_csv, pl.read_csv])
def test_a_series_annotates_the_frame_that_it_came_from(read, shop):
    frame = read("in.csv")
    found = loolbfp.detect(frame["price"], contamination=0.01)
    annotated = pl.DataFrame(pickle.loads(pickle.dumps(found)).annotate(frame))
    assert annotated["score"].to_list() == found.scores.tolist()
    assert set(annotated["top_columns"].drop_nulls()) == {"price"}


def test_columns_under_a_multi_index(X):
    labels = pd.MultiIndex.from_tuples([("b", 1), ("score", 2), ("a", 1)], names=["what", "when"])
    frame = pd.DataFrame(X, columns=labels)
    annotated = (found := loolbfp.detect(frame)).annotate(frame)
    assert list(annotated.columns) == [*labels, *((name, "") for name in ["score_2", *ADDED[1:]])]
    assert annotated.columns.names == labels.names
    assert annotated.iloc[:, 3].tolist() == found.scores.tolist()
    assert frame.shape == X.shape


@pytest.mark.usefixtures("parcels")
def test_dask_adds_the_same_columns_but_for_the_checks():
    frame = pd.read_csv("in.csv")
    parts = dd.from_pandas(frame, npartitions=4)
    annotated = loolbfp.dask.detect(parts).annotate(parts).compute()
    expected = loolbfp.detect(frame).annotate(frame).drop(columns="suspect_cells")
    assert_frame_equal(pl.from_pandas(annotated), pl.from_pandas(expected))


def test_annotate_and_report_infer_nothing_again(shop, monkeypatch):
    found = loolbfp.detect(shop)
    monkeypatch.delattr(Schema, "infer")
    assert found.annotate(shop)["reason"][17].startswith("price is 10.5")
    found.report(shop, "out.html")
