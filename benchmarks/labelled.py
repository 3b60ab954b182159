"""Folders of labelled tables, and how well a ranking finds their outliers."""

import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from sklearn.metrics import average_precision_score, roc_auc_score
from tqdm import tqdm

from loolbfp._types import Floats, Ints
from verify.outside_data import DATA

HALVES = ("tuning", "evaluation")


def oddbench(half: str) -> Iterator[tuple[str, Floats, Ints]]:
    """The tables whose names have an even CRC-32 are for tuning; the rest only for reporting."""
    files = (DATA / "oddbench").glob("*.npz")
    return labelled_tables(f for f in files if HALVES[zlib.crc32(f.stem.encode()) % 2] == half)


def labelled_tables(paths: Iterable[Path]) -> Iterator[tuple[str, Floats, Ints]]:
    """The name, X and y of each npz file given, or in a folder given."""
    files = [file for path in paths for file in (path.glob("*.npz") if path.is_dir() else [path])]
    if not files:
        raise SystemExit("there are no .npz files there")
    names = {file: file.stem.lstrip("0123456789_") or file.stem for file in files}
    for file in tqdm(sorted(files, key=lambda file: names[file].lower())):
        with np.load(file) as data:
            yield names[file], data["X"].astype(np.float64), data["y"].astype(np.int64)


def quality(y: Ints, scores: Floats) -> tuple[float, float]:
    """ROC-AUC and average precision. A row with no score ranks last."""
    scores = np.nan_to_num(scores, nan=np.nanmin(scores) - 1)
    return roc_auc_score(y, scores), average_precision_score(y, scores)


def as_cell(pair: Iterable[float]) -> str:
    return " / ".join(f"{value:.3f}" for value in pair)
