"""Keeps Dask's optimiser from scoring another frame than the one that was fitted.

To select rows early, it turns ``cast[condition(cast)]`` into ``cast(frame[condition(frame)])``, and
likewise for a new index. That takes the step out of the condition too, and so changes the scores.
Dask has no public way to prevent it, so this module is the only one that knows its internals.
"""

from typing import Any

from dask._collections import new_collection
from dask.dataframe.dask_expr._expr import Filter, Index, MapPartitions
from dask.dataframe.dask_expr._repartition import Repartition


class _Scoring(MapPartitions):
    def _substitute(self, old: Any, new: Any, _seen: Any) -> Any:
        # Without an earlier filter there are more rows, but each still has the same score.
        drops_a_step = getattr(old, "frame", None) is new and not isinstance(old, Filter)
        undoes_reset_index = isinstance(new, Index)
        if drops_a_step or undoes_reset_index:
            # These are the same scores. But Dask cannot tell that they line up with the frame,
            # and so leaves the selection where it is.
            return Repartition(self, self.npartitions)
        return super()._substitute(old, new, _seen)  # type: ignore[no-untyped-call]


def map_partitions(frame: Any, *arguments: Any, meta: Any) -> Any:
    """Return ``frame.map_partitions(...)``, which will see the frame exactly as it is now."""
    mapped = frame.map_partitions(*arguments, meta=meta)
    return new_collection(_Scoring(*mapped.expr.operands))  # type: ignore[no-untyped-call]
