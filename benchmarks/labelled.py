"""Folders of labelled tables, and how well a ranking finds their outliers."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from sklearn.metrics import average_precision_score, roc_auc_score
from tqdm import tqdm

from loolbfp._types import Floats, Ints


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
    return roc_auc_score(y, scores), average_precision_score(y, scores)
