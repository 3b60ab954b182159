"""`score` takes groups in any form, from Python and from the command."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import loolbfp

WHO = np.arange(400) % 20
NAMES = [f"p{k}" for k in WHO]


@pytest.mark.parametrize(
    "labels",
    [
        WHO.tolist(),
        WHO - 7,
        WHO.astype(np.uint8),
        WHO * 10**15,
        WHO / 3,
        WHO.astype("datetime64[D]"),
        NAMES,
        np.array(NAMES),
        [(k % 4, str(k // 4)) for k in WHO],
        pd.Series([(k % 4, k // 4) for k in WHO]),
        pd.MultiIndex.from_arrays([WHO % 4, WHO // 4]),
        pd.Series(NAMES, index=range(400, 0, -1)),
        pd.Categorical(NAMES),
        pd.DataFrame({"who": NAMES}),
        pl.Series(NAMES),
        pl.Series(NAMES, dtype=pl.Categorical),
        pa.chunked_array([NAMES]),
    ],
    ids=lambda labels: type(labels).__name__,
)
def test_any_labels(labels, X):
    assert_array_equal(loolbfp.score(X, groups=labels), loolbfp.score(X, groups=WHO))


@pytest.mark.parametrize(
    ("labels", "error", "words"),
    [
        (["a"] * 400, ValueError, "all the rows are in one group"),
        (WHO[1:], ValueError, "399 labels, but the data has 400 rows"),
        ([], ValueError, "0 labels"),
        ([*NAMES[1:], None], ValueError, "group of row 399 is missing"),
        (np.where(WHO == 5, np.nan, WHO), ValueError, "group of row 5 is missing"),
        (pd.Series(WHO, dtype="Int64").mask(WHO == 5), ValueError, "row 5 is missing"),
        (pl.Series(NAMES).scatter(5, None), ValueError, "row 5 is missing"),
        (np.ma.masked_equal(WHO, 5), ValueError, "row 5 is missing"),
        (np.column_stack([WHO, WHO]), ValueError, "one column of labels"),
        ([[k] for k in WHO], TypeError, "hashable"),
        ("who", TypeError, "a label for each row"),
    ],
)
def test_labels_that_cannot_be_used(labels, error, words, X):
    with pytest.raises(error, match=words):
        loolbfp.score(X, groups=labels)


def test_the_advice_for_a_panel_works(X):
    X = X.reshape(20, 20, 3)
    with pytest.raises(ValueError, match="3-D") as refusal:
        loolbfp.score(X)
    rows, groups = str(refusal.value).split("pass ")[1].split(", and to score by individual add ")
    scores = eval(f"loolbfp.score({rows}, {groups})")
    assert_array_equal(scores, loolbfp.score(X.reshape(400, 3), groups=np.arange(400) // 20))


@pytest.mark.parametrize("labels", [WHO, NAMES], ids=["numbers", "names"])
def test_from_the_command(labels, X, run):
    frame = pd.DataFrame(X, columns=list("abc")).assign(who=labels)
    frame.loc[0, "a"] = None
    result = run("score in.csv --groups who --shifts 2", frame.to_csv(index=False))
    assert result.scores == [None, *loolbfp.score(X[1:], groups=WHO[1:], shifts=2)]
    assert "Not scored: who (the groups)" in result.err
    assert run("score in.csv --groups whom").fails(2, "no column 'whom'")
    assert run("score in.csv --groups who --columns a,who").fails(2, "--groups")
    frame.loc[5, "who"] = None
    assert run("score in.csv --groups who", frame.to_csv(index=False)).fails(1, "line 7", "who")


@pytest.mark.parametrize("labels", [["a", "b", None, "a"], [1, 2, None, 1]])
@pytest.mark.parametrize("is_encoded", [False, True])
@pytest.mark.parametrize("wrap", [lambda x: x, lambda x: pa.chunked_array([x])])
def test_a_null_of_arrow_is_no_label(labels, is_encoded, wrap):
    array = pa.array(labels).dictionary_encode() if is_encoded else pa.array(labels)
    with pytest.raises(ValueError, match="the group of row 2 is missing"):
        loolbfp.score([1, 2, 3, 5], groups=wrap(array))


def test_the_command_takes_labels_as_they_are_written(run, rng):
    labels, x = ["1.1", "1.10", "01", "1", " 1"] * 8, rng.random(40).round(3)
    content = "who,x\n" + "".join(f"{g},{value}\n" for g, value in zip(labels, x, strict=True))
    expected = loolbfp.score(x, groups=[label.strip() for label in labels])
    assert run("score in.csv --groups who", content).scores == expected.tolist()
