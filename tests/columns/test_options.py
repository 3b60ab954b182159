"""The options that Python shares with the command, and numbers and dates written as text."""

import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import loolbfp
from loolbfp._tables.columns.numbers import parse_numbers


@pytest.fixture
def frame(rng):
    return pd.DataFrame({"x": rng.normal(5, 1, 200).round(3), "y": rng.normal(9, 2, 200).round(1)})


def test_na_takes_words_and_numbers_and_the_detector_remembers_them(frame, tmp_path):
    given = frame.astype({"y": object})
    given.loc[:9, "x"], given.loc[5:14, "y"] = -999, "Unknown"
    blanked = frame.copy()
    blanked.loc[:9, "x"] = blanked.loc[5:14, "y"] = np.nan
    found, expected = loolbfp.detect(given, na=[-999, "unknown"]), loolbfp.detect(blanked)
    assert_array_equal(found.scores, expected.scores)
    found.detector.save(tmp_path / "saved")
    scores = loolbfp.load(tmp_path / "saved").score_new(given)
    assert_array_equal(scores, expected.detector.score_new(blanked))
    assert [note.rpartition("give ")[2] for note in loolbfp.check(given).notes] == [
        "na=['Unknown']",
        "na=[-999]",
    ]
    assert not loolbfp.check(given, na=[-999, "Unknown"]).notes
    with pytest.warns(UserWarning, match="-99.* matches no cell"):
        loolbfp.detect(frame, na=-99)


def test_decimal_settles_an_ambiguous_column(frame):
    text = frame[["x"]].map(lambda x: f"{x:.3f}".replace(".", ","))
    for mark, factor in (",", 1), (".", 1000):
        high = loolbfp.detect(text, decimal=mark).detector.explain(text[:1]).expected_high
        assert 6 < high[0, 0] / factor < 8


def test_exclude(frame):
    frame = frame.assign(town=["Marseille"] * 199 + ["Marsielle"])
    found = loolbfp.detect(frame, exclude=["town"])
    assert found.detector.columns["town"] == "skipped: not chosen"
    assert_array_equal(found.scores, loolbfp.detect(frame[["x", "y"]]).scores)
    assert (len(loolbfp.check(frame)), len(loolbfp.check(frame, exclude=2))) == (1, 0)
    for rows in (frame, frame[["x", "y"]]):
        assert pickle.loads(pickle.dumps(found)).annotate(rows)["suspect_cells"].isna().all()


@pytest.mark.parametrize("function", [loolbfp.detect, loolbfp.check])
@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"decimal": ";"}, ValueError, "decimal must be"),
        ({"na": {"x": -999}}, TypeError, "na must be"),
        ({"na": [[1]]}, TypeError, "na must be"),
        ({"exclude": ["z"]}, ValueError, "exclude names the column 'z'"),
        ({"exclude": ["x", "y"]}, ValueError, "no column"),
        ({"exclude": "x", "numeric": "x"}, ValueError, "is excluded"),
    ],
)
def test_bad_options(function, options, error, words, frame):
    with pytest.raises(error, match=words):
        function(frame, **options)


@pytest.mark.parametrize("function", [loolbfp.detect, loolbfp.score])
def test_progress_true_shows_a_bar(function, X, capsys):
    function(X, progress=False)
    assert capsys.readouterr().err == ""
    function(X, progress=True)
    assert "Scoring" in capsys.readouterr().err
    with pytest.raises(TypeError, match="progress must be"):
        function(X, progress="yes")


@pytest.mark.parametrize("library", [pd.DataFrame, pl.DataFrame, None])
@pytest.mark.parametrize("last", ["Marsielle", "Marseille"])
def test_faults_as_a_frame(library, last):
    towns = ["Marseille"] * 199 + [last]
    faults = loolbfp.check(library({"town": towns}) if library else towns)
    listed = faults.to_frame()
    assert isinstance(listed, library or pd.DataFrame)
    assert " ".join(listed.columns) == "row column kind value expected reason is_sure"
    expected = [(199, str(f.column), "spelling", last, "Marseille", f.reason, True) for f in faults]
    assert pl.DataFrame(listed).rows() == expected
    assert len(expected) == (last == "Marsielle")


def test_a_list_of_records_is_refused_by_check_as_by_detect():
    for function in (loolbfp.check, loolbfp.detect):
        with pytest.raises(TypeError, match="holds lists or records"):
            function([{"a": 1}, {"a": 2}])


def test_a_unit_is_read_and_saved_and_a_cell_in_another_is_suspect(frame, tmp_path):
    text = frame.assign(y=[f"{y} °C" for y in frame["y"]])
    detector = (found := loolbfp.detect(text)).detector
    assert_array_equal(found.scores, loolbfp.detect(frame).scores)
    detector.save(tmp_path / "saved")
    assert_array_equal(loolbfp.load(tmp_path / "saved").score_new(text), detector.score_new(frame))

    text.loc[7, "y"] = "48.2 °F"
    with pytest.warns(UserWarning, match=r"1 cell is in another unit .*row 7"):
        assert detector.score_new(text)[7] == detector.score_new([[frame.x[7], None]])[0]
    (fault,) = loolbfp.check(text)
    assert fault.reason == "y is '48.2 °F'; 199 rows have no other unit than °C"


def test_the_command_score_reads_a_column_with_a_unit(frame, run):
    content = frame.assign(y=[f"{y} kg" for y in frame["y"]]).to_csv(index=False)
    assert run("score in.csv", content).scores == loolbfp.score(frame[["x", "y"]]).tolist()
    assert run("score in.csv", content.replace(" kg", " lb", 1)).fails(1, "line 2", "lb")


@pytest.mark.parametrize(
    "form",
    [
        "%a, %d %b %Y",
        "%d%b%Y",
        "%Y年%m月%d日",
        "%Y%m%dT000000",
        "%Y-%m",
        "%b %Y",
        "%Y%m%d",
        "%d/%m/%Y",
    ],
)
def test_every_form_that_detect_takes_for_dates_is_checked(form, frame):
    days = pd.date_range("2025-01-01", periods=199).strftime(form)
    frame["when"] = [*days, pd.Timestamp("2205-02-20").strftime(form)]
    assert loolbfp.detect(frame).detector.columns["when"] == "skipped: dates"
    assert [(fault.row, fault.kind) for fault in loolbfp.check(frame)] == [(199, "date")]


@given(
    numbers=st.lists(st.tuples(st.integers(-(10**12), 10**12), st.integers(0, 4)), min_size=1),
    marks=st.sampled_from([".,", ",.", ", ", ".'", ".", ","]),
    form=st.sampled_from(
        ["{sign}{digits}", " {sign}${digits}", "{sign}{digits} %", "<{sign}{digits} mg/L"]
    ),
    minus=st.sampled_from("-\u2212"),
)
def test_the_parser_gives_the_number_that_was_written(numbers, marks, form, minus):
    texts = []
    for whole, places in numbers:
        before, after = divmod(abs(whole), 10**places)
        digits = (
            f"{before:,}".replace(",", marks[1:]) + (places > 0) * f"{marks[0]}{after:0{places}}"
        )
        texts.append(form.format(sign=minus * (whole < 0), digits=digits))
    expected = [float(Fraction(whole, 10**places)) for whole, places in numbers]
    assert parse_numbers(texts, marks[0])[0].tolist() == expected


@given(st.lists(st.text("0123456789.,-+eE$%() \n\0k", max_size=7)), st.sampled_from(".,"))
def test_any_text_is_parsed_alone_as_it_is_among_others(texts, mark):
    alone = [parse_numbers([text], mark)[0][0] for text in texts]
    assert_array_equal(parse_numbers(texts, mark)[0], alone)
