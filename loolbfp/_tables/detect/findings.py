"""Scored and checked rows, and the columns that are added to a table to show them."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base import Bools, Floats, Ints
from ..._base.threads import cached_property, thread_count
from ..changes.comparing import Changes
from ..check.faults import Checked, marked_reason
from ..columns import TypedTable
from ..columns.raw_table import RawTable, unused_name
from ..display import counted
from .fitted import AnyFitted, Fitted, rows_of
from .reasons import Explanation, most_responsible

_CELLS_EXPLAINED_AT_ONCE = 1 << 22


class SparseText(NamedTuple):
    """A column of text that is empty in all but these rows."""

    rows: Ints
    texts: list[str | None]


@dataclass(frozen=True)
class Findings:
    fitted: AnyFitted
    fitted_threshold: float
    table: RawTable  # which may have more columns than the detector
    scores: Floats  # NaN for a row that has none
    flagged: Bools
    checked: Checked | None  # None if the checks were not run
    n_threads: int | None = None
    p_values: Floats | None = None
    fdr: float | None = None
    changes: Changes | None = None  # for new rows, if the detector can tell

    @property
    def threshold(self) -> float | None:
        """The score that parts the flagged rows from the others; --fdr may leave none."""
        if self.fdr is None:
            return self.fitted_threshold
        if not self.flagged.any():
            return None
        return float(np.nextafter(self.scores[self.flagged].min(), -np.inf))

    @property
    def summary(self) -> str:
        rule = (
            f"at a false discovery rate of {self.fdr:g}"
            if self.fdr
            else f"with scores above {self.fitted_threshold:.4g}"
        )
        return summary_of(self.scores, self.flagged, rule)

    @cached_property
    def names(self) -> list[str]:
        """The names of the detector's columns. Those that it uses are named as in the table."""
        schema = self.fitted.schema
        if len(schema.roles) == self.table.d and schema.labels in (None, self.table.labels):
            return self.table.names
        names = [str(label) for label in schema.labels or range(len(schema.roles))]
        numbers, categories = schema.positions_in(self.table)
        for s, position in zip(schema.used, numbers + categories, strict=True):
            names[s] = self.table.names[position]
        return names

    def typed(self, rows: Ints) -> TypedTable:
        """These rows as the detector reads them."""
        return self.fitted.schema.apply(self.table.take(rows))

    def explain(self, rows: Ints) -> Explanation:
        threads = thread_count(self.n_threads)
        return self.fitted.explain(self.table.take(rows), self.fitted_threshold, threads)

    @cached_property
    def gross_cells(self) -> tuple[Ints, Ints]:
        """The rows that have a gross value, and for each which of the numbers is the grossest."""
        adjustment = self.fitted.ensemble.adjustment if isinstance(self.fitted, Fitted) else None
        # A gross value lifts its row above the fence.
        if adjustment is None or not len(rows := np.flatnonzero(self.scores > adjustment.fence)):
            return np.zeros(0, np.int64), np.zeros(0, np.int64)
        excess = adjustment.excess(rows_of(self.typed(rows)))
        are_gross = excess.any(axis=1)
        if not are_gross.any():
            return rows[:0], rows[:0]
        return rows[are_gross], np.argmax(excess[are_gross], axis=1)

    def remarks(self, top: Ints | None = None) -> dict[str, SparseText]:
        """The added columns of text.

        Explaining is slow, so reasons are for the ``top`` rows if given, and else for the outliers.
        """
        rows, texts, blamed = self._explained(top)
        columns = SparseText(rows, ["; ".join(each) or None for each in blamed])
        reasons = SparseText(rows, list(texts))
        if self.checked is None:
            return {"top_columns": columns, "reason": reasons}
        by_row = defaultdict[int, list[str]](list)
        for fault in self.checked.faults:
            by_row[fault.row].append(marked_reason(fault))
        cells = SparseText(np.array(list(by_row), np.int64), list(map(" | ".join, by_row.values())))
        return {"top_columns": columns, "reason": reasons, "suspect_cells": cells}

    def blamed_cells(self, top: Ints | None = None) -> set[tuple[int, str]]:
        """Return the outliers' ``top_columns`` and the suspect cells, by row and name."""
        rows, _, blamed = self._explained(top)
        cells = {(row, x) for row, names in zip(rows.tolist(), blamed, strict=True) for x in names}
        faults = self.checked.faults if self.checked else []
        return cells | {(fault.row, str(fault.column)) for fault in faults}

    def _explained(self, top: Ints | None) -> tuple[Ints, list[str], list[list[str]]]:
        """The rows, their reasons, and for an outlier the columns most responsible."""
        rows = np.flatnonzero(self.flagged) if top is None else top
        reasons = []
        blamed = []
        step = max(_CELLS_EXPLAINED_AT_ONCE // len(self.names), 1)
        for start in range(0, len(rows), step):
            batch = rows[start : start + step]
            explanation = self.explain(batch)
            reasons += explanation.reasons()
            for shares, is_outlier in zip(explanation.shares, self.flagged[batch], strict=True):
                blamed.append([self.names[s] for s in most_responsible(shares) if is_outlier])
        return rows, reasons, blamed

    def added_columns(self) -> dict[str, NDArray[Any]]:
        """All that `annotate` adds. NaN, a mask and None are nulls."""
        added: dict[str, NDArray[Any]] = {"score": self.scores, "is_outlier": self.flagged}
        lack_scores = np.isnan(self.scores)
        if lack_scores.any():
            added["is_outlier"] = np.ma.masked_array(self.flagged, lack_scores)
        for name, (rows, texts) in self.remarks().items():
            if name == "suspect_cells" and self.p_values is not None:
                added["p_value"] = self.p_values
            added[name] = np.full(self.table.n, None, object)
            added[name][rows] = texts
        return added


def summary_of(scores: Floats, flagged: Bools, rule: str) -> str:
    n_flagged = int(flagged.sum())
    n = int(np.isfinite(scores).sum())
    share = n_flagged / max(n, 1)
    return f"{counted(n_flagged, 'outlier')} in {counted(n, 'row')} ({share:.1%}), {rule}."


def highest(scores: Floats, count: int) -> Ints:
    """Return the rows with the highest scores, in order. Rows with none are left out."""
    order = np.argsort(-scores, kind="stable")[:count]
    return order[~np.isnan(scores[order])]


def with_columns(X: Any, added: dict[str, NDArray[Any]]) -> Any:
    """Return a new frame of X's library. NaN, a mask and None are nulls, and objects are text.

    A name that X has already gets a number, as in score_2.
    """
    import narwhals.stable.v2 as nw

    if nw.dependencies.is_pandas_like_series(X):
        X = X.to_frame()
    if nw.dependencies.is_pandas_like_dataframe(X):  # Narwhals would refuse repeated names
        library = nw.get_native_namespace(nw.from_native(X.iloc[:0, :0]))
        d = X.shape[1]
        padding = ("",) * (X.columns.nlevels - 1)
        names = [unused_name(name, set(X.columns.get_level_values(0))) for name in added]
        labels = [(name, *padding) for name in names] if padding else names
        # pandas warns when a column is added under a MultiIndex that is not sorted.
        result = X.set_axis(range(d), axis=1).copy(deep=False)
        for s, values in enumerate(added.values(), d):
            result[s] = _for_pandas(library, values)
        return result.set_axis(
            X.columns.append(library.Index(labels)).set_names(X.columns.names), axis=1
        )
    wrapped = nw.from_native(X, allow_series=True, pass_through=True)
    if not isinstance(wrapped, nw.DataFrame | nw.Series):
        raise TypeError(f"columns can be added to a data frame, not to {type(X).__name__}")
    frame = wrapped.to_frame() if isinstance(wrapped, nw.Series) else wrapped
    types = {"f": nw.Float64(), "b": nw.Boolean(), "O": nw.String()}
    for name, values in added.items():
        cells = np.ma.masked_invalid(values) if values.dtype.kind == "f" else values
        column = nw.new_series(
            unused_name(name, frame.columns),
            cells.tolist(),
            types[values.dtype.kind],
            backend=frame.implementation,
        )
        frame = frame.with_columns(column)
    return frame.to_native()


def _for_pandas(library: Any, values: NDArray[Any]) -> Any:
    return library.array(values.tolist(), "boolean") if np.ma.is_masked(values) else values.copy()
