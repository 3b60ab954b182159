"""The fitted detector."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from .._batch.baseline import Baseline, BaselineWhenNeeded
from .._batch.change import Changes
from .._batch.review import Review, review
from .._detector.explanation import Explanation
from .._detector.fitted import AnyFitted, Fitted
from .._detector.p_values import check_fdr
from .._detector.reasons.notes import notes_on
from .._extras import needs_extra
from .._input.frames import collected, with_columns
from .._input.labels import names_of
from .._input.matrix import check_row_count
from .._input.notes import Note, Remark, warn_of
from .._input.options import Options
from .._input.raw_table import RawTable
from .._input.schema import Schema
from .._parallel import thread_count
from .._report.findings import Findings
from .._store.container import NEWEST_VERSION, Contents
from .._types import Bools, Floats, Names, Progress
from .new_rows import LACKS_A_BASELINE, check_batch, findings_of, judging, with_gross_values

# By format version, for those that `Fitted` does not read. `_compat` fills it.
READERS: dict[int, Callable[[Contents], AnyFitted]] = {}
Frame = TypeVar("Frame")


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
        self._fitted, self._threshold, self._n_samples = fitted, threshold, n_samples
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
        """By name, or else by index: "number", "category", or "skipped: " and the reason."""
        labels, roles = self._fitted.schema.labels, self._fitted.schema.roles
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
        if (reviewed := review_of(self, RawTable.of(new))) is None:
            raise ValueError(LACKS_A_BASELINE)
        return reviewed.changes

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
        findings = self._findings(RawTable.of(frame := collected(new)), fdr)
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
            from .._report.page import subject_of, write_report

        findings = self._findings(RawTable.of(new), fdr)
        write_report(Path(path), findings, subject_of(findings, []), top=None)

    def _findings(self, raw: RawTable, fdr: float | None) -> Findings:
        if fdr is not None:
            check_fdr(fdr)
        check_row_count(raw.n, 1)
        self._fitted.schema.positions_in(raw)  # which says if a column is lacking
        if (reviewed := review_of(self, raw)) is None:
            warn_of([Remark(LACKS_A_BASELINE)])
        fitted = judging(self._fitted, reviewed)
        scores, problems = fitted.score(raw, None, None)
        warn_of(problems)
        excluded = [raw.label(s) for s in fitted.schema.excluded_in(raw)]
        as_found = Schema.infer(raw, Options(exclude=excluded, na=fitted.schema.na)).apply(raw)
        findings = findings_of(fitted, self._threshold, raw, scores, fdr, reviewed)
        return with_gross_values(replace(findings, checked=check_batch(reviewed, as_found)))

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
        fields, version = {"kind": "detector"} | rest.fields, rest.version
        if baseline := self._baseline.get():
            fields, version = fields | {"baseline": baseline.to_fields()}, NEWEST_VERSION
        return Contents(fields, own | rest.arrays, version)


def detector_from(saved: Contents) -> Detector:
    fitted = READERS.get(saved.version, Fitted.from_contents)(saved)
    n_samples = saved.integers("n_samples", 1, within=(2, np.inf)).item()
    fields = saved.fields.get("baseline")
    baseline = None if fields is None else Baseline.from_fields(fields, fitted.schema)
    threshold = saved.floats("threshold", 1).item()
    return Detector(fitted, threshold, n_samples, BaselineWhenNeeded(baseline))


def review_of(detector: Detector, raw: RawTable) -> Review | None:
    """None if the detector has no baseline."""
    baseline = detector._baseline.get()
    return review(baseline, schema_of(detector), raw) if baseline else None


def fitted_of(detector: Detector) -> AnyFitted:
    return detector._fitted


def notes_of(detector: Detector, share_flagged: float) -> list[Note]:
    """On its training rows."""
    if not isinstance(fitted := detector._fitted, Fitted):
        return []
    return notes_on(fitted.schema, fitted.ensemble, detector.threshold, share_flagged)


def schema_of(detector: Detector) -> Schema:
    return detector._fitted.schema


def with_schema(detector: Detector, schema: Schema) -> Detector:
    """The same detector, for a table that names or writes its columns in another way."""
    fitted = replace(detector._fitted, schema=schema)
    return Detector(fitted, detector.threshold, detector.n_samples, detector._baseline)
