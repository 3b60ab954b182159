"""How a detector is fitted, wherever the rows are held."""

from collections.abc import Callable
from functools import partial
from numbers import Integral
from typing import Protocol, TypeVar

import numpy as np

from .._input.choices import Choices
from .._input.roles import choose_roles
from .._input.source import Counts, Source
from .._input.table import check_row_count
from .._types import Floats, Ints
from .ensemble.ensemble import Ensemble
from .ensemble.fitting import fit_layout
from .ensemble.rows import Rows
from .ensemble.settings import Settings
from .ensemble.tally import Tally, tally
from .fitted import Fitted
from .p_values import TrainingScores
from .reasons.ranges import RangesWhenNeeded
from .schema import Schema
from .threshold import Contamination, Scores, check_contamination, choose_threshold

SomeScores = TypeVar("SomeScores", bound=Scores, covariant=True)


class Blocks(Protocol[SomeScores]):
    """Checked rows, in blocks. Functions are given a block and the threads that they may use."""

    def add_up(self, tally: Callable[[Rows, int], Tally]) -> Tally: ...
    def map(self, score: Callable[..., Floats]) -> SomeScores: ...


class TableInParts(Protocol[SomeScores]):
    """In memory there is one part."""

    @property
    def shape(self) -> tuple[int, int]: ...
    def take(self, positions: Ints) -> Source: ...
    def count_values(self, most: dict[int, float]) -> dict[int, Counts | None]: ...
    def read(self, schema: Schema, sample: Source) -> tuple[Blocks[SomeScores], Rows]: ...


def fit_detector(
    table: TableInParts[SomeScores],
    contamination: Contamination,
    seed: int,
    choices: Choices,
    settings: Settings,
) -> tuple[Fitted, float, SomeScores]:
    """Also the threshold, and the training scores."""
    n, d = table.shape
    check_row_count(n, 2)
    sample = table.take(_sample_positions(n, d, seed, settings))
    schema = Schema(
        sample.labels, *choose_roles(sample, n, table.count_values, choices), choices.missing
    )
    # The columns that are skipped must not decide which rows the rest are fitted on.
    positions = _sample_positions(n, len(schema.used), seed, settings)
    sample = sample if len(positions) == sample.n else table.take(positions)
    blocks, rows = table.read(schema, sample)
    if rows.has_gaps():
        rows = rows.part(np.flatnonzero(~rows.are_empty()))
    if not rows.n:
        raise ValueError(f"the data is so sparse that a sample of {sample.n:,} rows holds no value")

    layout, representatives = fit_layout(
        rows, schema.n_codes, n * rows.n // sample.n, seed, settings
    )
    ensemble = Ensemble.of(settings, layout, blocks.add_up(partial(tally, layout)), representatives)
    scores = blocks.map(partial(ensemble.score, training=True))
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
    if n <= (size := max(size, settings.least_sample_rows)):
        return np.arange(n)
    return np.sort(np.random.default_rng(seed).choice(n, size, replace=False))
