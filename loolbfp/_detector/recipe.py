"""How a detector is fitted, wherever the rows are held."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Protocol, Self, TypeVar

import numpy as np

from .._input.inference import random_rows
from .._input.schema import Schema, TypedTable
from .._types import Floats, Ints, Progress
from .ensemble.ensemble import Ensemble, Tally, tally
from .ensemble.fitting import fit_layout
from .ensemble.rows import Rows
from .ensemble.settings import Settings
from .fitted import Fitted, rows_of
from .p_values import TrainingScores
from .reasons.ranges import RangesWhenNeeded
from .threshold import Contamination, Scores, ScoresInMemory, check_contamination, choose_threshold

SomeScores = TypeVar("SomeScores", bound=Scores, covariant=True)


class AnyRows(Protocol[SomeScores]):
    """Typed rows, in blocks. Functions are given a block and the threads that they may use."""

    @property
    def n(self) -> int: ...
    def take(self, positions: Ints) -> Rows: ...
    def add_up(self, tally: Callable[[Rows, int], Tally]) -> Tally: ...
    def map(self, score: Callable[..., Floats]) -> SomeScores: ...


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

    def map(self, score: Callable[..., Floats]) -> ScoresInMemory:
        return ScoresInMemory(score(self.rows, self.n_threads, self.progress))


def fit_detector(
    schema: Schema,
    table: AnyRows[SomeScores],
    contamination: Contamination,
    seed: int,
    settings: Settings,
) -> tuple[Fitted, float, SomeScores]:
    """Also the threshold, and the training scores."""
    n = table.n
    # The columns that are skipped must not decide which rows the rest are fitted on.
    rows = sample = table.take(_sample_positions(n, len(schema.used), seed, settings))
    if rows.has_missing():
        rows = rows.part(np.flatnonzero(~rows.are_empty()))
    if not rows.n:
        raise ValueError(f"the data is so sparse that a sample of {sample.n:,} rows holds no value")

    layout, representatives = fit_layout(
        rows, schema.n_codes, n * rows.n // sample.n, seed, settings
    )
    ensemble = Ensemble.of(settings, layout, table.add_up(partial(tally, layout)), representatives)
    scores = table.map(partial(ensemble.score, training=True))
    threshold = choose_threshold(scores, contamination, ensemble)
    ranges = RangesWhenNeeded((layout, rows._replace(numbers=rows.numbers.copy()), settings))
    return Fitted(schema, ensemble, TrainingScores.of(scores), ranges), threshold, scores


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
