"""Lazy results, one a row, that Dask keeps beside the rows they belong to.

They must be plain functions of the collection's partitions. Of a persisted series Dask no longer
knows where it came from, and lines it up by the index, which may repeat. And its optimiser turns
``frame[series.rename(...)]`` into a selection from the series.

To select rows Dask may also move the scoring ahead of a filter or a merge, onto rows that it drops
afterwards. The fit never saw those, so a word or an infinity in them must not raise an error.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._types import Floats
from ._partitions import DeclaredColumns, by_rows, constant, is_array

Scorer: TypeAlias = Callable[[Any], Floats]


def lazy_scores(x: Any, score: Scorer) -> Any:
    return _map(x, score, "score", float)


def lazy_labels(x: Any, score: Scorer, threshold: float) -> Any:
    return _map(x, partial(_is_above, score, threshold), "is_outlier", bool)


def lazy_annotated(x: Any, annotate: Callable[[Any], Any]) -> Any:
    """``annotate`` adds a score, a label and two columns of text to a partition."""
    from dask.dataframe.dispatch import make_meta  # deferred: arrays do not need pandas

    from ._expression import map_partitions

    if is_array(by_rows(x)):
        raise TypeError("columns can be added to a data frame, not to a Dask array")
    work = partial(_with_fixed_types, DeclaredColumns.of(x), annotate)
    return map_partitions(x, _on_block, constant(work), meta=work(make_meta(x)))


def _with_fixed_types(columns: DeclaredColumns, annotate: Callable[[Any], Any], block: Any) -> Any:
    """Every partition must have the same types, though only some have a row with no score."""
    result = annotate(columns.aligned(block))
    for s, dtype in zip((-3, -2, -1), ("boolean", "string", "string"), strict=True):
        result.isetitem(s, result.iloc[:, s].astype(dtype))
    return result


def _map(x: Any, work: Callable[[Any], NDArray[Any]], name: str, dtype: type) -> Any:
    x, shared = by_rows(x), constant(partial(_aligned, DeclaredColumns.of(x), work))
    if is_array(x):
        return x.map_blocks(_on_block, shared, drop_axis=1, dtype=dtype, meta=np.empty(0, dtype))
    from ._expression import map_partitions  # deferred: arrays do not need pandas

    return map_partitions(x, _on_frame, shared, name, dtype, meta=(name, dtype))


def _aligned(columns: DeclaredColumns, work: Callable[[Any], Any], block: Any) -> Any:
    return work(columns.aligned(block))


def _is_above(score: Scorer, threshold: float, block: Any) -> NDArray[Any]:
    return score(block) > threshold


def _on_block(block: Any, work: Callable[[Any], NDArray[Any]]) -> NDArray[Any]:
    return work(block)


def _on_frame(frame: Any, work: Callable[[Any], NDArray[Any]], name: str, dtype: type) -> Any:
    import pandas as pd

    return pd.Series(work(frame) if len(frame) else [], frame.index, dtype, name)
