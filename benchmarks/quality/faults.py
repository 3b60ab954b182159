"""Measures what `check` finds in tables with known errors, and in clean ones."""

import io
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

import loolbfp
from verify.outside_data import DATA

from .data import WITH_TEXT, is_in, r_frames
from .results import show

SEEDS = (0, 1, 2)
DIRTY_SHARE = 0.005
LEAST_DIRTY_ROWS = 10
LEAST_DATES = 50


def check_as_read(cells: pd.DataFrame) -> Iterable[loolbfp.Fault]:
    """Check the table as pandas would read it from a file."""
    return loolbfp.check(pd.read_csv(io.StringIO(cells.to_csv(index=False)), low_memory=False))


def precision_and_recall(clean: pd.DataFrame, other: pd.DataFrame) -> tuple[float, float]:
    """Both count rows. With no finding there is no precision."""
    wrong = set(np.flatnonzero((clean != other).any(axis=1)).tolist())
    found = {fault.row for fault in check_as_read(other)}
    precision = len(found & wrong) / len(found) if found else np.nan
    return precision, len(found & wrong) / len(wrong)


def known_errors(half: str) -> None:
    results = defaultdict(list)
    for path in sorted(DATA.glob("dirty/*.clean.csv.gz")):
        if not is_in(half, path.name.partition(".")[0]):
            continue
        dirty_path = path.with_name(path.name.replace(".clean.", ".dirty."))
        clean = pd.read_csv(path, dtype=str, keep_default_na=False)
        dirty = pd.read_csv(dirty_path, dtype=str, keep_default_na=False)
        dirty.columns = clean.columns
        results["All their errors"].append(precision_and_recall(clean, dirty))
        wrong = np.flatnonzero((clean != dirty).any(axis=1))
        count = max(round(DIRTY_SHARE * len(clean)), LEAST_DIRTY_ROWS)
        for seed in SEEDS:
            rows = np.random.default_rng(seed).choice(wrong, count, replace=False)
            mixed = clean.copy()
            mixed.iloc[rows] = dirty.iloc[rows]
            results["Rare errors"].append(precision_and_recall(clean, mixed))
    means = {errors: np.nanmean(pairs, axis=0) for errors, pairs in results.items()}
    show(f"Precision / recall, {len(results['All their errors'])} tables", means, ".2f")


def misspelled(word: str, rng: np.random.Generator) -> str:
    k = rng.integers(1, len(word) - 1)
    inserted = word[:k] + str(rng.choice(list("aeinorst"))) + word[k:]
    dropped = word[:k] + word[k + 1 :]
    swapped = word[:k] + word[k + 1] + word[k] + word[k + 2 :]
    return [inserted, dropped, swapped][rng.integers(3)]


def planted(frame: pd.DataFrame, rng: np.random.Generator) -> Iterator[tuple[str, str, int, str]]:
    """Yield each kind of fault that the table has room for, a column, a row and a wrong value."""
    places = defaultdict(list)
    for name, column in frame.items():
        if column.isna().all() or not isinstance(name, str):
            continue
        row = int(rng.choice(np.flatnonzero(column.notna())))
        value = column.iloc[row]
        is_date = column.astype(str).str.match(r"(19|20)\d\d-\d\d-\d\d")
        is_long_word = isinstance(value, str) and value.isalpha() and len(value) > 4
        if is_date.sum() >= LEAST_DATES and is_date.iloc[row]:
            places["Year off by 200"].append((name, row, f"{int(value[:4]) + 200}{value[4:]}"))
        elif is_long_word and (column == value).sum() > 10:
            wrong = misspelled(value, rng)
            if wrong not in set(column):
                places["Misspelling"].append((name, row, wrong))
        elif column.dtype.kind in "if" and column.nunique() > 10:
            places["Stray word"].append((name, row, "pending"))
    for kind, options in places.items():
        yield kind, *options[rng.integers(len(options))]


def main(half: str) -> None:
    """Count the known errors that `check` finds, and the rows that it names in clean tables."""
    known_errors(half)
    rng = np.random.default_rng(0)
    named = defaultdict(list)
    hits = defaultdict(list)
    for frame in r_frames(half, WITH_TEXT):
        faults = loolbfp.check(frame)
        unordered = loolbfp.check(frame, time=False)
        named["By default"].append(len({fault.row for fault in faults}) / len(frame))
        named["With time=False"].append(len({fault.row for fault in unordered}) / len(frame))
        hits["As they are: any fault"].append(len(faults) > 0)
        hits["As they are: a sure fault"].append(any(fault.is_sure for fault in faults))
        for kind, name, row, wrong in planted(frame, rng):
            spoiled = frame.astype({name: object})
            spoiled.iloc[row, spoiled.columns.get_loc(name)] = wrong
            cells = {(fault.row, fault.column) for fault in check_as_read(spoiled)}
            hits[f"{kind} found"].append((row, name) in cells)
    show("Rows named in 1,000", {how: 1000 * np.mean(each) for how, each in named.items()}, ".2f")
    rows = {what: {"Tables": len(each), "Share": np.mean(each)} for what, each in hits.items()}
    show("R frames", rows, ".1%")
