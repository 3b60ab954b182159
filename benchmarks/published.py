"""Runs the command on files as they were published, and checks the ranges that it quotes."""

import contextlib
import io
import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.linear_model import QuantileRegressor
from tqdm import tqdm

from loolbfp._cli import main as command
from studies.report import table
from verify.outside_data import DATA

NUMBER = r"-?[\d.]+(?:e[-+]\d+)?"
QUOTED = re.compile(
    rf"(?P<column>.+) is {NUMBER}; (?P<others>.+) predicts? (?P<low>{NUMBER})"
    rf"(?: to (?P<high>{NUMBER}))?"
)


def results() -> Iterator[pd.DataFrame]:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "out.parquet"
        for path in tqdm(sorted((DATA / "published").glob("*.csv.gz"))):
            with contextlib.redirect_stderr(io.StringIO()):
                status = command(["detect", str(path), "-o", str(out)])
            if status == 0:
                yield pd.read_parquet(out).dropna(subset="score")


def regression(frame: pd.DataFrame, column: str, others: str) -> pd.Series:
    """Each row's prediction by least absolute deviations, with a term for each level."""
    named = [
        name
        for name in frame.columns
        if re.search(rf"(^|, | and ){re.escape(name)}($|, | and )", others)
    ]
    rows = frame[[column, *named]].dropna()
    X, y = pd.get_dummies(rows[named]).astype(float), rows[column]
    X, unit = X / X.abs().mean().replace(0, 1), y.abs().mean()
    fitted = QuantileRegressor(alpha=0, solver="highs-ipm").fit(X, y / unit)
    return pd.Series(unit * fitted.predict(X), rows.index)


def verdicts(frame: pd.DataFrame) -> Iterator[str]:
    """A range is contradicted if the regression is nearer to the value than to the range."""
    predictions: dict[tuple[str, str], pd.Series] = {}
    for row, reason in frame["reason"].dropna().items():
        if said := QUOTED.fullmatch(reason):
            if (key := (said["column"], said["others"])) not in predictions:
                predictions[key] = regression(frame, *key)
            predicted, value = predictions[key][row], frame[said["column"]][row]
            low = float(said["low"])
            high = float(said["high"] or low)
            from_range = abs(predicted - np.clip(predicted, low, high))
            yield "contradicted" if abs(predicted - value) < from_range else "upheld"


def main() -> None:
    shares, counts = [], Counter[str]()
    for frame in results():
        shares.append(frame["is_outlier"].astype(float).mean())
        counts.update(verdicts(frame))
        counts["flagged"] += frame["is_outlier"].sum()
    rows = [
        ["Mean share flagged", f"{np.mean(shares):.2%}"],
        ["Flagged rows", f"{counts['flagged']}"],
        ["With a range that other columns predict", f"{counts['upheld'] + counts['contradicted']}"],
        ["Contradicted by a regression on those columns", f"{counts['contradicted']}"],
    ]
    print(table([f"{len(shares)} files", ""], rows))


if __name__ == "__main__":
    main()
