"""Ids that are too long for a float give what short ones do."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import loolbfp

SHORT, LONG = 1000, 1234567890123451000
ROUTES = {
    "text": lambda columns: pl.DataFrame(columns).cast(pl.String),
    "polars": pl.DataFrame,
    "arrow": pa.table,
    "pandas": lambda columns: pl.DataFrame(columns).to_pandas(use_pyarrow_extension_array=True),
    "decimal": lambda columns: pa.table(
        columns | {"meter_id": [x and Decimal(x) for x in columns["meter_id"]]}
    ),
}


def said_of(columns, route):
    faults = loolbfp.check(ROUTES[route](columns))
    return [fault.reason for fault in faults] + faults.notes


def readings(first_id):
    """Twelve meters, each in one town. Row 5 has another's id, and row 40 is a spike."""
    rng, meters = np.random.default_rng(0), np.repeat(range(12), 60)
    values = (100 + 10 * meters + rng.normal(size=720)).round(2)
    values[40] += 60
    ids = [first_id + int(meter) for meter in meters]
    ids[700] = None
    towns = [f"town {'ABCDEFGHIJKL'[meter] * 4}" for meter in meters]
    towns[5] = towns[-1]
    days = pd.date_range("2024-01-01", periods=60).strftime("%Y-%m-%d").tolist() * 12
    return {"day": days, "meter_id": ids, "town": towns, "value": values}


@pytest.mark.parametrize("route", ROUTES)
def test_the_faults_and_the_notes(route):
    short, long = (said_of(readings(first), route) for first in (SHORT, LONG))
    assert any(f"meter_id is {LONG}" in sentence for sentence in long)
    assert [sentence.replace(str(LONG)[:-4], "") for sentence in long] == short


@pytest.mark.parametrize("route", ROUTES)
def test_the_scores(route):
    short, long = (loolbfp.detect(ROUTES[route](readings(first))) for first in (SHORT, LONG))
    assert long.detector.columns["meter_id"] == "category"
    assert long.scores.tolist() == short.scores.tolist()


def test_ids_that_differ_only_in_their_last_digit_do_not_repeat():
    ids = [LONG + 7 * k for k in range(300)]
    ids[200] = ids[100]
    (note,) = loolbfp.check(pl.DataFrame({"order_id": ids, "x": np.sin(range(300))})).notes
    assert f"1 row has an earlier value, such as {ids[100]} in row 200" in note
