"""Categories give context; ids, free text, dates and nested values are skipped."""

import datetime
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal

import loolbfp


def shop(rng, n_products, n, others=5, relative=False):
    product = rng.integers(n_products, size=n)
    mean = np.linspace(20, 500, n_products)[product]
    sd = 0.03 * mean if relative else np.full(n, 2.0)
    frame = pd.DataFrame(rng.standard_normal((n, others))).add_prefix("x")
    return frame.assign(product=[f"p{k}" for k in product], price=rng.normal(mean, sd)), mean, sd


@pytest.mark.parametrize(("n_products", "n"), [(3, 300), (10, 1000), (50, 2000), (50, 50_000)])
@pytest.mark.parametrize("relative", [False, True])
@pytest.mark.slow
def test_a_price_that_is_wrong_for_its_product(n_products, n, relative, rng):
    for _ in range(5):
        frame, mean, sd = shop(rng, n_products, n, relative=relative)
        row = rng.choice(np.flatnonzero((mean > 20) & (mean < 400)))
        frame.loc[row, "price"] = mean[row] + 8 * sd[row]
        found = loolbfp.detect(frame)
        assert found.scores.argmax() == row
        assert found.is_outlier[row]
    explained = found.detector.explain(frame.iloc[[row]])
    assert list(explained.top(1)[0]) == ["price"]
    assert explained.expected_low[0, -1] < mean[row] < explained.expected_high[0, -1]
    assert f"; where product is '{frame['product'][row]}', most values" in explained.reasons()[0]


@pytest.mark.parametrize("others", [0, 5])
def test_a_combination_that_never_otherwise_occurs(others, rng):
    country = rng.integers(4, size=2000)
    city = 3 * country + rng.integers(3, size=2000)
    city[0] = (city[0] + 3) % 12
    frame = pd.DataFrame(rng.standard_normal((2000, others))).add_prefix("x")
    frame = frame.assign(country=[f"c{k}" for k in country], city=[f"t{k}" for k in city])
    found = loolbfp.detect(frame)
    assert (found.scores > found.scores[0]).sum() < 5
    assert found.detector.explain(frame[:1]).reasons() == [
        f"country is 'c{country[0]}' and city is 't{city[0]}'; only 1 of 2,000 rows has both"
    ]


@pytest.mark.parametrize("d", [0, 1, 2, 6])
@pytest.mark.parametrize("shift", [0, 3, 30])
@pytest.mark.parametrize("n_large", [1, 4])
@pytest.mark.slow
def test_a_small_ordinary_group_is_not_flagged(d, shift, n_large, rng):
    flagged = []
    for _ in range(5):
        group = np.append(np.full(60, "small"), rng.choice(list("abcd")[:n_large], 2940))
        X = rng.standard_normal((3000, d))
        X[:60] += shift
        flagged += [loolbfp.detect(pd.DataFrame(X).assign(group=group)).is_outlier[:60]]
    assert np.mean(flagged) < 0.05


def test_a_new_level_is_unusual_and_a_missing_value_is_not(rng):
    frame, _, _ = shop(rng, 3, 1000, others=2)
    frame["zone"] = rng.choice(["north", "south"], 1000)
    found = loolbfp.detect(frame)
    row = frame.iloc[[np.argsort(found.scores)[500]]]
    new, gap = row.assign(zone="moon"), row.assign(zone=None)
    assert found.detector.score_new(gap) < found.threshold < found.detector.score_new(new)
    assert found.detector.explain(new).reasons() == ["zone is 'moon'; no row seen before has it"]


@pytest.fixture
def mixed(rng):
    frame, _, _ = shop(rng, 70, 3000, others=1)
    frame["zone"] = rng.choice(["n", "e", "s", None], 3000)
    frame["paid"] = rng.random(3000) < 0.8
    return frame


def test_renaming_or_reordering_levels_changes_no_score(mixed):
    names = {level: f"{hash(level)}" for level in mixed["product"].unique()}
    other = mixed.assign(
        product=mixed["product"].map(names),
        zone=pd.Categorical(mixed["zone"], ["s", "unused", "e", "n"]),
        paid=~mixed["paid"],
    )
    assert_array_equal(loolbfp.detect(other).scores, loolbfp.detect(mixed).scores)


READERS = {
    "pandas": pd.read_parquet,
    "pandas objects": lambda path: pd.read_parquet(path).astype(object),
    "pandas on Arrow": lambda path: pd.read_parquet(path, dtype_backend="pyarrow"),
    "polars": pl.read_parquet,
    "pyarrow": pq.read_table,
    "records": lambda path: pd.read_parquet(path).astype({"zone": object}).to_records(index=False),
}


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("dtype", ["str", "category"])
@pytest.mark.slow
def test_every_library_gives_the_same_result(reader, dtype, mixed, tmp_path):
    mixed.astype({"product": dtype} | ({"zone": dtype} if dtype == "category" else {})).to_parquet(
        tmp_path / "mixed"
    )
    table, expected = READERS[reader](tmp_path / "mixed"), loolbfp.detect(mixed)
    found = loolbfp.detect(table)
    assert_array_equal(found.scores, expected.scores)
    assert found.detector.columns == expected.detector.columns
    assert found.detector._fitted.schema.levels == expected.detector._fitted.schema.levels
    assert_array_equal(expected.detector.score_new(table), found.detector.score_new(mixed))


def test_a_name_that_polars_takes_for_a_pattern():
    frame = pl.DataFrame(
        {"^a$": ["u", "v", None] * 9, "^b$": pl.Series(range(0, 81, 3), dtype=pl.Int128)}
    )
    assert loolbfp.detect(frame).detector.columns == {"^a$": "category", "^b$": "number"}


def test_lists_of_cells(mixed):
    assert_array_equal(
        loolbfp.detect(mixed.to_numpy().tolist()).scores, loolbfp.detect(mixed).scores
    )


@pytest.mark.parametrize("library", [pd.DataFrame, pl.DataFrame])
def test_what_is_done_with_each_column(library, rng):
    day = datetime.date(2024, 1, 1)
    frame = library(
        {
            "order_id": rng.permutation(60) + 100,
            "paid": 3 * rng.permutation(60),
            "code": [f"A{i}" for i in range(60)],
            "day": [day + datetime.timedelta(i % 5) for i in range(60)],
            "typed day": ["2024-01-02", "2024-01-03"] * 30,
            "wait": [datetime.timedelta(i) for i in range(60)],
            "tags": [[i] for i in range(60)],
            "amount": [f"{i}.50" for i in range(59)] + ["NA"],
            "blank": [None] * 60,
            "zone": ["north", "south", None] * 20,
            "ok": [True, False] * 30,
        }
    )
    detector = loolbfp.detect(frame).detector
    assert detector.columns == {
        "order_id": "skipped: ids",
        "paid": "number",
        "code": "skipped: ids or free text",
        "day": "skipped: dates",
        "typed day": "skipped: dates",
        "wait": "skipped: durations",
        "tags": "skipped: lists or records",
        "amount": "number",
        "blank": "skipped: no values",
        "zone": "category",
        "ok": "category",
    }
    assert_array_equal(
        detector.score_new(frame[["ok", "zone", "amount", "paid"]]), detector.score_new(frame)
    )
    explained = detector.explain(frame[:3])
    assert explained.shares[:, [1, 7, 9, 10]].sum(axis=1) == pytest.approx(1)
    assert np.isfinite(explained.expected_low[0]).tolist() == [s in (1, 7) for s in range(11)]


@pytest.mark.parametrize(("repeats", "role"), [(1, "skipped: ids or free text"), (3, "category")])
def test_a_long_sorted_column_of_many_values(repeats, role):
    frame = pl.DataFrame({"x": np.arange(30_000) / 3, "who": np.arange(30_000) // repeats})
    assert loolbfp.detect(frame.cast({"who": pl.String})).detector.columns["who"] == role


def test_an_error_comes_only_when_nothing_is_left():
    with pytest.raises(TypeError, match=r"no column .* \('name'\) holds ids or free text"):
        loolbfp.detect(pd.DataFrame({"name": list("abcdef")}))
    with pytest.raises(ValueError, match="holds no values"):
        loolbfp.detect(np.full((5, 2), np.nan))


@pytest.mark.parametrize("categorical", [["zone"], "zone", [1]])
def test_numbers_can_be_named_as_categories(categorical, X, rng):
    frame = pd.DataFrame({"x": X[:, 0], "zone": rng.choice([1, 2, 900, np.nan], 400)})
    found = loolbfp.detect(frame, categorical=categorical)
    as_text = frame.assign(zone=frame["zone"].map("{:.0f}".format, na_action="ignore"))
    assert found.detector.columns == {"x": "number", "zone": "category"}
    assert_array_equal(found.scores, loolbfp.detect(as_text).scores)
    assert_array_equal(found.detector.score_new(as_text), found.detector.score_new(frame))


@pytest.mark.parametrize("categorical", [["z"], [3], [-1], [0.5], [True]])
def test_a_bad_categorical(categorical, X):
    with pytest.raises((ValueError, TypeError), match="categorical"):
        loolbfp.detect(X, categorical=categorical)


def test_booleans_can_come_back_as_numbers(X):
    detector = loolbfp.detect(X > 0.5).detector
    assert_array_equal(detector.score_new((X > 0.5) * 1.0), detector.score_new(X > 0.5))


def test_a_stored_detector_is_whole(mixed):
    detector, rows = loolbfp.detect(mixed[50:]).detector, mixed[:50]
    loaded = pickle.loads(pickle.dumps(detector))
    assert loaded.columns == detector.columns
    assert_array_equal(loaded.score_new(rows), detector.score_new(rows))
    assert_array_equal(loaded.p_values(rows), detector.p_values(rows))
    assert loaded.explain(rows).reasons() == detector.explain(rows).reasons()
