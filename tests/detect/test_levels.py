"""Levels are counted over every row, and score by how rare they are."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest

import loolbfp
import loolbfp.dask


def zipf(rng, n_levels, n):
    shares = 1 / np.arange(1, n_levels + 1)
    return np.array([f"k{k}" for k in range(n_levels)])[
        rng.choice(n_levels, n, p=shares / shares.sum())
    ]


@pytest.mark.parametrize(
    ("n", "n_partitions"), [(30_000, 0), (100_000, 0), (300_000, 0), (100_000, 5)]
)
@pytest.mark.parametrize("d", [0, 1, 3])
@pytest.mark.slow
def test_every_mistyped_level_is_flagged_in_a_table_of_any_length(n, n_partitions, d, rng):
    kind = rng.choice(["north", "south", "east", "west"], n).astype(object)
    kind[rows := rng.choice(n, 30, replace=False)] = [f"typo {k}" for k in range(30)]
    frame = pd.DataFrame(rng.standard_normal((n, d))).add_prefix("x").assign(kind=kind)
    if n_partitions:
        flagged = loolbfp.dask.detect(dd.from_pandas(frame, n_partitions)).is_outlier.compute()
    else:
        flagged = loolbfp.detect(frame).is_outlier
    assert flagged[rows].all()
    assert flagged.mean() < 0.006


@pytest.mark.slow
def test_thirty_thousand_levels_in_a_million_rows_are_a_category(rng):
    frame = pl.DataFrame({"x": rng.random(10**6), "who": rng.integers(30_000, size=10**6)})
    found = loolbfp.detect(frame.with_columns(who=pl.format("w{}", "who")))
    assert found.detector.columns["who"] == "category"
    assert found.is_outlier.mean() < 0.005


@pytest.mark.parametrize("d", [0, 1, 4])
@pytest.mark.parametrize(("n_levels", "n"), [(5, 300), (40, 3000), (500, 20_000)])
def test_other_things_equal_a_rarer_level_never_scores_lower(n_levels, n, d, rng):
    frame = pd.DataFrame(rng.standard_normal((n, d))).add_prefix("x")
    frame = frame.assign(kind=zipf(rng, n_levels, n), side=rng.choice(["left", "right"], n))
    detector, counts = loolbfp.detect(frame).detector, frame["kind"].value_counts()
    for row in range(3):
        rows = frame.iloc[[row] * (len(counts) + 1)].assign(kind=[*counts.index, "never seen"])
        scores = detector.score_new(rows)
        assert (np.diff(scores) >= 0).all()
        assert scores[-1] > scores[0]


def test_many_levels_that_bear_on_a_number_score_by_their_rarity_on_average(rng):
    kind = zipf(rng, 500, 20_000)
    shift = np.array([int(level[1:]) % 2 for level in kind])
    frame = pd.DataFrame(
        {"x": rng.normal(0.8 * shift), "y": rng.standard_normal(20_000), "kind": kind}
    )
    scores, size = loolbfp.detect(frame).scores, frame.groupby("kind")["x"].transform("size")
    medians = (
        pd.Series(scores).groupby(pd.cut(size, [0, 15, 100, 500, 9999]), observed=True).median()
    )
    assert (np.diff(medians) < 0.05).all()
    assert medians.iloc[0] > medians.iloc[-1] + 0.5


@pytest.mark.parametrize(
    "levels", [lambda rng: rng.integers(58, size=540), lambda rng: zipf(rng, 500, 20_000)]
)
def test_a_level_of_usual_size_is_no_reason_to_flag_a_row(levels, rng):
    kind = pd.Series(levels(rng)).map("county {}".format)
    frame = pd.DataFrame({"x": rng.standard_normal(len(kind)), "kind": kind})
    detector, counts = loolbfp.detect(frame).detector, kind.value_counts()
    usual = pd.DataFrame({"x": 0.0, "kind": counts.index[counts >= counts.median()]})
    assert (detector.score_new(usual) < detector.threshold / 2).all()
    assert not any("only" in reason for reason in detector.explain(usual).reasons())


def test_a_category_with_no_value_in_the_sample(rng):
    note = np.full(400_000, None)
    note[:6] = ["a", "a", "a", "b", "b", "b"]
    found = loolbfp.detect(pd.DataFrame({"x": rng.random(len(note)), "note": note}))
    assert found.detector.columns["note"] == "category"
    assert np.isfinite(found.scores).all()


def test_levels_counted_on_several_threads_give_the_same_bits(rng):
    frame = pd.DataFrame({f"kind{k}": zipf(rng, k, 70_000) for k in (3, 30, 300)})
    one, several = (loolbfp.detect(frame, n_threads=k).scores for k in (1, 3))
    assert np.array_equal(one, several)


@pytest.mark.parametrize("seed", range(4))
def test_a_reason_gives_a_name_before_its_code(seed, rng):
    carrier = np.r_[9, 9, rng.integers(6, size=998)]
    frame = pd.DataFrame({"airline_id": carrier, "airline": [f"air {k}" for k in carrier]})
    frame["delay"] = np.r_[0, 0, rng.standard_normal(998)]
    reasons = loolbfp.detect(frame, seed=seed).detector.explain(frame[:2]).reasons()
    assert reasons == ["airline is 'air 9'; only 2 of 1,000 rows have it"] * 2
