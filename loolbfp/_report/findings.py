"""Scored and labelled rows, with the detector that can explain them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._detector.detector import Detector, fitted_of, summary_of
from .._detector.explanation import Explanation
from .._input.source import Source
from .._types import Bools, Floats, Ints


@dataclass(frozen=True)
class Findings:
    detector: Detector
    names: Sequence[str]  # of the detector's columns, as the table has them
    take: Callable[[Ints], object]  # some of the rows, as the detector can read them
    scores: Floats  # NaN for a row with no usable cell
    flagged: Bools
    n_threads: int | None = None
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
        rule = (
            f"at a false discovery rate of {self.fdr:g}"
            if self.fdr
            else f"with scores above {self.detector.threshold:.4g}"
        )
        return summary_of(self.scores, self.flagged, rule)

    def explain(self, which: Ints) -> Explanation:
        rows: Any = self.take(which)
        return self.detector.explain(rows, n_threads=self.n_threads)

    def numbers(self, which: Ints) -> dict[str, Floats]:
        """These rows' cells in each column of numbers, as the detector reads them."""
        schema = fitted_of(self.detector).schema
        numbers = schema.read(Source.of(self.take(which))).rows.numbers
        return {self.names[s]: column for s, column in zip(schema.numbers, numbers.T, strict=True)}
