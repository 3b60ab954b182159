"""What the command gives for a file, for a table that is in Python."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._check.checking import check_with
from .._check.faults import Faults
from .._detector.detector import Detection, choices_of, fitted_of
from .._detector.fitted import Fitted
from .._display import counted
from .._extras import needs_extra
from .._input.frames import collected, with_columns
from .._input.headings import distinct_names, unused_name
from .._input.notices import warn_user
from .._input.roles import SKIPPED
from .._input.source import Source
from .._input.spelling import is_missing
from .._types import Ints
from .added import reasons_of, suspect_cells_of
from .findings import Findings

_ROWS_COMPARED = 100


def annotated(found: Detection, frame: Any) -> Any:
    frame = collected(frame)
    source, names, findings = _matched(found, frame)
    has_score = ~np.isnan(found.scores)
    added: dict[str, NDArray[Any]] = {"score": found.scores, "is_outlier": found.is_outlier}
    if not has_score.all():
        added["is_outlier"] = np.ma.masked_array(found.is_outlier, ~has_score)
    for name, rows, texts in (*reasons_of(findings), suspect_cells_of(_faults(found, frame))):
        added[name] = np.full(source.n, None, object)
        added[name][rows] = texts
    return with_columns(frame, {unused_name(name, names): added[name] for name in added})


def report(found: Detection, table: Any, path: str | os.PathLike[str]) -> None:
    with needs_extra("report"):
        from .page import Subject, write_report

    table = collected(table)
    source, names, findings = _matched(found, table)
    decided = dict(zip(findings.names, found.detector.columns.values(), strict=True))
    roles = {name: decided.get(name, SKIPPED + "not chosen") for name in names}

    def cells(rows: Ints, wanted: list[str]) -> list[list[object]]:
        some = source.take(rows)
        columns = (some.cells(names.index(name)) for name in wanted)
        return [[None if is_missing(cell) else cell for cell in column] for column in columns]

    faults = _faults(found, table)
    notes = [f"Note: {note}" for note in faults.notes]
    subject = Subject("the table", source.n, roles, cells, np.arange(source.n), notes)
    write_report(Path(path), subject, findings, faults, top=None)


def _faults(found: Detection, table: Any) -> Faults:
    return check_with(table, choices_of(found))


def _matched(found: Detection, table: Any) -> tuple[Source, list[str], Findings]:
    """Also a name for each of the table's columns."""
    source, schema = Source.of(table), fitted_of(found.detector).schema
    if source.n != len(found.scores):
        raise ValueError(
            f"the table has {counted(source.n, 'row')}, but detect scored {len(found.scores):,}; "
            "give the same rows, or use detector.score_new for others"
        )
    labels = source.labels or range(source.d)
    names = distinct_names([x if isinstance(x, str) else f"column {x}" for x in labels])
    numbers, categories = schema.positions_in(source)
    own = (
        [str(label) for label in schema.labels]
        if schema.labels != source.labels and schema.labels
        else list(names)
    )
    for s, position in zip(schema.used, numbers + categories, strict=True):
        own[s] = names[position]
    _warn_if_changed(found, source)
    return source, names, Findings(found.detector, own, source.take, found.scores, found.is_outlier)


def _warn_if_changed(found: Detection, source: Source) -> None:
    """A sorted frame is as long, and would get the scores of other rows."""
    if isinstance(fitted := fitted_of(found.detector), Fitted):
        some = np.arange(source.n)[:: source.n // _ROWS_COMPARED + 1]
        rows = fitted.schema.read(source.take(some)).rows
        again = fitted.ensemble.score(rows, 1, training=True)
        if not np.allclose(again, found.scores[some], rtol=0, atol=1e-6, equal_nan=True):
            warn_user("these rows are not those that detect scored, or not in that order")
