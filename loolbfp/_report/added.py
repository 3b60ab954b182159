"""The columns that `detect` adds to a table, for the command and for `annotate`."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from .._check.faults import Faults
from .._detector.explanation import most_responsible
from .._types import Ints
from .findings import Findings

_CELLS_EXPLAINED_AT_ONCE = 1 << 22


class Remarks(NamedTuple):
    """A column of text that is empty in all but these rows."""

    name: str
    rows: Ints
    texts: list[str | None]


def reasons_of(findings: Findings, top: Ints | None = None) -> tuple[Remarks, Remarks]:
    """Explaining is slow, so it is for the top rows if there are such, and else the outliers."""
    rows = np.flatnonzero(findings.flagged) if top is None else top
    columns, reasons = Remarks("top_columns", rows, []), Remarks("reason", rows, [])
    step = max(_CELLS_EXPLAINED_AT_ONCE // len(findings.names), 1)
    for start in range(0, len(rows), step):
        batch = rows[start : start + step]
        explanation = findings.explain(batch)
        reasons.texts.extend(explanation.reasons())
        columns.texts.extend(
            "; ".join(findings.names[s] for s in most_responsible(shares)) if is_outlier else None
            for shares, is_outlier in zip(explanation.shares, findings.flagged[batch], strict=True)
        )
    return columns, reasons


def suspect_cells_of(faults: Faults) -> Remarks:
    by_row = defaultdict[int, list[str]](list)
    for fault in faults:
        by_row[fault.row].append(fault.reason)
    texts: list[str | None] = [" | ".join(reasons) for reasons in by_row.values()]
    return Remarks("suspect_cells", np.array(list(by_row), np.int64), texts)
