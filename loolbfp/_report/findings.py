"""Scored and labelled rows, with the detector that can explain them."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from .._detector.detector import Detector
from .._detector.explanation import Explanation
from .._io.messages import counted
from .._types import Bools, Floats, Ints


@dataclass(frozen=True)
class Findings:
    detector: Detector
    rows: pl.DataFrame  # in the detector's columns
    scores: Floats  # NaN for a row with no usable cell
    flagged: Bools
    n_threads: int
    p_values: Floats | None = None
    fdr: float | None = None

    @property
    def threshold(self) -> float | None:
        """The score that parts the flagged rows from the others; --fdr may leave none."""
        if self.fdr is None:
            return self.detector.threshold
        if not self.flagged.any():
            return None
        return float(np.nextafter(self.scores[self.flagged].min(), -np.inf))

    @property
    def summary(self) -> str:
        flagged, n = int(self.flagged.sum()), int(np.isfinite(self.scores).sum())
        rule = (
            f"at a false discovery rate of {self.fdr:g}"
            if self.fdr
            else f"with scores above {self.detector.threshold:.4g}"
        )
        share = flagged / max(n, 1)
        return f"{counted(flagged, 'outlier')} in {counted(n, 'row')} ({share:.1%}), {rule}."

    def explain(self, which: Ints) -> Explanation:
        return self.detector.explain(self.rows[which], n_threads=self.n_threads)


def highest(scores: Floats, count: int) -> Ints:
    """From the highest score. Rows with none are left out."""
    order = np.argsort(-scores, kind="stable")[:count]
    return order[~np.isnan(scores[order])]
