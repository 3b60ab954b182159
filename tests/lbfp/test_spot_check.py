"""How `spot_check` is called and what it says. verify/ holds its arithmetic."""

import numpy as np
import pandas as pd
import pytest

import loolbfp


def test_the_sample_has_the_highest_scores_and_others(X):
    ranked = np.argsort(-loolbfp.score(X)).tolist()
    rows = loolbfp.spot_check(X, rows=80).rows.tolist()
    assert len(set(rows)) == 80
    assert set(ranked[:20]) <= set(rows)
    assert len(set(ranked[200:]) & set(rows)) > 15


def test_it_prints_as_a_sentence(X):
    scores = loolbfp.score(X)
    agrees = loolbfp.spot_check(X, scores)
    assert agrees
    assert str(agrees) == (
        "Of the 100 checked, every score agrees with a pairwise sum to within 1e-12."
    )
    scores[[7, 9]] += 0.25, 0.001
    differs = loolbfp.spot_check(X, scores, rows=10**9)
    assert not differs
    assert str(differs) == (
        "Of the 400 checked, 2 scores differ from a pairwise sum by over 1e-12; "
        "the worst, in row 7, by 0.25."
    )


def test_a_frame_and_its_column_of_scores_read_from_a_file(X, tmp_path):
    pd.DataFrame(X).assign(score=loolbfp.score(X)).to_csv(tmp_path / "scored.csv", index=False)
    frame = pd.read_csv(tmp_path / "scored.csv")
    assert loolbfp.spot_check(frame.drop(columns="score"), frame["score"]).ok


def test_a_grid_too_large_for_the_reference(rng):
    centres = rng.standard_cauchy((30, 400)) ** 3
    X = centres[rng.integers(30, size=300)] + rng.normal(0, 1e-3, (300, 400))
    assert np.mean(loolbfp.score(X) < 1) > 0.9
    assert loolbfp.spot_check(X).ok


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"rows": 0}, ValueError, "at least 1"),
        ({"rows": [1, 2]}, TypeError, "whole number"),
        ({"scores": [0.5]}, ValueError, "each of the 400 rows"),
        ({"scores": "high"}, TypeError, "what score returned"),
        ({"bin_width": -1}, ValueError, "must be positive"),
    ],
)
def test_bad_arguments(X, arguments, error, words):
    with pytest.raises(error, match=words):
        loolbfp.spot_check(X, **arguments)
