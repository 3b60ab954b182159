"""Section 4: the credit-card transactions. Real data only."""

from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.datasets import fetch_openml
from sklearn.metrics import roc_auc_score
from tqdm import tqdm

from loolbfp._base import Floats, Ints
from verify import paper

from .baselines import methods_for, name_in_paper
from .report import table, timed

OPENML_ID = 42175
FULL_SIZE = 284_807
COLUMNS = [*(f"V{i}" for i in range(1, 29)), "Amount"]


def read(path: Path | None) -> tuple[Floats, Ints]:
    """From a CSV or Parquet file with the published columns, an npz of X and y, or OpenML."""
    if path is None:
        frame = fetch_openml(data_id=OPENML_ID, as_frame=True).frame
    elif path.suffix == ".npz":
        with np.load(path) as arrays:
            frame = pd.DataFrame(arrays["X"], columns=COLUMNS).assign(Class=arrays["y"])
    else:
        frame = pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_csv(path)
    if missing := [name for name in [*COLUMNS, "Class"] if name not in frame.columns]:
        raise ValueError(f"the credit-card data has no column {', '.join(missing)}")
    return frame[COLUMNS].to_numpy(float), frame["Class"].astype(int).to_numpy()


def lift(y: Ints, score: Floats) -> float:
    """Precision among as many top rows as there are frauds, over the fraud rate.

    Rows tied at the cut share the places left, so the file's order cannot matter.
    """
    frauds = int(y.sum())
    cut = np.sort(score)[-frauds]
    above, tied = score > cut, score == cut
    found = y[above].sum() + (frauds - above.sum()) * y[tied].mean()
    return float(found / frauds / y.mean())


def results_table(path: Path | None, seed: int) -> str:
    X, y = read(path)
    X = (X - X.mean(axis=0)) / X.std(axis=0, ddof=1)
    rows, n_tied = [], 0
    for name, method in tqdm(methods_for(len(X), seed).items(), desc="credit card"):
        score, seconds = timed(method, X)
        if name == "LOO-LBFP":
            n_tied = int(np.count_nonzero(score == 1))
        ours = f"{roc_auc_score(y, score):.3f}", f"{lift(y, score):.1f}", f"{seconds:.2f}"
        printed = paper.CREDIT_CARD.get(name_in_paper(name), ("-", "-", "> 1800"))
        rows.append([name, *ours, *printed])
    which = "the full data" if len(X) == FULL_SIZE else "a subset"
    header = ["Method", "ROC-AUC", "Lift", "Seconds", "Paper: ROC-AUC", "Lift", "Seconds"]
    caption = f"Ours: {which}, {len(X):,} rows with {y.sum()} frauds. Paper: {FULL_SIZE:,} rows."
    caption += f" D ties at 1 in {n_tied:,} of our rows."
    return f"{caption}\n\n{table(header, rows)}"
