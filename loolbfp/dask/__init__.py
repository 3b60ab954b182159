"""`fit`, `score` and `detect` for Dask arrays and data frames. Needs the ``dask`` extra.

Fitting runs at once, in several passes over the partitions, on the current scheduler. Only
summaries and cell counts leave a partition. Per-row results are lazy: a Dask array for an array,
and a Dask series with the same index for a data frame.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._base import needs_extra

with needs_extra("dask"):
    import dask.array  # noqa: F401

from .._base import Floats, PerColumn
from .._lbfp.grid import GridOptions
from .._lbfp.model import LBFP
from .._lbfp.polygon import Polygon, influence
from .._lbfp.validation import check_row_count
from .._tables.changes.baseline import baseline_of
from .._tables.columns import Schema
from .._tables.columns.missing import Missing
from .._tables.columns.number_columns import read_numbers
from .._tables.columns.raw_table import ColumnChoice, MissingValues, Options, RawTable
from .._tables.detect.detector import Detector
from .._tables.detect.ensemble.settings import Settings
from .._tables.detect.findings import Findings, with_columns
from .._tables.detect.fitted import Fitted, check_options, fit_detector, rows_of
from .._tables.detect.threshold import Contamination
from ._fitting import PartitionedRows, PartitionedTable, fit_polygon
from ._partitions import Partitions, lazy_annotated, lazy_labels, lazy_scores

__all__ = ["Detection", "detect", "fit", "score"]


@dataclass(frozen=True, eq=False)
class Detection:
    """What `detect` found, as in `loolbfp.Detection`.

    Attributes
    ----------
    scores : Dask array or series
        Higher is more outlying.
    is_outlier : Dask array or series
        ``scores > threshold``.
    threshold : float
        The score above which a row is an outlier.
    detector : loolbfp.Detector
        An ordinary one, in memory.
    """

    scores: Any
    is_outlier: Any
    threshold: float
    detector: Detector

    def annotate(self, frame: Any) -> Any:
        """The frame with lazy columns ``score``, ``is_outlier``, ``top_columns`` and ``reason``.

        It has no ``suspect_cells``, because `loolbfp.check` needs the whole table in memory.

        Parameters
        ----------
        frame : Dask data frame
            The rows that `detect` was given. It may have more columns.
        """
        # The workers have no use for the baseline, which pickling would first have to learn.
        bare = Detector(self.detector._fitted, self.threshold, self.detector.n_samples)
        return lazy_annotated(frame, partial(_annotated, bare))


def fit(
    x: Any,
    *,
    bin_width: PerColumn | None = None,
    origin: PerColumn | None = None,
    shifts: PerColumn = 1,
) -> LBFP:
    """As `loolbfp.fit`, on the same default grid. The model is an ordinary one, in memory.

    Parameters
    ----------
    x : Dask array, data frame or series
        The rows, which must be the same each time that they are computed.
    bin_width : float or array-like of shape (d,), optional
        As in `loolbfp.score`.
    origin : float or array-like of shape (d,), optional
        As in `loolbfp.score`.
    shifts : int or array-like of shape (d,), default 1
        As in `loolbfp.score`.
    """
    partitions = Partitions.of(x)
    options = GridOptions(bin_width, origin, shifts)
    return LBFP(fit_polygon(partitions, options, options.least_rows), partitions.columns.labels)


def score(
    x: Any,
    *,
    bin_width: PerColumn | None = None,
    origin: PerColumn | None = None,
    shifts: PerColumn = 1,
) -> Any:
    """As `loolbfp.score`. The model is fitted now; rows are scored when the result is computed.

    Parameters
    ----------
    x : Dask array, data frame or series
        The rows, which must be the same each time that they are computed.
    bin_width : float or array-like of shape (d,), optional
        As in `loolbfp.score`.
    origin : float or array-like of shape (d,), optional
        As in `loolbfp.score`.
    shifts : int or array-like of shape (d,), default 1
        As in `loolbfp.score`.
    """
    polygon = fit_polygon(Partitions.of(x), GridOptions(bin_width, origin, shifts), min_rows=2)
    return lazy_scores(x, partial(_influence, polygon))


def detect(
    x: Any,
    *,
    contamination: Contamination = "auto",
    categorical: ColumnChoice = None,
    numeric: ColumnChoice = None,
    exclude: ColumnChoice = None,
    na: MissingValues = None,
    decimal: str | None = None,
    seed: int = 0,
) -> Detection:
    """As `loolbfp.detect`.

    The threshold needs several passes over the scores, which are held meanwhile: 8 bytes a row,
    spread over the workers. The results are lazy, and score the rows again when computed.

    Parameters
    ----------
    x : Dask array, data frame or series
        The rows, which must be the same each time that they are computed.
    contamination : "auto" or float in (0, 0.5]
        As in `loolbfp.detect`.
    categorical : names or positions, optional
        As in `loolbfp.detect`.
    numeric : names or positions, optional
        As in `loolbfp.detect`.
    exclude : names or positions, optional
        As in `loolbfp.detect`.
    na : words and numbers, optional
        As in `loolbfp.detect`.
    decimal : "." or ",", optional
        As in `loolbfp.detect`.
    seed : int
        As in `loolbfp.detect`.
    """
    check_options(contamination, seed)
    options = Options.given(categorical, numeric, exclude, na, decimal)
    table = PartitionedTable.of(x)
    check_row_count(table.shape[0], 2)
    schema = Schema.infer(table, options).with_something_to_score()
    rows = PartitionedRows(table, schema)
    fitted, threshold, _ = fit_detector(schema, rows, contamination, int(seed), Settings())
    scorer = partial(_training_scores, schema, fitted.ensemble.score)
    detector = Detector(fitted, threshold, table.shape[0], baseline_of(schema, table))
    return Detection(lazy_scores(x, scorer), lazy_labels(x, scorer, threshold), threshold, detector)


def _influence(polygon: Polygon, block: Any) -> Floats:
    """Return the scores, with NaN for a row that was never counted."""
    columns = list(range(polygon.n_columns))
    rows, may_have_missing, _ = read_numbers(RawTable.of(block), columns, {}, Missing())
    complete = ~np.isnan(rows).any(axis=1) if may_have_missing else slice(None)
    scores = np.full(len(rows), np.nan)
    scores[complete] = influence(polygon.support_if_counted(rows[complete]), polygon.n_samples)
    return scores


def _training_scores(schema: Schema, score: Callable[..., Floats], block: Any) -> Floats:
    return score(rows_of(schema.apply(block)), 1, training=True)


def _annotated(detector: Detector, block: Any) -> Any:
    fitted = detector._fitted
    table = RawTable.of(block)
    assert isinstance(fitted, Fitted)
    scores = (
        _training_scores(fitted.schema, fitted.ensemble.score, table) if table.n else np.empty(0)
    )
    findings = Findings(
        fitted, detector.threshold, table, scores, scores > detector.threshold, None, n_threads=1
    )
    return with_columns(block, findings.added_columns())
