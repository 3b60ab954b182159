"""`detect` and its result. This is where a table, the ensemble, the reasons and the checks meet."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from ..._base import Bools, Floats, Progress, needs_extra, public
from ..._base.frames import collected
from ..._base.threads import check_progress, shared_pool, thread_count
from ..._lbfp.validation import check_row_count
from ..changes.baseline import baseline_of
from ..check import check_table
from ..columns import Schema, TypedTable
from ..columns.notes import PYTHON, Note, warn_of
from ..columns.raw_table import ColumnChoice, MissingValues, Options, RawTable
from ..display import PrintsAsTable, ShortTable, counted, the_rest
from .detector import Detector
from .ensemble.settings import Settings
from .findings import Findings, highest, summary_of, with_columns
from .fitted import AnyFitted, Fitted, InMemory, check_options, fit_detector
from .reasons.sentences import notes_on
from .threshold import Contamination

_ROWS_SHOWN = 5
Frame = TypeVar("Frame")


@public
@dataclass(frozen=True, eq=False, repr=False)
class Detection(PrintsAsTable):
    """What `detect` found.

    Attributes
    ----------
    scores : ndarray of shape (n,)
        Higher is more outlying, and a typical row is near 0. NaN for a row with no usable cell.
    is_outlier : ndarray of bool, shape (n,)
        ``scores > threshold``.
    threshold : float
        The score above which a row is an outlier.
    detector : Detector
        Judges new rows, explains rows and saves itself.
    """

    scores: Floats
    is_outlier: Bools
    threshold: float
    detector: Detector

    @property
    def notes(self) -> list[str]:
        """What is said once, such as that a small group of rows is unusual as a whole."""
        return [note.sentence(PYTHON) for note in self._notes()]

    def _notes(self) -> list[Note]:
        fitted = self.detector._fitted
        if not isinstance(fitted, Fitted):
            return []
        share_flagged = float(self.is_outlier.mean())
        return notes_on(fitted.schema, fitted.ensemble, self.threshold, share_flagged)

    def annotate(self, frame: Frame) -> Frame:
        """The frame with the columns that ``loolbfp detect`` adds.

        They are ``score``, ``is_outlier``, ``top_columns``, ``reason`` and ``suspect_cells``.
        A name that is taken becomes ``score_2``, and so on.

        Parameters
        ----------
        frame : data frame
            The rows that `detect` was given, in any order. It may have more columns.

        Returns
        -------
        data frame
            A new one, of the same library and with the same index.
        """
        frame = collected(frame)
        findings = self._findings(frame)
        return cast(Frame, with_columns(frame, findings.added_columns()))

    def report(self, frame: ArrayLike, path: str | os.PathLike[str]) -> None:
        """Write the page of ``loolbfp detect --report``. It needs the ``report`` extra.

        Parameters
        ----------
        frame : data frame or array-like
            As in `annotate`.
        path : str or path
            The HTML file, which is replaced atomically.
        """
        with needs_extra("report"):
            from .page import subject_of, write_report

        findings = self._findings(collected(frame))
        write_report(Path(path), findings, subject_of(findings, self._notes()), top=None)

    def _findings(self, frame: object) -> Findings:
        table = RawTable.of(frame)
        fitted = self.detector._fitted
        if table.n != len(self.scores):
            raise ValueError(
                f"the table has {counted(table.n, 'row')}, but detect scored {len(self.scores):,}; "
                "give the same rows, or use detector.annotate for new ones"
            )
        # A series has no column labels, but it is found by its name in the frame that it came from.
        name: Any = vars(self).get("_series_name")
        if table.d > 1 and name in (table.labels or ()):
            fitted = replace(fitted, schema=replace(fitted.schema, labels=(name,)))
        scores = self._scores_in_order_of(table, fitted)
        schema = fitted.schema
        # The checks need the kinds of all the frame's columns, which a pickle does not keep.
        if not (schema.kinds and schema.labels == table.labels and len(schema.roles) == table.d):
            options = Options(*vars(self).get("_choices", ())).within(table)
            excluded = [table.label(s) for s in schema.excluded_in(table)]
            schema = Schema.infer(table, options._replace(exclude=excluded))
        checked = check_table(schema.apply(table))
        return Findings(fitted, self.threshold, table, scores, scores > self.threshold, checked)

    def _scores_in_order_of(self, table: RawTable, fitted: AnyFitted) -> Floats:
        """Return the score of each of the table's rows, which may have been sorted since."""
        if not isinstance(fitted, Fitted):  # Format version 1 cannot score its own rows again.
            return self.scores
        again = fitted.ensemble.score(fitted.rows(table), thread_count(None), training=True)
        if _are_close(again, self.scores):
            return self.scores
        scores = np.empty_like(self.scores)
        scores[np.argsort(again)] = np.sort(self.scores)
        if not _are_close(again, scores):
            raise ValueError(
                "these rows are not those that detect scored; "
                "give the same rows, or use detector.annotate for new ones"
            )
        return scores

    def _table(self) -> ShortTable:
        rows = [
            (str(row), f"{self.scores[row]:.3g}", "yes" if self.is_outlier[row] else "no")
            for row in highest(self.scores, _ROWS_SHOWN)
        ]
        summary = summary_of(
            self.scores, self.is_outlier, f"with scores above {self.threshold:.4g}"
        )
        notes = [f"Note: {note}" for note in self.notes[:_ROWS_SHOWN]]
        notes += the_rest(len(self.notes), len(notes))
        return ShortTable(("row", "score", "outlier"), rows, [f"{summary} The highest:"], notes)


def _are_close(scores: Floats, others: Floats) -> bool:
    return np.allclose(scores, others, rtol=0, atol=1e-6, equal_nan=True)


@public
def detect(
    X: ArrayLike,
    *,
    contamination: Contamination = "auto",
    categorical: ColumnChoice = None,
    numeric: ColumnChoice = None,
    exclude: ColumnChoice = None,
    na: MissingValues = None,
    decimal: str | None = None,
    seed: int = 0,
    n_threads: int | None = None,
    progress: Progress = None,
) -> Detection:
    """Rank and label outliers with an ensemble of exact leave-one-out frequency polygons.

    This is not the paper's statistic, which is `score`.

    Parameters
    ----------
    X : array-like or data frame of shape (n, d) or (n,)
        At least two rows. Numbers may be in any units, and any value may be missing. Text,
        categorical and boolean columns are categories. Ids, free text, dates and nested values
        are skipped; ``detector.columns`` says what was done with each column.
    contamination : "auto" or float in (0, 0.5]
        The share of rows to flag. Rows with equal scores are flagged together or not at all,
        whichever comes nearer that share. "auto" flags about 1 in 400 rows of clean normal data.
        It flags every gross value, and otherwise at most about 5% of the rows.
    categorical : names or positions, optional
        Columns to take as categories, whatever they look like.
    numeric : names or positions, optional
        Columns to take as numbers, likewise.
    exclude : names or positions, optional
        Columns to leave out.
    na : words and numbers, optional
        More values that mean "missing", such as ``[-999, "unknown"]``. The detector remembers them.
    decimal : "." or ",", optional
        The decimal mark of numbers that are written as text. By default the cells show it.
    seed : int
        Chooses the members' columns and grid shifts, and the sample of a long table.
    n_threads : int, optional
        As in `score`.
    progress : True or callable, optional
        As in `score`.

    Returns
    -------
    Detection
        The scores, the labels and the fitted detector.

    Warns
    -----
    UserWarning
        If a column of numbers has words, which are read as missing, or limits such as "<0.05"; or
        if its decimal mark is in doubt.
    """
    options = Options.given(categorical, numeric, exclude, na, decimal)
    threads = thread_count(n_threads)
    check_options(contamination, seed)
    check_progress(progress)
    with shared_pool():
        table = table_to_score(RawTable.of(X), options, threads)
        found = detect_in(table, contamination, int(seed), threads, progress)
    warn_of([*table.notes, *table.problems])
    # For `annotate`. They are plain values, so that any later release can unpickle them.
    vars(found)["_choices"] = tuple(options)
    if table.raw.labels is None and isinstance(name := getattr(X, "name", None), str | int):
        vars(found)["_series_name"] = name
    return found


def table_to_score(raw: RawTable, options: Options, n_threads: int) -> TypedTable:
    check_row_count(raw.n, 2)
    return Schema.infer(raw, options, n_threads).with_something_to_score().apply(raw)


def detect_in(
    table: TypedTable,
    contamination: Contamination,
    seed: int,
    n_threads: int,
    progress: Progress = None,
    settings: Settings = Settings(),  # noqa: B008 (it is frozen)
) -> Detection:
    rows = InMemory.of(table, n_threads, progress)
    fitted, threshold, scores = fit_detector(table.schema, rows, contamination, seed, settings)
    detector = Detector(fitted, threshold, table.n, baseline_of(table.schema, table.raw))
    return Detection(scores.values, scores.values > threshold, threshold, detector)
