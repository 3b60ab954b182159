"""Which tables are series, what can be said about that, and how their faults are shown."""

from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import loolbfp


def panel(rng, times, **entities):
    """A smooth value for each combination, with a spike in row 100."""
    frame = pd.MultiIndex.from_product(
        [*entities.values(), times], names=[*entities, "t"]
    ).to_frame(index=False)
    frame["x"] = (100 + 20 * np.sin(np.arange(len(frame)) / 9) + rng.random(len(frame))).round(2)
    frame.loc[100, "x"] *= 3
    return frame


def spikes(frame, **options):
    return [fault.row for fault in loolbfp.check(frame, **options) if fault.kind == "spike"]


@pytest.mark.parametrize(
    ("frequency", "every"),
    [
        ("15min", "15 minutes"),
        ("h", "hour"),
        ("B", "day"),
        ("W", "week"),
        ("ME", "month"),
        ("MS", "month"),
        ("QS", "quarter"),
        ("YS", "year"),
    ],
)
@pytest.mark.parametrize("form", [None, "%d/%m/%Y %H:%M"])
def test_any_step(frequency, every, form, rng):
    times = pd.date_range("1901-01-01", periods=150, freq=frequency)
    faults = loolbfp.check(panel(rng, times.strftime(form) if form else times))
    assert [(fault.row, fault.is_sure) for fault in faults] == [(100, False)]
    assert faults.notes == [f"read as one series along t, mostly with a row every {every}"]


@pytest.mark.parametrize(
    "months", [range(1, 13), pd.date_range("2000", periods=12, freq="MS").month_name()]
)
def test_a_year_and_a_month(months, rng):
    frame = panel(rng, months, place=["a", "b"], Year=range(2001, 2011)).rename(
        columns={"t": "Month"}
    )
    faults = loolbfp.check(frame.sample(frac=1, random_state=0))
    assert faults.notes == [
        "read as 2 series, by place, along Year, Month, mostly with a row every month"
    ]
    assert [fault.value for fault in faults] == [frame.x[100]]


def test_three_columns_tell_the_series_apart(rng):
    frame = panel(rng, range(1990, 2020), a=list("uvw"), b=[1, 2], c=["on", "off"])
    frame = frame.assign(a_in_full=frame.a * 3, grade=rng.integers(4, size=len(frame)))
    assert loolbfp.check(frame).notes[0].startswith("read as 12 series, by a, b, c, along t,")
    assert spikes(frame) == [100]


def test_sensors_that_each_keep_their_own_time(rng):
    frame = panel(rng, pd.date_range("2024", periods=3000, freq="min"), sensor=list("abc"))
    frame["t"] += pd.to_timedelta(frame.index // 3000 * 7 + rng.random(len(frame)), "s")
    assert spikes(frame) == [100]


def test_an_event_log_is_no_series_unless_it_is_said_to_be(rng):
    log = panel(rng, pd.Timestamp("2024") + pd.to_timedelta(rng.exponential(9, 600).cumsum(), "h"))
    log["who"] = rng.choice(list("abcde"), 600)
    assert (spikes(log), loolbfp.check(log).notes) == ([], [])
    assert spikes(log, time="t") == [100]


def test_what_the_user_says(rng):
    frame = panel(rng, range(60), who=list("abc"))
    assert spikes(frame) == []
    assert spikes(frame, time="t") == spikes(frame, time=1, by=["who"]) == [100]
    assert spikes(frame.assign(t=frame.t + 1950), time=False) == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"time": "when"}, "time names the column 'when'"),
        ({"time": "who"}, "neither dates nor numbers"),
        ({"time": "t", "by": []}, "the rows are no series: t cannot"),
        ({"time": "t", "by": "t"}, "both time and by"),
        ({"time": "t", "exclude": ["t"]}, "not checked"),
        ({"time": False, "by": "who"}, "no time"),
        ({"by": "who"}, "the rows are no series"),
    ],
)
def test_what_cannot_be_followed(options, words, rng):
    with pytest.raises(ValueError, match=words):
        loolbfp.check(panel(rng, range(60), who=list("abc")), **options)


def test_only_a_gross_spike_is_sure(rng):
    frame = panel(rng, pd.date_range("2024", periods=200))
    frame.loc[108, "x"] *= 30
    assert [(fault.row, fault.is_sure) for fault in loolbfp.check(frame)] == [
        (108, True),
        (100, False),
    ]


@pytest.mark.parametrize(("frequency", "period"), [("h", 24), ("D", 7), ("MS", 12)])
def test_a_cycle(frequency, period, rng):
    n = 40 * period
    x = np.tile(rng.uniform(100, 900, period), 40) + rng.random(n)
    frame = pd.DataFrame({"t": pd.date_range("1980", periods=n, freq=frequency), "x": x})
    assert not loolbfp.check(frame)
    frame.loc[100, "x"] += 30
    assert spikes(frame) == [100]


def test_what_is_real_is_not_named(rng):
    days = pd.date_range("2021", "2023-12-31")
    sales = np.where((days.month == 12) & (days.day == 25), 0, 500 + np.arange(len(days)))
    frame = pd.DataFrame({"day": days, "sales": sales + rng.integers(9, size=len(days))})
    frame["this_year"] = frame.sales.groupby(days.year).cumsum()
    frame["rain"] = np.maximum(np.sin(np.arange(len(days)) / 5) * rng.random(len(days)), 0).round(2)
    frame["level"] = np.where(rng.random(len(days)) < 0.01, -999, 50 + np.sin(frame.index / 30))
    assert not loolbfp.check(frame)


def test_a_day_when_all_the_columns_of_a_wide_table_move(rng):
    wide = pd.DataFrame(100 + rng.normal(size=(200, 8)).cumsum(axis=0)).add_prefix("station")
    wide.loc[50] /= 2
    wide.loc[120, "station3"] /= 2
    assert spikes(wide.assign(day=pd.date_range("2024", periods=200))) == [120]


def test_the_command_and_the_report(run, rng):
    frame = panel(rng, pd.date_range("2024", periods=300))
    frame.loc[200:229, "x"] = 91.5
    result = run("check in.csv --strict", frame.to_csv(index=False))
    stuck, spike = result.out.splitlines()
    assert result.code == 5
    assert stuck.startswith("lines 202 to 231: x is 91.5; it stays so for 30 rows, from 2024-07-19")
    assert spike.startswith("line 102: ")
    assert run("check in.csv --no-time").out == ""
    assert run("check in.csv --time t").out == result.out
    assert run("check in.csv --time when").fails(2, "no column 'when'")

    cells = run("detect in.csv --report found.html").column("suspect_cells")
    assert Path("found.html").read_text().count("<svg") == 2
    annotated = loolbfp.detect(read := pl.read_csv("in.csv")).annotate(read)
    assert annotated["suspect_cells"].fill_null("").to_list() == cells
    assert np.flatnonzero(cells).tolist() == [100, 200]


@given(
    st.lists(st.tuples(st.integers(0, 59), st.sampled_from(["x", "t"]), st.floats()), max_size=40)
)
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.slow
def test_any_values(changes):
    frame = pd.DataFrame({"t": np.arange(1950.0, 2010), "x": np.arange(60.0) ** 2})
    for row, column, value in changes:
        frame.loc[row, column] = value
    for fault in loolbfp.check(frame):
        assert fault.reason.startswith(f"{fault.column} is ")


@pytest.mark.parametrize("form", ["%y.%m.%d %H:%M", "%d.%m.%y %H:%M", "%y/%m/%d", "%m/%d/%y"])
def test_a_year_of_two_digits_may_come_first_or_last(form, rng):
    step = "6 hours" if "%H" in form else "day"
    times = pd.date_range("2022-04-10", periods=400, freq="6h" if "%H" in form else "D")
    frame = pd.DataFrame({"time": times.strftime(form), "temp": rng.normal(size=400).cumsum()})
    notes = [note for note in loolbfp.check(frame).notes if "could not check" not in note]
    assert notes == [f"read as one series along time, mostly with a row every {step}"]
