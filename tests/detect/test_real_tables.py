"""On public tables: how many rows are flagged, and whether each reason is true."""

import numpy as np
import pandas as pd
import pytest

import loolbfp

from .recount import recounted

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]

MOST_ROWS = 4000


def read(path):
    if path.suffix == ".npz":
        with np.load(path) as arrays:
            return pd.DataFrame(arrays["X"][:MOST_ROWS].astype(float))
    return pd.read_csv(path, nrows=MOST_ROWS, low_memory=False, encoding_errors="replace")


@pytest.mark.parametrize(
    "pattern",
    [
        *("adbench/*", "oddbench/[A-H]*", "oddbench/[!A-H]*", "*.npz", "*.csv", "mixed/*"),
        *("dirty/*", "published/*", "overflagged/*", "series/*.gz"),
    ],
)
def test_every_reason_is_true(pattern, outside_data):
    folder, _, names = pattern.rpartition("/")
    paths, held = sorted(outside_data(folder).glob(names)), []
    assert paths
    for path in paths:
        try:
            held += recounted(read(path))[1]
        except AssertionError as error:
            raise AssertionError(f"in {path.name}, {error}") from error
    # A line can be wrong in one corner, so a few predictions fail among the nearest rows.
    assert np.count_nonzero(np.logical_not(held)) <= max(0.1 * len(held), 2)


@pytest.mark.parametrize(("folder", "mean"), [("published", 0.01), ("overflagged", 0.02)])
def test_no_table_is_flagged_wholesale(folder, mean, outside_data):
    shares = [loolbfp.detect(read(p)).is_outlier.mean() for p in outside_data(folder).iterdir()]
    assert max(shares) <= 0.05
    assert np.mean(shares) <= mean
