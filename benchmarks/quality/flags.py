"""Measures what the "auto" threshold flags in real tables that have no labels."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

import loolbfp

from .data import MIDDLE_SIZED, csv_files, r_frames
from .results import show

# Each case spoils so many cells, with one to two times this multiple of the column's largest value.
PLANTED = {"One cell at 10 times: flagged": (1, 10), "Twelve at 100 times: flagged": (12, 100)}


def measure(source: str, frames: Iterable[pd.DataFrame]) -> None:
    rng = np.random.default_rng(0)
    shares = []
    caught = defaultdict(list)
    for frame in frames:
        try:
            found = loolbfp.detect(frame)
        except TypeError:  # The table has only ids and free text.
            continue
        shares.append(found.is_outlier.mean())
        names = [
            str(name)
            for name, column in frame.select_dtypes("number").items()
            if found.detector.columns[name] == "number"
            if column.count() >= 100 and column.nunique() >= 10 and column.max() > 0
        ]
        if not names:
            continue
        for case, (count, times) in PLANTED.items():
            name = rng.choice(names)
            values = frame[name].to_numpy(float, copy=True)
            rows = rng.choice(np.flatnonzero(~np.isnan(values)), count, replace=False)
            values[rows] = np.nanmax(values) * times * rng.uniform(1, 2, count)
            flagged = loolbfp.detect(frame.assign(**{name: values})).is_outlier
            caught[case].append(flagged[rows].mean())
    results = {"Mean share flagged": np.mean(shares), "Largest share flagged": np.max(shares)}
    results |= {case: np.mean(each) for case, each in caught.items()}
    show(f"{source}, {len(shares)} tables", results, ".1%")


def main(half: str) -> None:
    """Count the rows flagged in real tables, and the gross values flagged when put in them."""
    measure("R frames", r_frames(half, MIDDLE_SIZED))
    measure("data.gov", csv_files("published/*", "dirty/*.clean.*", "series/*.gz"))
    measure("data.gov, with many categories", csv_files("overflagged/*"))
