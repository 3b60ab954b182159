"""`fit`, `score` and `detect` for Dask arrays and data frames. Needs the ``dask`` extra.

Fitting runs at once, in several passes over the partitions, on the current scheduler. Only
summaries and cell counts leave a partition. Per-row results are lazy: a Dask array for an array,
and a Dask series with the same index for a data frame.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from .._extras import needs_extra

with needs_extra("dask"):
    import dask.array  # noqa: F401

from .._detector.detector import Detector, fitted_of
from .._detector.ensemble.settings import Settings
from .._detector.recipe import check_options, fit_detector
from .._detector.roles import Choices, ColumnChoice
from .._detector.threshold import Contamination
from .._lbfp.grid import choose_grid
from .._lbfp.influence import influence
from .._lbfp.model import LBFP
from .._lbfp.polygon import Polygon
from .._types import Floats
from ._counting import count_partitions
from ._detecting import Collection, training_scorer
from ._partitions import Columns, Partitions, by_rows
from ._results import lazy_labels, lazy_scores, on_finite_rows
from ._statistics import measure_partitions

__all__ = ["Detection", "detect", "fit", "score"]


@dataclass(frozen=True, eq=False)
class Detection:
    """As `loolbfp.Detection`, with ``scores`` and ``is_outlier`` as Dask collections."""

    scores: Any
    is_outlier: Any
    threshold: float
    detector: Detector


def fit(x: Any, *, bin_width: ArrayLike | None = None, origin: ArrayLike | None = None) -> LBFP:
    """As `loolbfp.fit`, on the same default grid. The model is an ordinary one, in memory."""
    partitions = Partitions.of(x, min_rows=2 if bin_width is None or origin is None else 1)
    return LBFP(_fit(partitions, bin_width, origin), partitions.labels)


def score(x: Any, *, bin_width: ArrayLike | None = None, origin: ArrayLike | None = None) -> Any:
    """As `loolbfp.score`. The model is fitted now; rows are scored when the result is computed."""
    polygon = _fit(Partitions.of(x, min_rows=2), bin_width, origin)
    return lazy_scores(
        x, partial(on_finite_rows, Columns.of(by_rows(x)), partial(_influence, polygon))
    )


def detect(
    x: Any,
    *,
    contamination: Contamination = "auto",
    categorical: ColumnChoice = None,
    seed: int = 0,
) -> Detection:
    """As `loolbfp.detect`.

    The threshold needs several passes over the scores, which are held meanwhile: 8 bytes a row,
    spread over the workers. The results are lazy, and score the rows again when computed.
    """
    check_options(contamination, seed)
    choices = Choices(categorical)
    detector, _ = fit_detector(Collection.of(x), contamination, int(seed), choices, Settings())
    fitted = fitted_of(detector)
    scorer = training_scorer(fitted.schema, fitted.ensemble.score)
    labels = lazy_labels(x, scorer, detector.threshold)
    return Detection(lazy_scores(x, scorer), labels, detector.threshold, detector)


def _fit(partitions: Partitions, bin_width: ArrayLike | None, origin: ArrayLike | None) -> Polygon:
    measure = partial(measure_partitions, partitions)
    grid = choose_grid(bin_width, origin, partitions.n, partitions.low, measure)
    return count_partitions(partitions, grid)


def _influence(polygon: Polygon, rows: Floats) -> Floats:
    return influence(polygon.support_if_counted(rows), polygon.n_samples)
