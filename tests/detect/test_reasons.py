"""Expected ranges, sentences and p-values, as a user meets them."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import loolbfp


@pytest.fixture
def parcels(rng):
    weight = rng.lognormal(1, 0.4, 4000)
    price = 4 + 2.5 * weight + rng.normal(0, 0.6, 4000)
    return pd.DataFrame({"weight_kg": weight, "price": price, "days": rng.poisson(4, 4000)})


def test_expected_ranges_hold_nine_values_in_ten_and_use_the_rest_of_the_row(parcels):
    rows = parcels[2000:]
    explained = loolbfp.detect(parcels[:2000]).detector.explain(rows)
    held = ((explained.expected_low <= rows) & (rows <= explained.expected_high)).mean()
    assert held.between(0.87, 0.97).all()
    widths = np.median(explained.expected_high - explained.expected_low, axis=0)
    assert (
        widths[:2] < 0.3 * np.diff(np.quantile(rows, [0.05, 0.95], axis=0), axis=0)[0, :2]
    ).all()


def test_a_sentence_gives_the_value_and_the_range(parcels):
    detector = loolbfp.detect(parcels).detector
    explained = detector.explain([[49.81, 16.4, 4], [2.7, 10.8, 4], [2.7, np.nan, 40]])
    wrong, ordinary, beside_a_missing_value = explained.reasons()
    said = re.fullmatch(r"weight_kg is 49.81; price predicts (.+) to (.+)", wrong)
    ends = explained.expected_low[0, 0], explained.expected_high[0, 0]
    assert list(map(float, said.groups())) == pytest.approx(ends, abs=0.1)
    assert ends[0] < (16.4 - 4) / 2.5 < ends[1] < ends[0] + 1.2
    assert ordinary == "nothing stands out"
    assert beside_a_missing_value == "days is 40; most values are 1 to 8"


def test_sentences_for_a_flat_column_and_a_valley(rng):
    X = np.column_stack([np.full(1000, 10), rng.normal(rng.choice([10, 100], 1000))])
    flat, gross, valley = (
        loolbfp.detect(X).detector.explain([[12, 10], [1e6, 10], [10, 25]]).reasons()
    )
    assert flat == "column 0 is 12; most values are 10"
    assert gross == "column 0 is 1000000, over 60,000 times its usual size of about 10"
    assert valley == "column 1 is 25; few values are 13 to 98"


def test_a_sentence_for_values_that_are_odd_only_together(rng):
    angle = rng.uniform(0, 2 * np.pi, 2000)
    ring = pd.DataFrame({"x": np.cos(angle), "y": np.sin(angle)}) + rng.normal(0, 0.02, (2000, 2))
    (reason,) = loolbfp.detect(ring).detector.explain([[0.1, 0.1]]).reasons()
    assert re.fullmatch(r"[xy] is 0.1 and [xy] is 0.1; few rows have these together", reason)


@pytest.mark.parametrize("size", [1e-300, 1e300])
def test_sentences_in_extreme_units(size, X):
    (reason,) = loolbfp.detect(X * size).detector.explain([[0, 9 * size, 0]]).reasons()
    low, high = re.search(r"are (\S+) to (\S+)", reason).groups()
    assert [float(low) / size, float(high) / size] == pytest.approx([-1.64, 1.64], abs=0.3)


def test_no_rows(X):
    detector, nothing = loolbfp.detect(X).detector, np.empty((0, 3))
    assert detector.explain(nothing).reasons() == []
    assert detector.select(nothing).shape == detector.p_values(nothing).shape == (0,)


def test_p_values_are_ranks_among_the_training_scores(X, rng):
    found, Q = loolbfp.detect(X), 1.5 * rng.standard_normal((200, 3))
    at_least = (found.scores >= found.detector.score_new(Q)[:, None]).sum(axis=1)
    assert_array_equal(found.detector.p_values(Q), (1 + at_least) / 401)


def test_select_finds_planted_rows(rng):
    detector, Q = (
        loolbfp.detect(rng.standard_normal((5000, 3))).detector,
        rng.standard_normal((500, 3)),
    )
    Q[:25, 0] = 9
    selected = detector.select(Q, fdr=0.05)
    assert selected[:25].all()
    assert selected[25:].sum() <= 5


@pytest.mark.parametrize(("n", "fdr", "value"), [(50, 0.01, 0), (400, 0.05, 1000)])
def test_select_warns_when_there_are_too_few_training_rows(n, fdr, value, X, rng):
    Q = np.vstack([[value, 0, 0], rng.standard_normal((999, 3))])
    with pytest.warns(UserWarning, match=f"{n} training rows are too few") as caught:
        assert not loolbfp.detect(X[:n]).detector.select(Q, fdr=fdr).any()
    assert caught[0].filename == __file__


@pytest.mark.parametrize("fdr", [0, 1, np.nan, "5%"])
def test_a_bad_fdr(fdr, X):
    with pytest.raises((ValueError, TypeError), match="fdr must be"):
        loolbfp.detect(X).detector.select(X, fdr=fdr)


def test_a_version_1_detector_says_what_it_cannot_do():
    detector = loolbfp.load(Path(__file__).parents[1] / "fixtures" / "detector-v1.lbfp")
    rows = [[0, 0, 0, 99, 0, 0]]
    for method in (detector.p_values, detector.select):
        with pytest.raises(ValueError, match="fitted again"):
            method(rows)
    assert set(detector.columns.values()) == {"number"}
    assert detector.explain(rows).reasons() == ["most unusual in d"]
    assert np.isnan(detector.explain(rows).expected_low).all()


@pytest.mark.parametrize("level", [None, "unheard of"])
def test_a_relation_within_levels_is_not_quoted_for_a_row_outside_them(level, rng):
    tariff, extra = rng.integers(3, size=600), rng.uniform(1, 5, 600).round(2)
    frame = pd.DataFrame(
        {
            "service": np.take(["standard", "express", "economy"], tariff),
            "extra": extra,
            "total": np.take([7.5, 12.9, 4.9], tariff) + extra,
        }
    )
    rows = frame.assign(service=level)
    explained = loolbfp.detect(frame).detector.explain(rows)
    numbers = rows[["extra", "total"]].to_numpy()
    held = (explained.expected_low[:, 1:] <= numbers) & (numbers <= explained.expected_high[:, 1:])
    assert (held.mean(axis=0) > 0.85).all()
