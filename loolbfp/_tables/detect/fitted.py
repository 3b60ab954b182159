"""What a detector holds, and how that is fitted wherever the rows are."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any, ClassVar, NamedTuple, Protocol, Self, TypeAlias, TypeVar

import numpy as np

from ..._base import Floats, Ints, Progress
from ..._base.frames import names_of, spelled
from ..._base.storage import Contents
from ..._base.threads import for_chunks, thread_count
from ..columns import Schema, TypedTable
from ..columns.inference import judged_rows, random_rows
from ..columns.notes import ProblemCells
from .ensemble import Ensemble, Tally, tally
from .ensemble.adjustment import Adjustment
from .ensemble.fitting import fit_layout
from .ensemble.saving import arrays_of, ensemble_from, fields_of
from .ensemble.settings import Rows, Settings
from .reasons import Explanation
from .reasons.blame import blame
from .reasons.ranges import RangesWhenNeeded, arrays_of_ranges, expected, ranges_from
from .reasons.sentences import Reasons
from .threshold import (
    Contamination,
    Scores,
    ScoresInMemory,
    TrainingScores,
    check_contamination,
    fit_adjustment,
    threshold_for_share,
)

SomeScores = TypeVar("SomeScores", bound=Scores, covariant=True)


# From the sums of the terms for the sample's rows.
Adjust: TypeAlias = Callable[[Floats], Adjustment]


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
        table = self.schema.apply(X)
        rows = rows_of(table)
        # Counting the cores would be a tenth of the time that one row takes.
        threads = 1 if n_threads is None and rows.n == 1 else thread_count(n_threads)
        return self.ensemble.score(rows, threads, progress, training=False), table.problems

    def explain(self, X: object, threshold: float, n_threads: int) -> Explanation:
        schema = self.schema
        ranges = self.ranges.get()
        table = schema.apply(X)
        rows = rows_of(table)
        categories = [table.raw.factorised(column) for column in table.category_columns]
        shares = np.zeros((rows.n, len(schema.roles)))
        reasons = dict[int, Reasons]()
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
        layout = self.ensemble.layout
        counts = self.ensemble.counts
        again = tally(layout, self.rows(X), n_threads)
        return all(map(np.array_equal, again, counts))

    def contents(self) -> Contents:
        fields = self.schema.to_fields() | fields_of(self.ensemble)
        arrays = arrays_of(self.ensemble) | arrays_of_ranges(self.ranges.get())
        return Contents(fields, arrays | self.training_scores.to_arrays())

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


class Sample(NamedTuple):
    rows: Rows
    positions: Ints  # in the table


class AnyRows(Protocol[SomeScores]):
    """Typed rows, in blocks. Functions are given a block and the threads that they may use."""

    @property
    def n(self) -> int: ...
    def take(self, positions: Ints) -> Rows: ...
    def add_up(self, tally: Callable[[Rows, int], Tally]) -> Tally: ...
    def score(self, ensemble: Ensemble, sample: Sample, adjust: Adjust) -> SomeScores:
        """The training scores. On the way, the ensemble is given its adjustment."""


@dataclass(frozen=True)
class InMemory:
    """The case of one block."""

    rows: Rows
    n_threads: int
    progress: Progress

    @classmethod
    def of(cls, table: TypedTable, n_threads: int, progress: Progress) -> Self:
        return cls(rows_of(table), n_threads, progress)

    @property
    def n(self) -> int:
        return self.rows.n

    def take(self, positions: Ints) -> Rows:
        return self.rows if len(positions) == self.n else self.rows.part(positions)

    def add_up(self, tally: Callable[[Rows, int], Tally]) -> Tally:
        return tally(self.rows, self.n_threads)

    def score(self, ensemble: Ensemble, sample: Sample, adjust: Adjust) -> ScoresInMemory:
        scores = ensemble.score(self.rows, self.n_threads, self.progress, training=True)
        ensemble.adjustment = adjust(scores[sample.positions])
        ensemble.adjustment.apply(self.rows, scores)
        return ScoresInMemory(scores)


def fit_detector(
    schema: Schema,
    table: AnyRows[SomeScores],
    contamination: Contamination,
    seed: int,
    settings: Settings,
) -> tuple[Fitted, float, SomeScores]:
    """Return what was fitted, the threshold, and the training scores."""
    drawn = _draw_sample(schema, table, seed, settings)
    sample = _without_empty_rows(drawn)
    rows = sample.rows
    n = table.n * rows.n // drawn.rows.n  # about as many as will get a score

    layout, representatives, ordinary = fit_layout(rows, schema.n_codes, n, seed, settings)
    counts = table.add_up(partial(tally, layout))
    ensemble = Ensemble.of(settings, layout, counts, rows, representatives)
    adjust = partial(fit_adjustment, ensemble, rows, ordinary=ordinary, n=n, settings=settings)
    scores = table.score(ensemble, sample, adjust)
    assert ensemble.adjustment
    threshold = (
        ensemble.adjustment.fence
        if isinstance(contamination, str)
        else threshold_for_share(scores, contamination)
    )
    ranges = RangesWhenNeeded((ensemble, rows._replace(numbers=rows.numbers.copy()), settings))
    return Fitted(schema, ensemble, TrainingScores.of(scores), ranges), threshold, scores


def _draw_sample(schema: Schema, table: AnyRows[Scores], seed: int, settings: Settings) -> Sample:
    # The columns that are skipped must not decide which rows the rest are fitted on.
    positions = _sample_positions(table.n, len(schema.used), seed, settings)
    rows = table.take(positions)
    if rows.may_lack_numbers and np.isnan(rows.numbers).all(axis=0).any():
        # These rows have missed every value of a nearly empty column.
        positions = judged_rows(table.n, len(schema.roles))
        rows = table.take(positions)
    return Sample(rows, positions)


def _without_empty_rows(sample: Sample) -> Sample:
    if not sample.rows.has_missing():
        return sample
    kept = np.flatnonzero(~sample.rows.are_empty())
    if not len(kept):
        size = f"{sample.rows.n:,} rows"
        raise ValueError(f"the data is so sparse that a sample of {size} holds no value")
    return Sample(sample.rows.part(kept), sample.positions[kept])


def check_options(contamination: object, seed: object) -> None:
    check_contamination(contamination)
    if isinstance(seed, bool) or not isinstance(seed, Integral):
        raise TypeError(f"seed must be a whole number, not {seed!r}")
    if seed < 0:
        raise ValueError(f"seed must not be negative, but is {seed}")


def _sample_positions(n: int, d: int, seed: int, settings: Settings) -> Ints:
    values = max(int(settings.sample_share * n * d), settings.least_sample_values)
    size = min(min(values, settings.most_sample_values) // max(d, 1), settings.most_sample_rows)
    return random_rows(n, max(size, settings.least_sample_rows), seed)
