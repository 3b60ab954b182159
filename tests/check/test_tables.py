"""`check` takes any table, by any route, and changes none."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow.csv
import pytest
from hypothesis import given
from hypothesis import strategies as st

import loolbfp

READERS = {
    "pandas": pd.read_csv,
    "pandas with dates": lambda path: pd.read_csv(path, parse_dates=["ordered", "shipped"]),
    "pandas categories": lambda path: pd.read_csv(path, dtype={"city": "category"}),
    "pandas on Arrow": lambda path: pd.read_csv(path, dtype_backend="pyarrow"),
    "pandas objects": lambda path: pd.read_csv(path).astype(object).set_axis(range(900, 300, -1)),
    "polars": pl.read_csv,
    "polars with dates": lambda path: pl.read_csv(path, try_parse_dates=True),
    "pyarrow": pyarrow.csv.read_csv,
    "records": lambda path: pd.read_csv(path).to_records(index=False),
}


@pytest.fixture
def path(orders, tmp_path):
    orders.loc[3, "city"], orders.loc[5, "postage"] = "Marsielle", "free"
    orders.loc[7, "shipped"], orders.loc[9, "order_id"] = "2204-05-20", "A=00009"
    orders.loc[11, "total"] += 100
    orders.loc[20:24, ["city", "phone", "shipped", "price"]] = None
    orders.to_csv(tmp_path / "in.csv", index=False)
    return tmp_path / "in.csv"


@pytest.mark.parametrize("reader", READERS)
def test_every_library_gives_the_same_faults(reader, path):
    assert sorted((f.row, f.column, f.kind) for f in loolbfp.check(READERS[reader](path))) == [
        (3, "city", "spelling"),
        (5, "postage", "not a number"),
        (7, "shipped", "date"),
        (9, "order_id", "pattern"),
        (11, "total", "arithmetic"),
    ]


def test_the_result_and_the_table_afterwards(path):
    frame = pd.read_csv(path)
    faults = loolbfp.check(frame)
    assert frame.equals(pd.read_csv(path))
    assert list(pickle.loads(pickle.dumps(faults))) == faults[:]
    header, first, *rest = repr(faults).splitlines()
    assert (header.split(), len(rest)) == (["row", "kind", "reason"], 4)
    assert first.endswith(faults[0].reason)


def test_the_better_evidence_comes_first():
    cities = ["Marseille"] * 300 + ["Toulouse"] * 6 + ["Toulose", "Marsielle"]
    assert [fault.value for fault in loolbfp.check(cities)] == ["Marsielle", "Toulose"]


def test_a_long_table(rng):
    frame = pl.DataFrame({"id": [f"A{k:07}" for k in range(70_000)], "x": rng.random(70_000)})
    frame[54_321, "id"] = "A00543z1"
    assert [(fault.row, fault.kind) for fault in loolbfp.check(frame)] == [(54_321, "pattern")]


CELLS = st.one_of(
    st.none(),
    st.floats(),
    st.integers(-(10**18), 10**18),
    st.text(max_size=4),
    st.sampled_from(
        ["Lyon", "Lyno", "2024-02-30", "2024-01-05", "0000-00-00", "1", "NA", "\0", "5%"]
    ),
)


@given(st.lists(st.lists(CELLS, min_size=3, max_size=3), min_size=1, max_size=6), st.data())
@pytest.mark.filterwarnings("ignore:the commas")
@pytest.mark.slow
def test_any_cells(rows, data):
    repeats = data.draw(st.lists(st.sampled_from([1, 40]), min_size=len(rows), max_size=len(rows)))
    cells = np.repeat(np.array(rows, object), repeats, axis=0)
    for fault in loolbfp.check(pd.DataFrame(cells, columns=["a", "year", "c"])):
        assert 0 <= fault.row < len(cells)
        assert fault.reason.startswith(f"{fault.column} is ")


def test_a_year_of_two_digits_is_left_alone():
    dates = [f"{day:02}/03/24" for day in range(1, 29)] * 3 + ["14/03/74"]
    assert not loolbfp.check(pd.DataFrame({"date": dates}))


def test_no_rows():
    assert not loolbfp.check(pd.DataFrame({"a": []}))


@pytest.mark.parametrize("odd", ["A-00700", "A-00001", "A-0070", "A-0O700", "A-00700 ", "NA", None])
def test_ids_that_the_frame_vouches_for_are_judged_as_those_that_are_listed(odd, orders):
    orders.loc[20, "order_id"] = odd
    listed = loolbfp.check(orders.astype(object))
    vouched = loolbfp.check(pl.from_pandas(orders.infer_objects()))
    assert (list(vouched), vouched.notes) == (list(listed), listed.notes)
    assert bool(listed or listed.notes) == (odd not in ("A-00700", "NA", None))
