"""A version 1 ensemble behind the interface of today's detector."""

from dataclasses import dataclass
from typing import NoReturn, Self

from .._detection.detector import Detector, fitted_of
from .._detector.explanation import Explanation
from .._input.inference import NUMBER
from .._input.labels import names_of
from .._input.matrix import as_query
from .._input.notes import ProblemCells
from .._input.raw_table import RawTable
from .._input.schema import Schema, TypedTable
from .._parallel import thread_count
from .._store.container import Contents
from .._types import Floats, Progress
from .ensemble_v1 import Ensemble


@dataclass(frozen=True)
class FittedByVersion1:
    """It takes only finite numbers, and keeps no training scores."""

    schema: Schema
    ensemble: Ensemble

    @classmethod
    def of(cls, ensemble: Ensemble, labels: tuple[str | int, ...] | None) -> Self:
        return cls(Schema(labels, (NUMBER,) * len(ensemble.scales.scale), ()), ensemble)

    @property
    def training_scores(self) -> NoReturn:
        raise ValueError(
            "this detector is in format version 1, which keeps no training scores; "
            "it must be fitted again to give p-values"
        )

    def score(
        self, X: object, n_threads: int | None, progress: Progress
    ) -> tuple[Floats, list[ProblemCells]]:
        threads = thread_count(n_threads)
        return self.ensemble.score(self._rows(X, threads), threads, progress), []

    def explain(self, X: object, threshold: float, n_threads: int) -> Explanation:
        shares = self.ensemble.shares(self._rows(X, n_threads), n_threads)
        return Explanation(shares, names_of(self.schema.labels))

    def was_fitted_on(self, X: object, n_threads: int) -> bool:
        return self.ensemble.has_medians_of(self._rows(X, n_threads))

    def contents(self) -> Contents:
        return Contents({"column_names": self.schema.labels}, self.ensemble.to_arrays(), version=1)

    @classmethod
    def from_contents(cls, saved: Contents) -> Self:
        ensemble = Ensemble.from_arrays(saved)
        return cls.of(ensemble, saved.labels(len(ensemble.scales.scale)))

    def _rows(self, X: object, n_threads: int) -> Floats:
        if isinstance(X, RawTable | TypedTable):  # from the command, or from `annotate`
            X = self.schema.apply(X).numbers
        return as_query(X, len(self.schema.roles), self.schema.labels, n_threads).rows


def is_version_1(detector: Detector) -> bool:
    return isinstance(fitted_of(detector), FittedByVersion1)
