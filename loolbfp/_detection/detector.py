"""The fitted detector."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._input.labels import names_of
from .._input.notes import Note, warn_of
from .._input.schema import Schema
from .._parallel import thread_count
from .._store.container import Contents
from .._types import Bools, Floats, Names, Progress
from .explanation import Explanation
from .fitted import AnyFitted, Fitted
from .p_values import check_fdr
from .reasons.notes import notes_on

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


def notes_of(detector: Detector, share_flagged: float) -> list[Note]:
    """On its training rows."""
    if not isinstance(fitted := detector._fitted, Fitted):
        return []
    return notes_on(fitted.schema, fitted.ensemble, detector.threshold, share_flagged)


def schema_of(detector: Detector) -> Schema:
    return detector._fitted.schema


def with_schema(detector: Detector, schema: Schema) -> Detector:
    """The same detector, for a table that names or writes its columns in another way."""
    return Detector(
        replace(detector._fitted, schema=schema), detector.threshold, detector.n_samples
    )
