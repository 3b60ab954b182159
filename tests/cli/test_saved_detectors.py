"""Scoring new rows with --model."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest

import loolbfp

VERSION_1 = str(Path(__file__).parents[1] / "fixtures" / "detector-v1.lbfp")


@pytest.fixture
def detector(shop):
    detector = loolbfp.detect(shop[100:]).detector
    detector.save("saved")
    shop[:20].write_csv("new.csv")
    return detector


def test_p_values_follow_the_reasons(run, shop, detector):
    result = run("detect new.csv --model saved")
    assert result.rows[0][-4:] == ["top_columns", "reason", "p_value", "suspect_cells"]
    assert list(map(float, result.column("p_value"))) == detector.p_values(shop[:20]).tolist()


@pytest.mark.slow
def test_fdr_decides_the_labels(run, shop, detector):
    result = run("detect new.csv --model saved --fdr 0.2")
    expected = detector.select(shop[:20], fdr=0.2)
    assert expected[17]
    assert [cell == "true" for cell in result.column("is_outlier")] == expected.tolist()
    strict = run("detect new.csv --model saved --fdr 0.001 --plot out.png --report out.html")
    assert "true" not in strict.column("is_outlier")
    assert "warning: 500 training rows are too few" in strict.err


def test_a_category_and_skipped_columns_may_be_absent(run, shop, detector):
    shop[:20].drop("name", "product").write_csv("new.csv")
    result = run("detect new.csv --model saved --plot out.png --report out.html")
    blanked = shop[:20].with_columns(product=pl.lit(None, pl.String))
    assert result.scores == detector.score_new(blanked).tolist()
    assert "warning: the file lacks the model's product;" in result.err


@pytest.mark.parametrize("command", ["score", "detect"])
def test_the_training_rows_are_recognised_in_any_order(command, run, shop):
    assert run(f"{command} in.csv --save-model saved").code == 0
    shop.reverse().write_csv("same.csv")
    shop.with_columns(pl.col("price") * 2).write_csv("other.csv")
    assert "was fitted on" in run(f"{command} same.csv --model saved").err
    other = run(f"{command} other.csv --model saved")
    assert other.code == 0
    assert "was fitted on" not in other.err


def test_a_detector_without_names_and_with_numbers_for_levels(run, rng):
    X = np.column_stack([rng.integers(1, 4, 300), rng.integers(0, 2, 300), rng.random(300)])
    detector = loolbfp.detect(X, categorical=[0, 1]).detector
    detector.save("saved")
    result = run("detect in.csv --model saved", "shelf,paid,x\n1.0,TRUE,0.5\n3,false,90\n")
    assert result.scores == detector.score_new([[1, 1, 0.5], [3, 0, 90]]).tolist()
    assert result.column("reason")[1].startswith("x is 90")
    assert run("detect in.csv --model saved", "a,b\n1,2\n").fails(1, "3 unnamed columns")


def test_version_1(run, rng):
    old = loolbfp.load(VERSION_1)
    names = old.column_names or [f"x{s}" for s in old.columns]
    frame = pl.DataFrame(rng.standard_normal((5, len(names))), list(names))
    frame[1, 0], frame[2, 0] = None, 1e6
    frame.write_csv("in.csv")
    command = ["detect", "in.csv", "--model", VERSION_1]
    result = run([*command, "--plot", "out.png", "--report", "out.html"])
    expected = old.score_new(frame.drop_nulls()).tolist()
    assert result.scores == [expected[0], None, *expected[1:]]
    assert result.rows[0][-2:] == ["reason", "suspect_cells"]
    assert run([*command, "--fdr", "0.1"]).fails(1, "version 1", "fitted again")
