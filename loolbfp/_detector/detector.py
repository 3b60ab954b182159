"""The fitted detector, and the result of `detect`."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from .._display import PrintsAsTable, ShortTable, counted
from .._input.choices import Choices
from .._input.labels import names_of
from .._input.notices import warn_of
from .._input.source import Source
from .._parallel import thread_count
from .._store.container import Contents
from .._types import Bools, Floats, Ints, Names, Progress
from .explanation import Explanation
from .fitted import AnyFitted, Fitted
from .p_values import check_fdr

_ROWS_SHOWN = 5
Frame = TypeVar("Frame")
# By format version, for those that `Fitted` does not read. `_compat` fills it.
READERS: dict[int, Callable[[Contents], AnyFitted]] = {}


class Detector:
    """An immutable fitted ensemble with its threshold. It saves counts, not rows.

    Get one from `detect` or `load`. Methods take tables as `detect` does, matched by column name
    when both they and the detector have names. A row's score never depends on its batch.
    """

    __slots__ = ("_fitted", "_n_samples", "_threshold")

    def __init__(self, fitted: AnyFitted, threshold: float, n_samples: int) -> None:
        self._fitted, self._threshold, self._n_samples = fitted, threshold, n_samples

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
        progress : callable, optional
            As in `loolbfp.score`.
        """
        scores, notices = self._fitted.score(Q, n_threads, progress)
        warn_of(notices)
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
        return Contents({"kind": "detector"} | rest.fields, own | rest.arrays, rest.version)


def detector_from(saved: Contents) -> Detector:
    fitted = READERS.get(saved.version, Fitted.from_contents)(saved)
    n_samples = saved.integers("n_samples", 1, within=(2, np.inf)).item()
    return Detector(fitted, saved.floats("threshold", 1).item(), n_samples)


def fitted_of(detector: Detector) -> AnyFitted:
    return detector._fitted


def was_fitted_on(detector: Detector, X: object, n_threads: int) -> bool:
    return Source.of(X).n == detector.n_samples and detector._fitted.was_fitted_on(X, n_threads)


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
        Scores new rows, explains rows and saves itself.
    """

    scores: Floats
    is_outlier: Bools
    threshold: float
    detector: Detector

    def annotate(self, frame: Frame) -> Frame:
        """The frame with the columns that ``loolbfp detect`` adds.

        They are ``score``, ``is_outlier``, ``top_columns``, ``reason`` and ``suspect_cells``.
        A name that is taken becomes ``score_2``, and so on.

        Parameters
        ----------
        frame : data frame
            The rows that `detect` was given, in that order. It may have more columns.

        Returns
        -------
        data frame
            A new one, of the same library and with the same index.
        """
        from .._report.frames import annotated

        return cast(Frame, annotated(self, frame))

    def report(self, frame: ArrayLike, path: str | os.PathLike[str]) -> None:
        """Write the page of ``loolbfp detect --report``. It needs the ``report`` extra.

        Parameters
        ----------
        frame : data frame or array-like
            As in `annotate`.
        path : str or path
            The HTML file, which is replaced atomically.
        """
        from .._report.frames import report

        report(self, frame, path)

    def _table(self) -> ShortTable:
        rows = [
            (str(row), f"{self.scores[row]:.3g}", "yes" if self.is_outlier[row] else "no")
            for row in highest(self.scores, _ROWS_SHOWN)
        ]
        summary = summary_of(
            self.scores, self.is_outlier, f"with scores above {self.threshold:.4g}"
        )
        return ShortTable(("row", "score", "outlier"), rows, [f"{summary} The highest:"])


def summary_of(scores: Floats, flagged: Bools, rule: str) -> str:
    n_flagged, n = int(flagged.sum()), int(np.isfinite(scores).sum())
    share = n_flagged / max(n, 1)
    return f"{counted(n_flagged, 'outlier')} in {counted(n, 'row')} ({share:.1%}), {rule}."


def highest(scores: Floats, count: int) -> Ints:
    """From the highest score. Rows with none are left out."""
    order = np.argsort(-scores, kind="stable")[:count]
    return order[~np.isnan(scores[order])]


def with_choices(found: Detection, choices: Choices) -> Detection:
    """So that its checks read the columns as it did. Plain lists suit any later unpickling."""
    vars(found)["_choices"] = choices.categorical, choices.numeric
    return found


def choices_of(found: Detection) -> Choices:
    return Choices(*vars(found).get("_choices", ()))
