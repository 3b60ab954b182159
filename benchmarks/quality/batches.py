"""Measures what `Detector.changes` says about sound and spoiled batches of real tables."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

import loolbfp

from .data import MIDDLE_SIZED, csv_files, data_gov_series, r_frames
from .results import show

N_BATCHES = 10
LEAST_ROWS = 1000  # Half of a table is for training, so a batch has 50 rows or more.
COMMON = 0.15  # A level is taken away only if it has this share of the rows.


def spoiled(
    batch: pd.DataFrame, training: pd.DataFrame, roles: dict[Any, str], rng: np.random.Generator
) -> Iterator[tuple[str, str | None, pd.DataFrame]]:
    """Yield each fault that the table has room for, its column, and the batch with that fault."""
    filled = [name for name in training if training[name].notna().mean() > 0.5]
    varied = [name for name in filled if training[name].value_counts(normalize=True).max() < 0.9]
    numbers = [x for x in varied if roles[x] == "number" and training[x].dtype.kind in "if"]
    categories = [name for name in varied if roles[name] == "category"]
    yield "Loaded twice", None, pd.concat([batch, batch])
    if numbers:
        name = str(rng.choice(numbers))
        yield "Empty", name, batch.assign(**{name: np.nan})
        yield "Constant", name, batch.assign(**{name: training[name].median()})
        yield "Times 1,000", name, batch.assign(**{name: batch[name] * 1000.0})
        shifted = batch[name] + 2 * training[name].std()
        yield "Shifted by 2 sd", name, batch.assign(**{name: shifted})
    if categories:
        name = str(rng.choice(categories))
        yield "New levels", name, batch.assign(**{name: "new " + batch[name].astype(str)})
        shares = training[name].value_counts(normalize=True)
        if shares.iloc[0] >= COMMON:
            yield "A common level gone", name, batch[batch[name] != shares.index[0]]


def split_at_random(source: str, frames: Iterable[pd.DataFrame]) -> None:
    rng = np.random.default_rng(0)
    spoke = []
    found = defaultdict(list)
    for frame in (frame for frame in frames if len(frame) >= LEAST_ROWS):
        training_rows, new_rows = np.split(rng.permutation(len(frame)), [len(frame) // 2])
        training = frame.iloc[training_rows]
        try:
            detector = loolbfp.detect(training).detector
        except TypeError:  # The table has only ids and free text.
            continue
        for rows in np.array_split(new_rows, N_BATCHES):
            batch = frame.iloc[rows]
            spoke.append(bool(detector.changes(batch)))
            for fault, name, other in spoiled(batch, training, detector.columns, rng):
                is_named = any(change.column == name for change in detector.changes(other))
                found["Faults found, of all kinds"].append(is_named)
                found[fault].append(is_named)
    shares = {"Sound batches with any change": np.mean(spoke)}
    shares |= {fault: np.mean(each) for fault, each in found.items()}
    show(f"{source}, {len(spoke) // N_BATCHES} tables", shares, ".1%")


def split_by_time() -> None:
    """The last tenth of the times is the batch."""
    rows = {}
    for name, frame, columns in data_gov_series():
        times = frame[columns["time"]]
        if times.dtype.kind not in "if":
            times = pd.to_datetime(times, utc=True)
        is_new = times > times.quantile(0.9)
        changes = loolbfp.detect(frame[~is_new]).detector.changes(frame[is_new])
        kinds = Counter(change.kind for change in changes)
        rows[name] = ", ".join(f"{count} {kind}" for kind, count in kinds.most_common())
    show("Changes, split by time", rows)


def main(half: str) -> None:
    """Count the changes that are found in sound batches and in spoiled ones."""
    split_at_random("R frames", r_frames(half, MIDDLE_SIZED))
    files = csv_files("published/*", "dirty/*.clean.*", "overflagged/*", "series/*.gz")
    split_at_random("data.gov", files)
    split_by_time()
