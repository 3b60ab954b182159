"""How a detector is fitted, wherever the rows are held."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import NamedTuple, Protocol, Self, TypeAlias, TypeVar

import numpy as np

from .._input.inference import judged_rows, random_rows
from .._input.schema import Schema, TypedTable
from .._types import Floats, Ints, Progress
from .ensemble.adjustment import Adjustment
from .ensemble.ensemble import Ensemble, Tally, tally
from .ensemble.fitting import fit_layout
from .ensemble.rows import Rows
from .ensemble.settings import Settings
from .fence import fit_adjustment
from .fitted import Fitted, rows_of
from .p_values import TrainingScores
from .reasons.ranges import RangesWhenNeeded
from .threshold import (
    Contamination,
    Scores,
    ScoresInMemory,
    check_contamination,
    threshold_for_share,
)

SomeScores = TypeVar("SomeScores", bound=Scores, covariant=True)


# From the sums of the terms for the sample's rows.
Adjust: TypeAlias = Callable[[Floats], Adjustment]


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
    """Also the threshold, and the training scores."""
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
    rows = table.take(positions := _sample_positions(table.n, len(schema.used), seed, settings))
    if rows.may_lack_numbers and np.isnan(rows.numbers).all(axis=0).any():
        # These rows have missed every value of a nearly empty column.
        rows = table.take(positions := judged_rows(table.n, len(schema.roles)))
    return Sample(rows, positions)


def _without_empty_rows(sample: Sample) -> Sample:
    if not sample.rows.has_missing():
        return sample
    if not len(kept := np.flatnonzero(~sample.rows.are_empty())):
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
