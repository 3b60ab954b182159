"""What a detector holds: its columns, its ensemble and its training scores."""

from dataclasses import dataclass
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from .._input.labels import names_of
from .._input.missing import spelled
from .._input.notes import ProblemCells
from .._input.schema import Schema, TypedTable
from .._parallel import for_chunks, thread_count
from .._store.container import NEWEST_VERSION, VERSION, Contents
from .._types import Floats, Progress
from .ensemble.ensemble import Ensemble, tally
from .ensemble.rows import Rows
from .ensemble.saving import arrays_of, ensemble_from, fields_of
from .explanation import Explanation
from .p_values import TrainingScores
from .reasons.blame import blame
from .reasons.ranges import RangesWhenNeeded, expected
from .reasons.saving import arrays_of_ranges, ranges_from
from .reasons.sentences import Reasons


class AnyFitted(Protocol):
    """What a detector needs of its fit, in any format version."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def schema(self) -> Schema: ...
    @property
    def training_scores(self) -> TrainingScores: ...
    def score(
        self, X: object, n_threads: int | None, progress: Progress
    ) -> tuple[Floats, list[ProblemCells]]: ...
    def explain(self, X: object, threshold: float, n_threads: int) -> Explanation: ...
    def was_fitted_on(self, X: object, n_threads: int) -> bool: ...
    def contents(self) -> Contents: ...


@dataclass(frozen=True)
class Fitted:
    schema: Schema
    ensemble: Ensemble
    training_scores: TrainingScores
    ranges: RangesWhenNeeded

    def rows(self, X: object) -> Rows:
        return rows_of(self.schema.apply(X))

    def score(
        self, X: object, n_threads: int | None, progress: Progress
    ) -> tuple[Floats, list[ProblemCells]]:
        rows = rows_of(table := self.schema.apply(X))
        # Counting the cores would be a tenth of the time that one row takes.
        threads = 1 if n_threads is None and rows.n == 1 else thread_count(n_threads)
        return self.ensemble.score(rows, threads, progress, training=False), table.problems

    def explain(self, X: object, threshold: float, n_threads: int) -> Explanation:
        schema, ranges = self.schema, self.ranges.get()
        rows = rows_of(table := schema.apply(X))
        categories = [table.raw.factorised(column) for column in table.category_columns]
        shares, reasons = np.zeros((rows.n, len(schema.roles))), dict[int, Reasons]()
        low, high = np.full((2, *shares.shape), np.nan)

        def work(part: slice) -> None:
            chunk = rows.part(part)
            found = blame(self.ensemble, chunk, self.training_scores.n)
            usual = expected(self.ensemble.layout, ranges, chunk)
            shares[part, schema.used] = _shares(found.parts, chunk)
            low[part, schema.numbers] = usual.low.T
            high[part, schema.numbers] = usual.high.T
            its_levels = [
                [spelled(levels[k]) for k in places[part].tolist()] for levels, places in categories
            ]
            reasons[part.start] = Reasons(
                schema, self.ensemble, threshold, chunk, its_levels, found, ranges, usual
            )

        for_chunks(
            work,
            rows.n,
            min(self.ensemble.layout.rows_per_chunk(rows.n, n_threads), 512),
            n_threads,
        )
        # On one thread: sentences hold the GIL, and would keep the arithmetic waiting for it.
        chunks = [reasons[start] for start in sorted(reasons)]
        sentences = [chunk.sentence(row) for chunk in chunks for row in range(chunk.rows.n)]
        names = names_of(schema.labels)
        return Explanation(shares, names, expected_low=low, expected_high=high, sentences=sentences)

    def was_fitted_on(self, X: object, n_threads: int) -> bool:
        """Whether as many rows as it was fitted on are those rows, in any order."""
        layout, counts = self.ensemble.layout, self.ensemble.counts
        again = tally(layout, self.rows(X), n_threads)
        return all(map(np.array_equal, again, counts))

    def contents(self) -> Contents:
        fields = self.schema.to_fields() | fields_of(self.ensemble)
        arrays = arrays_of(self.ensemble) | arrays_of_ranges(self.ranges.get())
        # A file that needs nothing newer stays open to earlier releases.
        version = NEWEST_VERSION if "units" in fields or self.ensemble.adjustment else VERSION
        return Contents(fields, arrays | self.training_scores.to_arrays(), version)

    @classmethod
    def from_contents(cls, saved: Contents) -> Self:
        schema = Schema.from_fields(saved)
        ensemble = ensemble_from(saved, len(schema.numbers), schema.n_codes)
        ranges = RangesWhenNeeded(ranges_from(saved, ensemble.layout))
        return cls(schema, ensemble, TrainingScores.from_arrays(saved), ranges)


def rows_of(table: TypedTable) -> Rows:
    if table.irregular:
        table.refuse_infinities_of_an_array()
    return Rows(table.numbers, table.codes, table.may_lack_numbers)


def _shares(parts: Floats, rows: Rows) -> Floats:
    """The positive parts, scaled to sum to 1; shape (n, used columns)."""
    present = rows.present()
    positive = np.ascontiguousarray(np.maximum(parts.T, 0) * present)
    # A very ordinary row has no cell more to blame than another.
    blameless = ~positive.any(axis=1)
    positive[blameless] = (present | ~present.any(axis=1, keepdims=True))[blameless]
    return np.asarray(positive / positive.sum(axis=1, keepdims=True))
