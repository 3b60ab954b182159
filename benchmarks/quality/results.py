"""Judges a ranking, and prints a table of results."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import average_precision_score, roc_auc_score

from studies.report import table

from ..workloads import Floats
from .data import Ints


def auc_and_precision(y: Ints, scores: Floats) -> tuple[float, float]:
    """Return the ROC-AUC and the average precision. A row with no score ranks last."""
    scores = np.nan_to_num(scores, nan=np.nanmin(scores) - 1)
    return roc_auc_score(y, scores), average_precision_score(y, scores)


def as_text(value: Any, style: str) -> str:
    """Write a float in that style, and an array of floats with slashes between them."""
    if isinstance(value, float | np.ndarray):
        return " / ".join(format(number, style) for number in np.atleast_1d(value))
    return str(value)


def show(title: str, rows: dict[str, Any], style: str = ".3f") -> None:
    """Print named rows. Each is one result, or maps the names of columns to results."""
    records = [row if isinstance(row, dict) else {"Result": row} for row in rows.values()]
    cells = pd.DataFrame(records, index=list(rows), dtype=object).map(as_text, style=style)
    print(table([title, *cells.columns], cells.itertuples()))
