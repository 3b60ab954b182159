"""The fitted detector, and everything that it says of new rows, in Python and in the command."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from ..._base import Bools, Floats, Names, Progress, needs_extra, public
from ..._base.frames import collected, names_of
from ..._base.storage import VERSION, Contents
from ..._base.threads import thread_count
from ..._lbfp.validation import check_row_count
from ..changes import Review, review
from ..changes.baseline import Baseline, BaselineWhenNeeded
from ..changes.comparing import Changes
from ..check import LEARNERS_OF_ROWS, LEARNERS_OF_TABLES, check_table, dependencies
from ..check.faults import Checked, Fault, importance, judge
from ..check.repeats import CopiedRows
from ..check.rule import Rule, Table
from ..check.series.layout import series_columns
from ..columns import Schema, TypedTable
from ..columns.column import plain
from ..columns.inference import SKIPPED
from ..columns.notes import Note, Remark, warn_of
from ..columns.raw_table import Options, RawTable
from .findings import Findings, with_columns
from .fitted import AnyFitted, Fitted
from .reasons import Explanation
from .threshold import check_fdr

Frame = TypeVar("Frame")

LACKS_A_BASELINE = (
    "the model is from before release 1.3, and has no rules and no summary of its columns; fit it "
    "again to see what has changed, and to check new rows by the old ones"
)


@public
class Detector:
    """An immutable fitted ensemble with its threshold. It saves counts and rules, not rows.

    Get one from `detect` or `load`. Methods take tables as `detect` does, matched by column name
    when both they and the detector have names. A row's score never depends on its batch.
    """

    __slots__ = ("_baseline", "_fitted", "_n_samples", "_threshold")

    def __init__(
        self,
        fitted: AnyFitted,
        threshold: float,
        n_samples: int,
        baseline: BaselineWhenNeeded | None = None,
    ) -> None:
        self._fitted = fitted
        self._threshold = threshold
        self._n_samples = n_samples
        self._baseline = baseline or BaselineWhenNeeded()

    @property
    def threshold(self) -> float:
        """A row is an outlier when its score is above this."""
        return self._threshold

    @property
    def n_samples(self) -> int:
        """The number of training rows."""
        return self._n_samples

    @property
    def column_names(self) -> Names:
        """The names of the columns, or None if the data had none that are all text."""
        return names_of(self._fitted.schema.labels)

    @property
    def columns(self) -> dict[str | int, str]:
        """Each column's role, by name or index: "number", "category", or "skipped: " and why."""
        labels = self._fitted.schema.labels
        roles = self._fitted.schema.roles
        are_keys = labels is not None and len(set(labels)) == len(roles)
        return dict(zip(labels if labels and are_keys else range(len(roles)), roles, strict=True))

    def score_new(
        self, Q: ArrayLike, *, n_threads: int | None = None, progress: Progress = None
    ) -> Floats:
        """Score rows that were not in the training data, on the training scores' scale.

        It warns as `detect` does, and if most cells of a category have levels that it never saw.

        Parameters
        ----------
        Q : array-like or data frame of shape (m, d)
            The new rows.
        n_threads : int, optional
            As in `loolbfp.score`.
        progress : True or callable, optional
            As in `loolbfp.score`.
        """
        scores, problems = self._fitted.score(Q, n_threads, progress)
        if problems:
            warn_of(problems)
        return scores

    def p_values(self, Q: ArrayLike, *, n_threads: int | None = None) -> Floats:
        """For each new row, the chance that an inlier scores as high; shape (m,).

        This assumes that new inliers are exchangeable with the training rows. No p-value is below
        1 / (n + 1), and a row with no usable cell gets NaN.

        Parameters
        ----------
        Q : array-like or data frame of shape (m, d)
            The new rows.
        n_threads
            As in `loolbfp.score`.
        """
        return self._fitted.training_scores.p_values(self.score_new(Q, n_threads=n_threads))

    def select(self, Q: ArrayLike, *, fdr: float = 0.05, n_threads: int | None = None) -> Bools:
        """The new rows that Benjamini-Hochberg selects at this false discovery rate; shape (m,).

        Parameters
        ----------
        Q : array-like or data frame of shape (m, d)
            The new rows.
        fdr : float
            The share of the selected rows that may be inliers, on average.
        n_threads
            As in `loolbfp.score`.

        Warns
        -----
        UserWarning
            If there are too few training rows to select any row, or one far beyond them all.
        """
        check_fdr(fdr)
        training_scores = self._fitted.training_scores
        scores = self.score_new(Q, n_threads=n_threads)
        return training_scores.select(
            scores, training_scores.p_values(scores), fdr, self._threshold
        )

    def explain(self, rows: ArrayLike, *, n_threads: int | None = None) -> Explanation:
        """For these rows, training or new: each column's share, expected ranges and reasons.

        Parameters
        ----------
        rows : array-like or data frame of shape (m, d)
            The rows themselves, not their positions.
        n_threads
            As in `loolbfp.score`.
        """
        return self._fitted.explain(rows, self._threshold, thread_count(n_threads))

    def changes(self, new: ArrayLike) -> Changes:
        """What is wrong with a batch of new rows as a whole, such as a column in other units.

        A difference must be both large and beyond chance, so a sound batch of any size has none.

        Parameters
        ----------
        new : array-like or data frame of shape (m, d)
            The new rows.

        Returns
        -------
        Changes
            A sequence of `Change`, with ``notes`` on what is new as it should be.

        Raises
        ------
        ValueError
            If the detector was saved before release 1.3, and so cannot tell.
        """
        baseline = self._baseline.get()
        if baseline is None:
            raise ValueError(LACKS_A_BASELINE)
        return review(baseline, self._fitted.schema, RawTable.of(new)).changes

    def annotate(self, new: Frame, *, fdr: float | None = None) -> Frame:
        """New rows, with the columns that ``loolbfp detect --model`` adds.

        It warns of each of the `changes`. A column that has changed throughout, or a new period, is
        left out of these scores, though not of `score_new`.

        Parameters
        ----------
        new : data frame
            The new rows. It may have more columns.
        fdr : float, optional
            Flag the rows that are selected at this false discovery rate, and not by the threshold.

        Returns
        -------
        data frame
            A new one, of the same library and with the same index.
        """
        frame = collected(new)
        findings = self._findings(RawTable.of(frame), fdr)
        warn_of(Remark(change.reason) for change in findings.changes or ())
        return cast(Frame, with_columns(frame, findings.added_columns()))

    def report(
        self, new: ArrayLike, path: str | os.PathLike[str], *, fdr: float | None = None
    ) -> None:
        """Write the page of ``loolbfp detect --model --report``. It needs the ``report`` extra.

        Parameters
        ----------
        new : data frame or array-like
            As in `annotate`.
        path : str or path
            The HTML file, which is replaced atomically.
        fdr : float, optional
            As in `annotate`.
        """
        with needs_extra("report"):
            from .page import subject_of, write_report

        findings = self._findings(RawTable.of(new), fdr)
        write_report(Path(path), findings, subject_of(findings, []), top=None)

    def _findings(self, raw: RawTable, fdr: float | None) -> Findings:
        if fdr is not None:
            check_fdr(fdr)
        check_row_count(raw.n, 1)
        schema = self._fitted.schema
        batch = NewRows(self._fitted, self._threshold, self._baseline.get(), schema.apply(raw), raw)
        if batch.review is None:
            warn_of([Remark(LACKS_A_BASELINE)])
        warn_of(batch.table.problems)
        excluded = [raw.label(s) for s in schema.excluded_in(raw)]
        as_found = Schema.infer(raw, Options(exclude=excluded, na=schema.na)).apply(raw)
        return batch.checked(batch.findings(fdr), as_found)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the detector to a file, atomically; `loolbfp.load` reads it.

        Parameters
        ----------
        path : str or path
            The file.
        """
        self._contents().write(path)

    def __repr__(self) -> str:
        shape = f"{self._n_samples} rows and {len(self._fitted.schema.roles)} columns"
        return f"<Detector of {shape}, threshold {self._threshold:.4g}>"

    def __getstate__(self) -> bytes:
        return self._contents().to_bytes()

    def __setstate__(self, state: bytes) -> None:
        loaded = detector_from(Contents.from_bytes(state))
        for name in self.__slots__:
            setattr(self, name, getattr(loaded, name))

    def _contents(self) -> Contents:
        rest = self._fitted.contents()
        own = {"n_samples": np.array([self._n_samples]), "threshold": np.array([self._threshold])}
        fields = {"kind": "detector"} | rest.fields
        baseline = self._baseline.get()
        if baseline is not None:
            fields["baseline"] = baseline.to_fields()
        return Contents(fields, own | rest.arrays, rest.version)


def detector_from(saved: Contents) -> Detector:
    if saved.version < VERSION:
        from ..._legacy.detectors import fitted_in_an_old_format

        fitted = fitted_in_an_old_format(saved)
    else:
        fitted = Fitted.from_contents(saved)
    n_samples = saved.integers("n_samples", 1, within=(2, np.inf)).item()
    fields = saved.fields.get("baseline")
    baseline = None if fields is None else Baseline.from_fields(fields, fitted.schema)
    threshold = saved.floats("threshold", 1).item()
    return Detector(fitted, threshold, n_samples, BaselineWhenNeeded(baseline))


class NewRows:
    """A batch under a saved fit. It is reviewed as a whole, then scored, and then checked."""

    def __init__(
        self,
        fitted: AnyFitted,
        threshold: float,
        baseline: Baseline | None,
        table: TypedTable,
        whole: RawTable,
    ) -> None:
        """``table`` has the fit's columns as the batch writes them. ``whole`` may have more."""
        self.review = review(baseline, table.schema, whole) if baseline else None
        schema = table.schema
        if self.review and self.review.left_out:
            # A column that has changed throughout would make every row odd, so it goes as missing.
            schema = replace(schema, left_out=self.review.left_out)
        self.table = schema.apply(table)
        self.fitted = replace(fitted, schema=schema)
        self._threshold = threshold

    def findings(
        self,
        fdr: float | None,
        are_skipped: Bools | None = None,
        n_threads: int | None = None,
        progress: Progress = None,
    ) -> Findings:
        """Score the rows. Those that are skipped get NaN."""
        raw = self.table.raw
        if are_skipped is None or not are_skipped.any():
            scores, _ = self.fitted.score(self.table, n_threads, progress)
        else:
            scores = np.full(raw.n, np.nan)
            kept = raw.take(np.flatnonzero(~are_skipped))
            scores[~are_skipped], _ = self.fitted.score(kept, n_threads, progress)
        flagged = scores > self._threshold
        p_values = None
        if fdr is not None or isinstance(self.fitted, Fitted):  # Format version 1 has no p-values.
            training_scores = self.fitted.training_scores
            p_values = training_scores.p_values(scores)
            if fdr is not None:
                flagged = training_scores.select(scores, p_values, fdr, self._threshold)
        changes = self.review.changes if self.review else None
        return Findings(
            self.fitted,
            self._threshold,
            raw,
            scores,
            flagged,
            None,
            n_threads,
            p_values,
            fdr,
            changes,
        )

    def checked(
        self, findings: Findings, as_found: TypedTable, time: object = None, by: object = None
    ) -> Findings:
        """Return the findings with the suspect cells. ``as_found`` is the batch read by itself."""
        if self.review is None:
            checked = check_table(as_found, time=time, by=by)
        else:
            checked = _by_saved_rules(self.review, as_found, time, by)
        faults = _with_gross_values(checked.faults, findings)
        return replace(findings, checked=checked._replace(faults=faults))


def _by_saved_rules(reviewed: Review, as_found: TypedTable, time: object, by: object) -> Checked:
    """Series, and the columns that are not scored, go by the batch itself too."""
    known = {column.position for column in reviewed.columns}
    taken = {column.name for column in reviewed.columns}
    others = [c for c in as_found.columns if c.position not in known and c.name not in taken]
    columns = sorted([*reviewed.columns, *others], key=lambda column: column.position)
    table = Table(columns, *series_columns(columns, as_found.raw, time, by))
    unscored = [c for c in columns if c.position not in known or c.role.startswith(SKIPPED)]
    learned = _learned_from_the_batch(table, Table(unscored), reviewed.rules)
    learned += [each for learn in LEARNERS_OF_TABLES for each in learn(table)]
    if any(change.kind == "repeated rows" for change in reviewed.changes):
        learned = [each for each in learned if not isinstance(each, CopiedRows)]
    return judge(table, learned, reviewed.breaches)


def _learned_from_the_batch(table: Table, unscored: Table, saved: list[Rule]) -> list[Rule | Note]:
    """Return what the batch shows of the columns that are not scored, where no rule was saved."""
    if not unscored:
        return []
    learned = [each for learn in LEARNERS_OF_ROWS for each in learn(unscored)]
    # An id may also settle a column that is scored, or be settled by one.
    for rule in dependencies.learn(table):
        if len(rule.columns & unscored.keys()) == 1:
            learned.append(rule)
    known = {(type(rule), rule.column, *rule.others) for rule in saved}
    return [
        each
        for each in learned
        if not isinstance(each, Rule) or (type(each), each.column, *each.others) not in known
    ]


def _with_gross_values(faults: list[Fault], findings: Findings) -> list[Fault]:
    """A false discovery rate may select no row, but a gross value must still be seen."""
    rows, columns = findings.gross_cells
    if not len(rows):
        return faults
    typed = findings.typed(rows)
    named = {(fault.row, fault.column) for fault in faults}
    labels = [typed.raw.label(typed.number_columns[k]) for k in columns.tolist()]
    values = typed.numbers[np.arange(len(rows)), columns].tolist()
    reasons = findings.explain(rows).reasons()
    gross = [
        Fault(row, label, "gross", plain(value), None, reason)
        for row, label, value, reason in zip(rows.tolist(), labels, values, reasons, strict=True)
        if (row, label) not in named
    ]
    return sorted([*gross, *faults], key=importance)
