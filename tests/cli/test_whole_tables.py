"""`detect` on tables with missing values and categories."""

import numpy as np
import polars as pl
import pytest

import loolbfp
from loolbfp._tables.detect.fitted import Fitted


def test_every_row_is_scored_and_a_category_gives_context(run, shop):
    result = run("detect in.csv")
    assert result.scores == loolbfp.detect(shop).scores.tolist()
    assert np.argmax(result.scores) == 17
    assert result.column("reason")[17].startswith("price is 10.5; ")
    assert "product (category), paid (category), zone (category), weight, price" in result.err
    assert "Not scored: name (ids or free text)" in result.err
    assert "Missing values in paid (1), weight (2)" in result.err


def test_the_first_releases_columns_and_rows(run, shop):
    scores = run("detect in.csv --numeric-only --missing skip").scores
    assert scores[3:5] == [None, None]
    expected = loolbfp.detect(shop["weight", "price"].drop_nulls()).scores
    assert scores[:3] + scores[5:] == expected.tolist()


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("", "Not scored: id (ids)"),
        ("--numeric-only", "Using 3 columns: id, shelf, x\n"),
        ("--columns id,x", "Using 2 columns: id, x\n"),
        ("--categorical shelf", "Using 2 columns: shelf (category), x\n"),
    ],
)
def test_ids_and_numeric_codes(options, said, run, rng):
    pl.DataFrame({"id": range(60), "shelf": [1, 2, 3] * 20, "x": rng.random(60)}).write_csv(
        "in.csv"
    )
    assert said in run(f"detect in.csv {options}").err


def test_chosen_words_are_categories_and_chosen_codes_numbers(run, shop):
    said = run("detect in.csv --columns name,paid,zone").err
    assert "Using 3 columns: name (category), paid (category), zone\n" in said
    assert "zone (category)" in run("detect in.csv --columns zone,price --categorical zone").err


def test_a_row_with_no_usable_cell(run):
    result = run("detect in.csv", "name,x,y\na,1,2\nb,,\nc,2,4\nd,3,5\n")
    assert result.rows[2] == ["b"] + [""] * 7
    assert "no score for 1 row with no usable cell, first at line 3" in result.err
    assert "in 3 rows" in result.err
    assert sorted(run("detect in.csv --top 9").column("name")) == ["a", "c", "d"]


def test_the_most_unusual_rows_are_named_when_none_is_flagged(run, shop):
    said = run("detect in.csv --contamination 0.0001 -o out.csv").err.splitlines()
    assert said[-5].startswith("0 outliers")
    assert said[-3].startswith("  line 19, score ")
    assert "price is 10.5" in said[-3]
    assert "most unusual" not in run("detect in.csv").err


def test_only_the_rows_written_are_explained(run, shop, monkeypatch):
    explain, sizes = Fitted.explain, []

    def counting(fitted, rows, *options):
        sizes.append(len(rows))
        return explain(fitted, rows, *options)

    monkeypatch.setattr(Fitted, "explain", counting)
    assert all(run("detect in.csv --contamination 0.5 --top 3").column("reason"))
    assert sizes == [3]


def test_ties_at_the_threshold(run):
    content = "x\n" + "1\n" * 87 + "5\n" * 13
    assert "13 rows tie at the threshold" in run("detect in.csv --contamination 0.1", content).err
    assert " tie " not in run("detect in.csv --contamination 0.13").err


def test_measurements_in_several_units_are_not_silently_a_category(run):
    said = run("detect in.csv", "weight,seat\n" + "2.5 kg,12A\n3.1 lb,14C\n" * 10).err
    assert "column 'weight' has measurements in both kg and lb" in said
    assert "'seat'" not in said


@pytest.mark.parametrize(
    ("filler", "low", "high", "is_noted"),
    [
        (-999, -20, 30, True),
        (-999, 1, 90_000, True),
        (9999, 0, 500, True),
        (-99.9, 10, 30, True),
        (-1, 18, 90, True),
        (-1, 0, 30, False),
        (99, 0, 99, False),
        (-500, 0, 30, False),
    ],
)
def test_a_number_that_may_stand_for_a_missing_value(filler, low, high, is_noted, run, rng):
    temp = np.append(np.full(30, filler), rng.integers(low, high, 270)).astype(float)
    pl.DataFrame({"temp": rng.permutation(temp), "rh": rng.random(300)}).write_csv("in.csv")
    note = f"temp has {filler} in 30 rows, apart from its other values; if it means missing, give "
    for flags in ("", "--no-check"):
        said = run(f"detect in.csv {flags}").err.replace("--na=", "--na ")
        assert (f"{note}--na {filler}\n" in said) == is_noted
    assert "apart from" not in run(f"detect in.csv --na={filler}").err
