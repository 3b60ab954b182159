"""What `detect` takes each column for, and what it says of cells that it cannot read."""

import uuid
from decimal import Decimal

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import loolbfp
import loolbfp.dask
from loolbfp._tables.columns import inference

N = 300
X = np.random.default_rng(1).standard_normal(N)
VARIED = np.random.default_rng(2).integers(1, 5000, N)


def role_of(cells, name="c", **options):
    return loolbfp.detect(pd.DataFrame({"x": X, name: cells}), **options).detector.columns[name]


def cycled(*cells):
    return [cells[k % len(cells)] for k in range(N)]


@pytest.mark.parametrize(
    "name",
    [
        *("OBJECTID", "GEOID10", "Geo_FIPS", "StateFIPS", "RBAS_NO", "Provider Id", "zip", "ZIP5"),
        *("userid", "itemId", "id_client", "ID2", "COMPKEY", "Postal Code", "Order No.", "Order #"),
        *("SECTION_NUMBER", "zipcode", "ParcelIDs", "bldgzip", "accountnumber", "censustract"),
        *("Council District", "ward", "created_by_id"),
        *(
            "código",
            "Código Postal",
            "cod_municipio",
            "Schlüssel",
            "Kundennummer",
            "编号",
            "학교코드",
        ),
    ],
)
def test_whole_numbers_under_a_name_for_things(name):
    assert role_of(VARIED, name) == role_of(VARIED // 50 + 1, name) == "skipped: ids"
    assert role_of(VARIED % 4 + 1, name) == "category"
    assert role_of(VARIED / 7, name) == role_of(VARIED, name, numeric=name) == "number"


@pytest.mark.parametrize(
    "name",
    [
        *("number_of_visits", "NO", "NO2", "station_NO", "valid", "invalid", "amount_paid", "bid"),
        *("wavenumber", "contract", "reward", "schools_in_district", "sales by zip"),
        *(
            "uric_acid",
            "kids",
            "covid",
            "thyroid",
            "turkey",
            "lines_of_code",
            "heat_index",
            "n_ids",
        ),
        *("votes_no", "id_count", "zip_population", "number", "geoid_height"),
        *("número de hijos", "codfish", "Anzahl", "数量"),
    ],
)
def test_whole_numbers_under_other_names_are_quantities(name):
    assert role_of(VARIED, name) == role_of(VARIED % 4, name) == "number"


def test_a_number_that_can_be_zero_is_a_count():
    assert role_of(VARIED % 90, "comment_num") == "number"


@pytest.mark.parametrize(
    ("cells", "role"),
    [
        (np.arange(N) + 1001, "skipped: ids"),
        (np.random.default_rng(0).permutation(N), "skipped: ids"),
        (np.delete(np.arange(N + 15), np.arange(0, N, 20)), "skipped: ids"),
        (sorted(range(7, 37 * N, 37), key=str), "skipped: ids"),
        (420_031_000 + 37 * np.arange(N), "skipped: ids"),
        (37 * np.arange(N), "number"),
        (np.arange(N) % 12, "number"),
        (np.append(np.arange(N - 1), 9000), "number"),
        (pd.date_range("2020", periods=N).strftime("%Y%m%d").astype(int), "skipped: dates"),
        (20_000_000 + VARIED, "number"),
        (cycled("10/20/30", "10/25/40"), "category"),
        (cycled(*map(str, range(1, 13)), "31 W", "31 E", "15F04S", "9A"), "category"),
        (
            [f"{k},{k + 1},{k + 2}" if k % 3 else f"{k}" for k in VARIED],
            "skipped: ids or free text",
        ),
        (cycled("<18", "18-64", ">64"), "category"),
        (cycled("3", "1", "2"), "category"),
        (cycled("3", "1", "NA"), "number"),
        (cycled("36 months", "60 months"), "number"),
        (cycled("128GB", "64GB"), "number"),
        (cycled("2020H1", "2021H1"), "category"),
        (cycled("9th", "10th", "11th"), "category"),
        (cycled("12A", "14A"), "category"),
    ],
)
def test_what_the_values_show_under_any_name(cells, role):
    assert role_of(cells) == role


@pytest.mark.parametrize("filler", ["0", "never"])
def test_dates_are_dates_however_common_a_filler_is(filler, run):
    cells = [filler if k % 4 else f"01-Jan-{1900 + k // 4}" for k in range(N)]
    assert role_of(cells) == "skipped: dates"
    pd.DataFrame({"x": X, "c": cells}).to_csv("in.csv", index=False)
    assert "Not scored: c (dates" in run("detect in.csv").err


def test_ids_are_used_if_nothing_else_is_left():
    assert loolbfp.detect(np.arange(50)).detector.columns == {0: "number"}


@pytest.mark.parametrize(
    ("levels", "is_a_level"),
    [
        (("NA", "EU", "AS"), True),
        (("NA", "EMEA", "APAC"), True),
        (("Na", "Fe", "Mg"), True),
        (("None", "Mild", "Severe"), True),
        (("NA", "north", "south"), False),
        (("NA", "YES", "NO"), False),
        (("NA", "M", "F"), False),
        (("None", "True", "False"), False),
        (("null", "EU", "AS"), False),
        (("?", "01", "02"), False),
        (("+", "good", "bad"), True),
    ],
)
def test_a_word_for_a_missing_value_can_be_a_level(levels, is_a_level):
    frame = pd.DataFrame({"x": X, "c": cycled(*levels)})
    expected = frame.replace({levels[0]: "another" if is_a_level else None})
    assert_array_equal(
        loolbfp.detect(frame).scores, loolbfp.detect(expected, categorical="c").scores
    )


def on_dask(frame):
    found = loolbfp.dask.detect(dd.from_pandas(frame, npartitions=4))
    return loolbfp.Detection(found.scores.compute(), None, found.threshold, found.detector)


@pytest.mark.parametrize("detect", [loolbfp.detect, on_dask])
def test_words_among_numbers_are_missing_values_and_limits_are_numbers(detect):
    cells, numbers = X.round(2).astype(str).astype(object), X.round(2)
    cells[[170, 290, 100]], numbers[[170, 290, 100]] = ["22O", "NR", "< -3"], [np.nan, np.nan, -3]
    with pytest.warns(UserWarning, match="in column 'c'") as caught:
        found = detect(pd.DataFrame({"x": X[::-1], "c": cells}))
    assert {str(each.message) for each in caught} == {
        "in column 'c', 2 cells are not numbers and are read as missing (first at row 170: '22O')",
        "in column 'c', 1 cell is a limit and is read as that number (row 100: '< -3')",
    }
    assert caught[0].filename == __file__
    assert_allclose(
        found.scores, loolbfp.detect(np.column_stack([X[::-1], numbers])).scores, atol=1e-9
    )
    with pytest.warns(UserWarning, match=r"\(row 1: 'free'\)"):
        scores = found.detector.score_new([[0, 1], [0, "free"]])
    assert_array_equal(scores, found.detector.score_new([[0, 1], [0, None]]))


def test_a_word_may_outnumber_the_measurements():
    with pytest.warns(UserWarning, match="not numbers"):
        assert role_of([f"{x:.3f}" if x > 0.5 else "not detected" for x in X]) == "number"


def test_levels_that_are_mostly_unknown_are_warned_of():
    frame = pd.DataFrame({"x": X, "c": cycled("red", "blue", "green")})
    detector = loolbfp.detect(frame).detector
    detector.score_new(frame.replace({"red": "RED"}))
    with pytest.warns(UserWarning, match=r"'c', 200 cells have levels .* \(first at row 1: 'B'\)"):
        detector.score_new(frame.replace({"blue": "B", "green": "G"}))


@pytest.mark.parametrize("cells", [cycled(True, False, None), [Decimal(f"{x:.2f}") for x in X]])
def test_objects_that_dask_turns_into_text(cells):
    frame = pd.DataFrame({"x": X[::-1], "c": pd.Series(cells, dtype=object)})
    found, expected = on_dask(frame), loolbfp.detect(frame)
    assert_allclose(found.scores, expected.scores, atol=1e-9)
    assert_allclose(found.detector.score_new(frame), expected.detector.score_new(frame), atol=1e-9)


@pytest.mark.parametrize("detect", [loolbfp.detect, on_dask])
def test_levels_past_the_limit_are_not_held(detect, monkeypatch):
    monkeypatch.setattr(inference, "MOST_LEVELS", 99)
    frame = pd.DataFrame({"x": X, "c": [f"k{k // 3}" for k in range(N)]})
    assert detect(frame).detector.columns["c"] == "skipped: ids or free text"
    assert detect(frame[3:]).detector.columns["c"] == "category"


WORDS = cycled("a", "b", None)
PERIODS = pa.table(pd.DataFrame({"p": pd.period_range("2000", periods=N, freq="M")}))["p"]
ARROW_COLUMNS = {
    "string view": (pa.array(WORDS, pa.string_view()), "category"),
    "dictionary of views": (
        pa.table(pl.DataFrame({"c": pl.Series(WORDS, dtype=pl.Categorical)}))["c"],
        "category",
    ),
    "uuid": (pa.array([uuid.UUID(int=k % 3).bytes for k in range(N)], pa.uuid()), "category"),
    "run-end words": (pc.run_end_encode(pa.array(WORDS)), "category"),
    "run-end numbers": (pc.run_end_encode(pa.array(X.round())), "number"),
    "half floats": (pa.array(X.astype(np.float16)), "number"),
    "bins": (pa.table(pd.DataFrame({"c": pd.cut(X, 3)}))["c"], "category"),
    "periods": (PERIODS, "skipped: dates"),
    "maps": (
        pa.array([[("a", 1)]] * N, pa.map_(pa.string(), pa.int8())),
        "skipped: lists or records",
    ),
    "nothing": (pa.nulls(N), "skipped: no values"),
}


@pytest.mark.parametrize("name", ARROW_COLUMNS)
@pytest.mark.parametrize(
    "convert", [pa.table, lambda table: table.to_pandas(types_mapper=pd.ArrowDtype)]
)
def test_arrows_rarer_types(name, convert):
    column, role = ARROW_COLUMNS[name]
    table = convert(pa.table({"x": X, "c": column}))
    detector = loolbfp.detect(table).detector
    assert detector.columns["c"] == role
    assert len(detector.explain(table).reasons()) == N


@pytest.mark.parametrize(
    ("column", "role"),
    [
        (pl.Series(WORDS, dtype=pl.Object), "category"),
        (pl.Series(X.tolist(), dtype=pl.Object), "number"),
        (pl.Series([object() for _ in X], dtype=pl.Object), "skipped: ids or free text"),
        (pl.Series(cycled(b"a", b"\xff")), "category"),
    ],
)
def test_polars_rarer_types(column, role):
    assert loolbfp.detect(pl.DataFrame({"x": X, "c": column})).detector.columns["c"] == role


def test_periods_in_polars_are_skipped():
    try:
        frame = pl.DataFrame(pa.table({"x": X, "c": PERIODS}))
    except pl.exceptions.ComputeError:
        pytest.skip("this Polars cannot hold periods")
    # Before it had extension types, Polars turned periods into numbers that count the rows.
    assert loolbfp.detect(frame).detector.columns["c"] in ("skipped: dates", "skipped: ids")


def test_nanoseconds_in_a_structured_array_are_dates():
    records = np.rec.fromarrays([X, VARIED.astype("M8[ns]")], names="x,when")
    assert loolbfp.detect(records).detector.columns["when"] == "skipped: dates"


def test_a_date_past_the_year_9999_can_be_a_level(capfd):
    days = pl.Series(cycled(0, 2**31 - 1), dtype=pl.Int32).cast(pl.Date)
    assert (
        loolbfp.detect(pl.DataFrame({"x": X, "c": days}), categorical="c").detector.columns["c"]
        == "category"
    )
    assert capfd.readouterr().err == ""


def test_the_options():
    assert role_of(VARIED % 3, categorical=np.int64(1)) == "category"
    assert role_of(cycled("007", "012"), numeric=["c"]) == role_of(X > 0, numeric=[1]) == "number"
    with pytest.raises(ValueError, match="both categorical and numeric"):
        role_of(VARIED, categorical="c", numeric=1)
    with pytest.raises(ValueError, match="numeric names the column 'z'"):
        role_of(VARIED, numeric="z")
    with pytest.raises(TypeError, match="holds dates"):
        role_of(VARIED.astype("M8[s]"), numeric="c")


def test_columns_that_share_a_name_are_told_apart():
    frame = pd.DataFrame(np.column_stack([X, X[::-1]]), columns=["x", "x"])
    explained = loolbfp.detect(frame).detector.explain([[0, 50]])
    assert list(explained.top(2)[0]) == [1, 0]
    assert explained.reasons()[0].startswith("x (column 1) is 50, over")


@pytest.mark.parametrize("name", ["People #", "Deaths #", "households#"])
def test_a_count_may_be_named_with_a_hash(name):
    assert role_of(VARIED, name) == "number"


def test_so_may_one_whose_share_is_beside_it():
    frame = pd.DataFrame({"Male #": VARIED, "Male %": X, "Badge #": VARIED[::-1]})
    assert list(loolbfp.detect(frame).detector.columns.values())[::2] == ["number", "skipped: ids"]


@pytest.mark.parametrize("factor", [10, 0.1])
def test_a_slip_does_not_make_a_key_of_a_running_total(factor):
    total = 1000 + 20 * np.arange(N)
    total[[50, 120]] = total[[50, 120]] * factor
    assert role_of(total) == "number"


def test_whole_numbers_that_a_float_would_round_are_ids():
    assert role_of(10**18 + VARIED) == "skipped: ids"
    assert role_of(1e24 * VARIED) == "number"
