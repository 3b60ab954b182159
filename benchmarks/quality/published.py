"""Runs the command on files as they were published, and checks the ranges that it quotes."""

import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.linear_model import QuantileRegressor
from tqdm import tqdm

from verify.outside_data import DATA

from .results import show

NUMBER = r"-?[\d.]+(?:e[-+]\d+)?"
QUOTED = re.compile(
    rf"(?P<column>.+) is {NUMBER}; (?P<others>.+) predicts? (?P<low>{NUMBER})"
    rf"(?: to (?P<high>{NUMBER}))?"
)


def results() -> Iterator[pd.DataFrame]:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "out.parquet"
        for path in tqdm(sorted((DATA / "published").glob("*.csv.gz"))):
            command = [sys.executable, "-m", "loolbfp", "detect", str(path), "-o", str(out)]
            if subprocess.run(command, stderr=subprocess.DEVNULL).returncode == 0:
                yield pd.read_parquet(out).dropna(subset="score")


def regression(frame: pd.DataFrame, column: str, others: str) -> pd.Series:
    """Predict each row by least absolute deviations, with a term for each level."""
    named = [x for x in frame if re.search(rf"(^|, | and ){re.escape(x)}($|, | and )", others)]
    rows = frame[[column, *named]].dropna()
    X = pd.get_dummies(rows[named]).astype(float)
    X /= X.abs().mean().replace(0, 1)
    unit = rows[column].abs().mean()
    fitted = QuantileRegressor(alpha=0, solver="highs-ipm").fit(X, rows[column] / unit)
    return pd.Series(unit * fitted.predict(X), rows.index)


def contradictions(frame: pd.DataFrame) -> Iterator[bool]:
    """Say, for each quoted range, whether the regression is nearer to the value than to it."""
    predictions = cache(partial(regression, frame))
    for row, reason in frame["reason"].dropna().items():
        said = QUOTED.fullmatch(reason)
        if said:
            predicted = predictions(said["column"], said["others"])[row]
            nearest = np.clip(predicted, float(said["low"]), float(said["high"] or said["low"]))
            yield abs(predicted - frame[said["column"]][row]) < abs(predicted - nearest)


def main() -> None:
    """Run the command on published files, and check the ranges in its reasons."""
    frames = list(results())
    contradicted = [verdict for frame in frames for verdict in contradictions(frame)]
    rows = {
        "Flagged rows": sum(frame["is_outlier"].sum() for frame in frames),
        "With a range that other columns predict": len(contradicted),
        "Contradicted by a regression on those columns": sum(contradicted),
    }
    show(f"{len(frames)} files", rows)
