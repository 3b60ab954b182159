"""What a detector holds, in each format version, behind one interface."""

from dataclasses import dataclass
from typing import NoReturn, Self

import numpy as np

from .._ensemble.blame import blame
from .._ensemble.ensemble import Ensemble
from .._ensemble.rows import Rows
from .._files.container import Contents
from .._labels import names_of
from .._table import as_query
from .._threads import for_chunks
from .._types import Floats, Progress
from . import version_1
from .explanation import Explanation
from .ranks import TrainingScores
from .reasons import Reasons
from .schema import NUMBER, Schema
from .source import Factorised, Source


@dataclass(frozen=True)
class Fitted:
    schema: Schema
    ensemble: Ensemble
    training_scores: TrainingScores

    def score(self, X: object, n_threads: int, progress: Progress) -> Floats:
        rows = self.schema.read(Source.of(X))
        return self.ensemble.score(rows, n_threads, progress, training=False)

    def explain(self, X: object, threshold: float, n_threads: int) -> Explanation:
        schema, categories = self.schema, list[Factorised]()
        rows = schema.read(Source.of(X), categories)
        shares, sentences = np.zeros((rows.n, len(schema.roles))), [""] * rows.n
        low, high = np.full((2, *shares.shape), np.nan)

        def work(part: slice) -> None:
            chunk = rows.part(part)
            found = blame(self.ensemble, chunk)
            shares[part, schema.numbers + schema.categories] = _shares(found.parts, chunk)
            low[part, schema.numbers] = found.expected_low.T
            high[part, schema.numbers] = found.expected_high.T
            its_levels = [
                [levels[k] for k in places[part].tolist()] for levels, places in categories
            ]
            reasons = Reasons(schema, self.ensemble, threshold, chunk, its_levels, found)
            sentences[part] = map(reasons.sentence, range(chunk.n))

        for_chunks(
            work,
            rows.n,
            min(self.ensemble.layout.rows_per_chunk(rows.n, n_threads), 512),
            n_threads,
        )
        names = names_of(schema.labels)
        return Explanation(shares, names, expected_low=low, expected_high=high, sentences=sentences)

    def was_fitted_on(self, X: object, n_threads: int) -> bool:
        """Whether as many rows as it was fitted on are those rows, in any order."""
        layout, counts = self.ensemble.layout, self.ensemble.counts
        again = layout.tally(self.schema.read(Source.of(X)), n_threads)
        return all(map(np.array_equal, again, counts))

    def contents(self) -> Contents:
        fields = self.schema.to_fields() | {"settings": self.ensemble.settings.to_fields()}
        return Contents(fields, self.ensemble.to_arrays() | self.training_scores.to_arrays())

    @classmethod
    def from_contents(cls, saved: Contents) -> Self:
        schema = Schema.from_fields(saved)
        ensemble = Ensemble.from_arrays(saved, len(schema.numbers), schema.n_codes)
        return cls(schema, ensemble, TrainingScores.from_arrays(saved))


@dataclass(frozen=True)
class FittedByVersion1:
    """It takes only finite numbers, and keeps no training scores."""

    schema: Schema
    ensemble: version_1.Ensemble

    @classmethod
    def of(cls, ensemble: version_1.Ensemble, labels: tuple[str | int, ...] | None) -> Self:
        return cls(Schema(labels, (NUMBER,) * len(ensemble.scales.scale), ()), ensemble)

    @property
    def training_scores(self) -> NoReturn:
        raise ValueError(
            "this detector is in format version 1, which keeps no training scores; "
            "it must be fitted again to give p-values"
        )

    def score(self, X: object, n_threads: int, progress: Progress) -> Floats:
        return self.ensemble.score(self._rows(X, n_threads), n_threads, progress)

    def explain(self, X: object, threshold: float, n_threads: int) -> Explanation:
        shares = self.ensemble.shares(self._rows(X, n_threads), n_threads)
        return Explanation(shares, names_of(self.schema.labels))

    def was_fitted_on(self, X: object, n_threads: int) -> bool:
        return self.ensemble.has_medians_of(self._rows(X, n_threads))

    def contents(self) -> Contents:
        return Contents({"column_names": self.schema.labels}, self.ensemble.to_arrays(), version=1)

    @classmethod
    def from_contents(cls, saved: Contents) -> Self:
        ensemble = version_1.Ensemble.from_arrays(saved)
        return cls.of(ensemble, saved.labels(len(ensemble.scales.scale)))

    def _rows(self, X: object, n_threads: int) -> Floats:
        return as_query(X, len(self.schema.roles), self.schema.labels, n_threads).rows


def _shares(parts: Floats, rows: Rows) -> Floats:
    """The positive parts, scaled to sum to 1; shape (n, used columns)."""
    present = rows.present()
    positive = np.ascontiguousarray(np.maximum(parts.T, 0) * present)
    # A very ordinary row has no cell more to blame than another.
    blameless = ~positive.any(axis=1)
    positive[blameless] = (present | ~present.any(axis=1, keepdims=True))[blameless]
    return np.asarray(positive / positive.sum(axis=1, keepdims=True))
