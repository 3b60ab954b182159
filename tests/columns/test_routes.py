"""A table gives the same scores however it reaches `detect`, and however its new rows do."""

import dataclasses
import unicodedata
from decimal import Decimal
from functools import partial
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import loolbfp
import loolbfp.dask
from loolbfp.sklearn import LBFPOutlierDetector

pytestmark = pytest.mark.filterwarnings("ignore:in column")


def spoiled(rng, cells, *others):
    return [others[rng.integers(len(others))] if rng.random() < 0.06 else cell for cell in cells]


def pick(rng, n, *levels):
    return [levels[k] for k in rng.integers(len(levels), size=n)]


def decimals(rng, n):
    return rng.normal(50, 9, n).round(2).tolist()


def with_one(rng, cells, wrong):
    cells[rng.integers(len(cells))] = wrong
    return cells


def days(rng, n, form):
    return list(
        (pd.Timestamp("2025") + pd.to_timedelta(rng.integers(365, size=n), "D")).strftime(form)
    )


# Each gives Python's own values, and the role that every route must find.
COLUMNS = {
    "weight": (lambda rng, n: spoiled(rng, decimals(rng, n), None), "number"),
    "visits": (lambda rng, n: rng.poisson(4, n).tolist(), "number"),
    "oxygen": (
        lambda rng, n: spoiled(rng, list(map(str, decimals(rng, n))), "22O", "NR", "?"),
        "number",
    ),
    "lead": (lambda rng, n: [f"{x}" if x > 52 else "<0.05" for x in decimals(rng, n)], "number"),
    "fee": (lambda rng, n: [f"${40 * x:,.2f}" for x in decimals(rng, n)], "number"),
    "shop": (
        lambda rng, n: pick(rng, n, "Café", "Cafe\u0301", " Deli", "Deli ", "N/A", None),
        "category",
    ),
    "paid": (lambda rng, n: pick(rng, n, True, False, False, None), "category"),
    "zip": (lambda rng, n: pick(rng, n, "01067", "01069", "20095"), "category"),
    "store_id": (lambda rng, n: pick(rng, n, 3, 14, 15, None), "category"),
    "blend": (lambda rng, n: pick(rng, n, "10/20/30", "10/25/40"), "category"),
    "OBJECTID": (lambda rng, n: (7 * rng.permutation(n)).tolist(), "skipped"),
    "line": (lambda rng, n: list(range(n)), "skipped"),
    "day": (lambda rng, n: pick(rng, n, "2024-01-02", "2024-03-04"), "skipped"),
    "temp": (
        lambda rng, n: spoiled(rng, [f"{x} °C" for x in decimals(rng, n)], "70.1 °F", None),
        "number",
    ),
    "mass": (
        lambda rng, n: spoiled(rng, [f"{x}".replace(".", ",") for x in decimals(rng, n)], "5O,25"),
        "number",
    ),
    "ratio": (lambda rng, n: spoiled(rng, decimals(rng, n), np.inf), "number"),
    "depth": (lambda rng, n: spoiled(rng, decimals(rng, n), -999.0), "number"),
    "town": (
        lambda rng, n: with_one(rng, pick(rng, n, "Marseille", "Lyon"), "Marsielle"),
        "category",
    ),
    "código": (lambda rng, n: pick(rng, n, 1040, 2210, 7), "category"),
    "sent": (
        lambda rng, n: with_one(rng, days(rng, n, "%a, %d %b %Y"), "Wed, 20 Feb 2205"),
        "skipped",
    ),
    "ymd": (
        lambda rng, n: list(map(int, with_one(rng, days(rng, n, "%Y%m%d"), "22050220"))),
        "skipped",
    ),
    "note": (lambda rng, n: [f"note {k}" for k in range(n)], "skipped"),
}


def write_files(table, stem):
    frame = pl.DataFrame(table)
    frame.write_csv(f"{stem}.csv")
    frame.write_parquet(f"{stem}.parquet")
    with xlsxwriter.Workbook(f"{stem}.xlsx") as book:
        sheet = book.add_worksheet()
        for s, (name, cells) in enumerate(table.items()):
            sheet.write_column(0, s, [name, *("inf" if x == np.inf else x for x in cells)])


IN_PYTHON = {
    "pandas objects": lambda table, _: pd.DataFrame(table, dtype=object),
    "pandas csv": lambda _, stem: pd.read_csv(f"{stem}.csv"),
    "pandas text": lambda _, stem: pd.read_csv(f"{stem}.csv", dtype=str),
    "pandas on Arrow": lambda _, stem: pd.read_csv(f"{stem}.csv", dtype_backend="pyarrow"),
    "pandas parquet": lambda _, stem: pd.read_parquet(f"{stem}.parquet"),
    "pandas xlsx": lambda _, stem: pd.read_excel(f"{stem}.xlsx", dtype=object, engine="openpyxl"),
    "polars csv": lambda _, stem: pl.read_csv(f"{stem}.csv", infer_schema_length=None),
    "arrow": lambda table, _: pa.table(pl.DataFrame(table)),
    "records": lambda table, _: pd.DataFrame(table, dtype=object).to_records(index=False),
}
FILES = ["csv", "parquet", "xlsx"]


def fit_by(route, table, run):
    """The training scores; the detector is saved."""
    if route in FILES:
        return np.array(run(f"detect old.{route} --save-model saved").scores, float)
    if route == "estimator":
        estimator = LBFPOutlierDetector(contamination="auto").fit(pl.scan_parquet("old.parquet"))
        scores, detector = -estimator.negative_outlier_score_, estimator.model_
    elif route == "dask":
        found = loolbfp.dask.detect(dd.from_pandas(pd.DataFrame(table), npartitions=3))
        scores, detector = found.scores.compute().to_numpy(), found.detector
    else:
        scores, _, _, detector = dataclasses.astuple(loolbfp.detect(IN_PYTHON[route](table, "old")))
    detector.save("saved")
    return scores


@pytest.mark.slow
@settings(max_examples=settings().max_examples * 3 // 5)
@given(
    names=st.lists(
        st.sampled_from([name for name in COLUMNS if name not in ("weight", "ratio")]),
        min_size=4,
        unique=True,
    ),
    seed=st.integers(0, 2**32),
    fit_route=st.sampled_from([*FILES, *IN_PYTHON, "estimator", "dask"]),
    score_route=st.sampled_from([*FILES, *IN_PYTHON]),
)
def test_fitted_by_one_route_and_scored_by_another(names, seed, fit_route, score_route, run):
    rng = np.random.default_rng(seed)
    old, new = ({name: COLUMNS[name][0](rng, n) for name in [*names, "weight"]} for n in (120, 30))
    for table in (old, new):
        table["weight"][0] = 51.5  # so that no row at the top is all missing values
    write_files(old, "old"), write_files(new, "new")
    expected = loolbfp.detect(pl.DataFrame(old))
    roles = {name: role.partition(":")[0] for name, role in expected.detector.columns.items()}
    assert roles == {name: COLUMNS[name][1] for name in old}

    assert_allclose(fit_by(fit_route, old, run), expected.scores, rtol=0, atol=1e-9)
    if score_route in FILES:
        scores = np.array(run(f"detect new.{score_route} --model saved").scores, float)
    else:
        scores = loolbfp.load("saved").score_new(IN_PYTHON[score_route](new, "new"))
    assert_allclose(scores, expected.detector.score_new(pl.DataFrame(new)), rtol=0, atol=1e-9)


@pytest.mark.slow
@settings(max_examples=settings().max_examples * 2 // 5)
@given(
    names=st.lists(st.sampled_from(list(COLUMNS)[1:]), min_size=3, max_size=9, unique=True),
    seed=st.integers(0, 2**32),
    n=st.sampled_from([150, 150, 150, 4000]),
    na=st.sampled_from([[], [-999, "NR"]]),
    file=st.sampled_from(FILES),
)
@pytest.mark.filterwarnings("ignore:.*matches no cell")
def test_an_untidy_table_has_the_same_roles_scores_and_faults(names, seed, n, na, file, run):
    rng, excluded = np.random.default_rng(seed), names[0]
    table = {name: COLUMNS[name][0](rng, n) for name in [*names, "weight"]}
    table["weight"][0] = 51.5  # so that no row at the top is empty
    write_files(table, "in")
    flags = ["--exclude", excluded, *(f"--na={word}" for word in na)]
    scores = np.array(run(["detect", f"in.{file}", "--save-model", "m", *flags]).scores, float)
    roles = loolbfp.load("m").columns
    expected = {name: COLUMNS[name][1] for name in table} | {excluded: "skipped"}
    assert {name: role.partition(":")[0] for name, role in roles.items()} == expected
    assert run(["check", f"in.{file}", "-o", "faults.parquet", *flags]).code == 0
    first = 1 if file == "parquet" else 2
    faults = [
        (int(place.split()[1]) - first, *rest)
        for place, *rest in pl.read_parquet("faults.parquet").rows()
    ]

    # Every reader would make numbers of the codes, and lose their leading zeros.
    codes = {"zip": str} if "zip" in table else {}
    frames = {
        "pandas": pd.read_csv("in.csv", dtype=codes),
        "pandas text": pd.read_csv("in.csv", dtype=str),
        "polars": pl.read_csv("in.csv", schema_overrides=codes, infer_schema_length=None),
        "polars text": pl.read_csv("in.csv", infer_schema=False),
        "dask": dd.from_pandas(pd.read_csv("in.csv", dtype=codes), npartitions=3),
    }
    for route, frame in frames.items():
        detect = loolbfp.dask.detect if route == "dask" else loolbfp.detect
        found = detect(frame, exclude=excluded, na=na)
        assert found.detector.columns == roles, route
        assert_allclose(np.asarray(found.scores), scores, rtol=0, atol=1e-9, err_msg=route)
        listed = loolbfp.check(frame, exclude=excluded, na=na).to_frame()
        assert pl.DataFrame(listed).rows() == faults, route


@pytest.mark.parametrize("read", [pd.read_csv, pl.read_csv])
@pytest.mark.parametrize(
    "levels", [("1.0", "2.0"), ("007", "012"), (" red", "blue "), ("TRUE", "FALSE")]
)
def test_a_model_from_the_command_knows_what_readers_make_of_its_levels(read, levels, run, rng):
    content = "kind, x\n" + "".join(
        f"{levels[k % 2]},{rng.normal(9 * (k % 2))}\n" for k in range(90)
    )
    run("detect in.csv --categorical kind --save-model saved", content)
    expected = run("detect in.csv --model saved").scores
    assert_allclose(loolbfp.load("saved").score_new(read("in.csv")), expected, atol=1e-9)


@pytest.mark.parametrize(
    "levels",
    [
        np.float32([0.1, 0.7]),
        ["None", "Mild"],
        ["NA", "EU"],
        pd.to_datetime(["2024-01-02", "2024-03-04"]),
    ],
)
def test_the_command_knows_the_levels_of_a_model_from_python(levels, run, rng):
    kind = np.arange(90) % 2
    frame = pd.DataFrame({"kind": np.asarray(levels)[kind], "x": rng.normal(9 * kind)})
    detector = loolbfp.detect(frame, categorical=["kind"]).detector
    detector.save("saved")
    assert (
        run("detect in.csv --model saved", frame.to_csv(index=False)).scores
        == detector.score_new(frame).tolist()
    )


@pytest.mark.parametrize(
    ("command", "fit"), [("score", loolbfp.fit), ("detect", lambda X: loolbfp.detect(X).detector)]
)
def test_labels_that_are_numbers_find_the_header(command, fit, run, rng):
    frame = pd.DataFrame(rng.poisson([2010, 90], (80, 2)), columns=[2019, 2023])
    (model := fit(frame)).save("saved")
    result = run(f"{command} in.csv --model saved", frame[[2023, 2019]].to_csv(index=False))
    assert result.scores == model.score_new(frame).tolist()


def test_a_model_remembers_what_meant_missing(run, rng):
    frame = pd.DataFrame(
        {"t": rng.normal(15, 3, 90).round(1), "who": rng.choice(["ab", "cd", "?"], 90)}
    )
    frame.loc[::9, "t"] = -999
    run("detect in.csv --na=-999 --na ? --save-model saved", frame.to_csv(index=False))
    detector = loolbfp.load("saved")
    expected = detector.score_new(frame.replace({-999: np.nan, "?": None}))
    assert_array_equal(np.array(run("detect in.csv --model saved").scores, float), expected)
    assert_array_equal(detector.score_new(frame), expected)
    assert np.isnan(expected).any()


def test_decimal_commas(run, rng):
    frame = pd.DataFrame({"x": rng.normal(5, 1, 90).round(3), "y": rng.normal(5, 1, 90).round(1)})
    expected = run(
        "detect in.csv --save-model saved", frame.to_csv(index=False, sep=";", decimal=",")
    )
    assert expected.scores == loolbfp.detect(frame).scores.tolist()
    text, detector = pd.read_csv("in.csv", sep=";"), loolbfp.load("saved")
    assert_array_equal(detector.score_new(text), detector.score_new(frame))
    assert_array_equal(loolbfp.detect(text[["y"]]).scores, loolbfp.detect(frame[["y"]]).scores)
    ambiguous = text[text["x"].str.len() == 5]
    assert_array_equal(
        loolbfp.detect(ambiguous).detector.explain(ambiguous).expected_high,
        loolbfp.detect(frame.loc[ambiguous.index])
        .detector.explain(frame.loc[ambiguous.index])
        .expected_high,
    )
    with pytest.warns(UserWarning, match="is read as [0-9]{4}; if that is wrong, use decimal=','"):
        loolbfp.detect(ambiguous[["x"]])


def test_a_new_file_may_have_another_decimal_mark_than_the_model(run, rng):
    frame = pd.DataFrame({"x": rng.normal(5, 1, 90).round(3), "y": rng.normal(5, 1, 90).round(1)})
    forms = frame.to_csv(index=False), frame.to_csv(index=False, sep=";", decimal=",")
    expected = loolbfp.detect(frame).detector.score_new(frame).tolist()
    for old, new in (forms, forms[::-1]):
        run("detect in.csv --save-model saved", old)
        assert run("detect in.csv --model saved", new).scores == expected


def test_an_array_of_just_the_used_columns_suits_a_model_from_the_command(run, shop):
    run("detect in.csv --numeric-only --save-model saved")
    detector = loolbfp.load("saved")
    assert_array_equal(
        detector.score_new(shop["weight", "price"].to_numpy()), detector.score_new(shop)
    )


def test_a_skipped_column_changes_no_score_of_a_long_table(rng):
    frame = pd.DataFrame(rng.standard_normal((40_000, 9)))
    assert_array_equal(
        loolbfp.detect(frame.assign(id=range(40_000))).scores, loolbfp.detect(frame).scores
    )


def test_names_are_matched_in_any_unicode_form(X):
    frame = pd.DataFrame(X, columns=["größe", "b", "c"])
    detector = loolbfp.detect(frame).detector
    other = frame.rename(columns=lambda name: unicodedata.normalize("NFD", f"\ufeff{name} "))
    assert_array_equal(detector.score_new(other.iloc[:, ::-1]), detector.score_new(frame))


def test_a_detector_of_the_last_release_keeps_each_exact_spelling():
    path = Path(__file__).parents[1] / "fixtures" / "spellings-v2.lbfp"
    rows = pd.DataFrame({"kind": ["1", "1.0", " 1", "NA", "k90", "new"], "x": [0.0] * 6})
    expected = np.loadtxt(path.with_suffix(".txt"))
    assert len(set(expected)) == 6
    assert_allclose(loolbfp.load(path).score_new(rows), expected, rtol=1e-12)


def test_the_manuals_remedies_for_what_a_reader_loses(tmp_path, rng):
    levels = {"pain": ("None", "Mild", None), "code": ("007", "012"), "paid": (True, False, None)}
    table = {"x": decimals(rng, 90)} | {name: pick(rng, 90, *its) for name, its in levels.items()}
    write_files(table, stem := tmp_path / "table")
    expected = loolbfp.detect(pl.DataFrame(table)).scores
    workbook = partial(pd.read_excel, f"{stem}.xlsx", engine="openpyxl")
    for read in (partial(pd.read_csv, f"{stem}.csv"), workbook):
        assert not np.allclose(loolbfp.detect(read()).scores, expected)
        whole = read(keep_default_na=False, na_values=[""])
        found = loolbfp.detect(whole, categorical=["code", "paid"])
        assert_allclose(found.scores, expected, atol=1e-9)

    frame = pd.DataFrame({"x": table["x"], "q": map(Decimal, pick(rng, 90, *range(20)))})
    found = loolbfp.dask.detect(dd.from_pandas(frame, npartitions=2), numeric=["q"])
    assert_allclose(found.scores.compute(), loolbfp.detect(frame).scores, atol=1e-9)
