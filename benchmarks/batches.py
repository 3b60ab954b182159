"""How often `Detector.changes` speaks on sound batches of real tables, and finds a spoiled one."""

import argparse
import json
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
from tqdm import tqdm

import loolbfp
from studies.report import table
from verify.outside_data import DATA

from .flags import files, r_frames
from .labelled import HALVES

N_BATCHES, LEAST_ROWS = 10, 1000  # half of a table is for training, so a batch has 50 rows or more
COMMON = 0.15  # the least share of the level that is taken away


def with_column(frame: pd.DataFrame, name: str, values: object) -> pd.DataFrame:
    copy = frame.copy()
    copy[name] = values
    return copy


def spoiled(
    batch: pd.DataFrame,
    training: pd.DataFrame,
    roles: dict[str | int, str],
    rng: np.random.Generator,
) -> Iterator[tuple[str, str | None, pd.DataFrame]]:
    """Each fault that the table has room for, with its column. Those mostly missing are spared."""
    filled = [name for name in training if training[name].notna().mean() > 0.5]
    varied = [name for name in filled if training[name].value_counts(normalize=True).max() < 0.9]
    numbers = [x for x in varied if roles[x] == "number" and training[x].dtype.kind in "if"]
    categories = [name for name in varied if roles[name] == "category"]
    yield "Loaded twice", None, pd.concat([batch, batch])
    if numbers:
        values = batch[name := str(rng.choice(numbers))]
        yield "Empty", name, with_column(batch, name, np.nan)
        yield "Constant", name, with_column(batch, name, training[name].median())
        yield "Times 1,000", name, with_column(batch, name, values * 1000.0)
        yield "Shifted by 2 sd", name, with_column(batch, name, values + 2 * training[name].std())
    if categories:
        shares = training[name := str(rng.choice(categories))].value_counts(normalize=True)
        yield "New levels", name, with_column(batch, name, "new " + batch[name].astype(str))
        if shares.iloc[0] >= COMMON:
            yield "A common level gone", name, batch[batch[name] != shares.index[0]]


def split_at_random(frames: Iterable[pd.DataFrame]) -> dict[str, list[bool]]:
    rng, results = np.random.default_rng(0), defaultdict[str, list[bool]](list)
    for frame in tqdm(frame for frame in frames if len(frame) >= LEAST_ROWS):
        rows, half = rng.permutation(len(frame)), len(frame) // 2
        training = frame.iloc[rows[:half]]
        try:
            detector = loolbfp.detect(training).detector
        except TypeError:  # it has only ids and free text
            continue
        results["Tables"].append(True)
        for part in np.array_split(rows[half:], N_BATCHES):
            batch = frame.iloc[part]
            results["Sound batches with any change"].append(bool(detector.changes(batch)))
            for fault, name, other in spoiled(batch, training, detector.columns, rng):
                is_named = any(change.column == name for change in detector.changes(other))
                results[fault].append(is_named)
                results["Any of these faults"].append(is_named)
    return results


def split_by_time() -> Iterator[list[object]]:
    """The last tenth of the times is the batch."""
    folder = DATA / "series"
    for name, columns in json.loads((folder / "columns.json").read_text()).items():
        frame = pd.read_csv(folder / f"{name}.csv.gz")
        times = frame[columns["time"]]
        times = times if times.dtype.kind in "if" else pd.to_datetime(times, utc=True)
        is_new = times > times.quantile(0.9)
        changes = loolbfp.detect(frame[~is_new]).detector.changes(frame[is_new])
        kinds = pd.Series([change.kind for change in changes]).value_counts()
        yield [name, is_new.sum(), ", ".join(f"{n} {kind}" for kind, n in kinds.items())]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("half", choices=HALVES, help="of the R frames")
    warnings.simplefilter("ignore")  # on words among numbers, which these tables often have
    of_r = split_at_random(r_frames(parser.parse_args().half))
    of_gov = split_at_random(
        files("published/*", "dirty/*.clean.*", "overflagged/*", "series/*.gz")
    )
    rows = [["Tables", len(of_r.pop("Tables")), len(of_gov.pop("Tables"))]]
    rows += [
        [what, f"{np.mean(of_r[what]):.1%}", f"{np.mean(of_gov[what]):.1%}"]
        for what in sorted(of_r)
    ]
    print(table(["Split at random", "R frames", "data.gov"], rows))
    print(table(["Split by time", "New rows", "Changes"], split_by_time()))


if __name__ == "__main__":
    main()
