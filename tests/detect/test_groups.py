"""Many rows are not flagged for one cause: a small group, a code, or many sparse categories."""

import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import loolbfp
import loolbfp.dask
from loolbfp import datasets
from loolbfp._cli import main


def draw_prices(rng):
    """The last 13 rows are from two countries with very weak currencies."""
    country = np.r_[rng.integers(12, size=700), [12] * 7, [13] * 6]
    rate = np.r_[rng.uniform(0.6, 1.6, 12), 14_000, 900][country] * rng.normal(1, 0.05, 713)
    dollars = rng.normal(4, 0.4, 713)
    return pd.DataFrame(
        {
            "country": [f"land {k}" for k in country],
            "currency": [f"coin {k}" for k in country],
            "price": rate * dollars,
            "rate": rate,
            "dollars": dollars,
        }
    )


@pytest.fixture
def prices(rng):
    return draw_prices(rng)


def test_the_rows_of_a_small_group_are_seldom_flagged(rng):
    assert np.mean([loolbfp.detect(draw_prices(rng)).is_outlier[-13:] for _ in range(30)]) < 0.08


def test_a_small_group_is_one_note(prices):
    found = loolbfp.detect(prices)
    assert [note.partition(" are unusual as a group")[0] for note in found.notes] == [
        "the 7 rows where country is 'land 12'",
        "the 6 rows where country is 'land 13'",
    ]
    assert f"Note: {found.notes[0]}" in repr(found)
    assert pickle.loads(pickle.dumps(found)).notes == found.notes


@pytest.mark.parametrize("column", ["price", "dollars"])
def test_a_gross_value_within_the_group_is_flagged(column, prices):
    prices.loc[700, column] *= 100
    found = loolbfp.detect(prices)
    assert found.scores.argmax() == 700
    assert found.is_outlier[700]
    assert found.detector.explain(prices[700:701]).reasons()[0].startswith(column)


def test_a_value_far_beyond_those_of_its_group_still_fails_a_strict_run(prices, tmp_path, capsys):
    prices.loc[700, "price"] *= 100
    prices.to_csv(tmp_path / "in.csv", index=False)
    assert main(["detect", str(tmp_path / "in.csv"), "--strict", "--no-check"]) == 5
    assert "--strict fails on 1 gross value." in capsys.readouterr().err


def test_new_rows_of_the_group_pass_and_its_values_elsewhere_do_not(prices):
    detector = pickle.loads(pickle.dumps(loolbfp.detect(prices).detector))
    usual = prices[700:707].iloc[[3]].assign(**prices[700:707].median(numeric_only=True))
    elsewhere = usual.assign(country="land 1", currency="coin 1")
    assert detector.score_new(usual) < detector.threshold < detector.score_new(elsewhere)


@pytest.mark.parametrize("count", [2, 4, 12, 30])
def test_a_few_rows_that_share_a_gross_error_are_flagged(count, prices):
    rows = np.flatnonzero(prices["country"] == "land 3")[:count]
    prices.loc[rows, "dollars"] = 999_999
    assert loolbfp.detect(prices).is_outlier[rows].all()


def test_a_number_that_many_rows_share_is_a_code(rng):
    frame = pd.DataFrame({"year": rng.integers(2015, 2020, 1000), "x": rng.normal(size=1000)})
    frame.loc[:79, "year"] = 20152019
    found = loolbfp.detect(frame)
    assert found.is_outlier.sum() <= 10
    assert found.notes == [
        "the rows where year is 20152019 are unusual as a group, and are not flagged for that"
    ]


def test_the_command_and_the_report_give_the_note(prices, tmp_path, capsys):
    prices.to_csv(path := tmp_path / "in.csv", index=False)
    found = loolbfp.detect(frame := pd.read_csv(path))
    found.report(frame, tmp_path / "python.html")
    outputs = "-o", str(tmp_path / "out.csv"), "--report", str(tmp_path / "command.html")
    assert main(["detect", str(path), *outputs]) == 0
    assert f"Note: {found.notes[0]}" in capsys.readouterr().err
    for page in ("python.html", "command.html"):
        assert (tmp_path / page).read_text().count("unusual as a group") == 2


def test_dask_gives_the_same_scores(prices):
    prices.loc[5, "dollars"] = 1e4
    lazy, found = loolbfp.dask.detect(dd.from_pandas(prices, 3)), loolbfp.detect(prices)
    assert_array_equal(lazy.scores.compute(), found.scores)
    assert lazy.threshold == found.threshold


def survey(rng, n_questions):
    """Each question is asked only of those who say yes to the one before it."""
    frame = {"spending": rng.lognormal(6, 0.4, 500)}
    for k in range(n_questions):
        has = rng.random(500) < 0.2
        frame[f"has{k}"] = np.where(has, "yes", "no")
        frame[f"which{k}"] = np.where(has, rng.choice(list("abc"), 500), None)
    return pd.DataFrame(frame)


@pytest.mark.parametrize("n_questions", [5, 60])
def test_sparse_categories_do_not_add_up_to_a_flag(n_questions, rng):
    frame = survey(rng, n_questions)
    frame.loc[0, "spending"] = 4000
    found = loolbfp.detect(frame)
    assert found.is_outlier[0]
    assert found.is_outlier.sum() <= 3

    answers = {name: "yes" if "has" in name else "a" for name in frame.columns[1:]}
    to_everything = frame[:1].assign(spending=400.0, **answers)
    assert np.median(found.scores) < found.detector.score_new(to_everything) < found.threshold


def test_auto_flags_at_most_a_twentieth_and_says_so():
    X, y = datasets.markov_switching(contamination=0.1)
    found = loolbfp.detect(X)
    assert found.is_outlier.sum() == 50
    assert y[found.is_outlier].all()
    assert "contamination=0.1" in found.notes[0]
    assert loolbfp.detect(X, contamination=0.1).notes == []


def test_a_share_changes_the_labels_and_not_the_scores(prices):
    prices.loc[5, "dollars"] = 1e4
    assert_array_equal(
        loolbfp.detect(prices, contamination=0.3).scores, loolbfp.detect(prices).scores
    )
