"""`detect` on a table in memory: the case of one partition."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from .._input.choices import Choices, ColumnChoice
from .._input.notices import warn_of
from .._input.source import Counts, Source
from .._parallel import for_chunks, rows_per_chunk, shared_pool, thread_count
from .._types import Floats, Ints, Progress
from .detector import Detection, Detector, with_choices
from .ensemble.rows import Rows
from .ensemble.settings import Settings
from .ensemble.tally import Tally
from .recipe import check_options, fit_detector
from .schema import Schema
from .threshold import Contamination, ScoresInMemory


def detect(
    X: ArrayLike,
    *,
    contamination: Contamination = "auto",
    categorical: ColumnChoice = None,
    numeric: ColumnChoice = None,
    seed: int = 0,
    n_threads: int | None = None,
    progress: Progress = None,
) -> Detection:
    """Rank and label outliers with an ensemble of exact leave-one-out frequency polygons.

    This is not the paper's statistic, which is `score`.

    Parameters
    ----------
    X : array-like or data frame of shape (n, d) or (n,)
        At least two rows. Numbers may be in any units and may have gaps, but no infinity. Text,
        categorical and boolean columns are categories. Ids, free text, dates and nested values
        are skipped; ``detector.columns`` says what was done with each column.
    contamination : "auto" or float in (0, 0.5]
        The share of rows to flag. Rows with equal scores are flagged together or not at all,
        whichever comes nearer that share. "auto" flags about 1 in 400 rows of clean normal data.
    categorical : names or positions, optional
        Columns to take as categories, whatever they look like.
    numeric : names or positions, optional
        Columns to take as numbers, likewise.
    seed : int
        Chooses the members' columns and grid shifts, and the sample of a long table.
    n_threads : int, optional
        As in `score`.
    progress : callable, optional
        As in `score`.

    Returns
    -------
    Detection
        The scores, the labels and the fitted detector.

    Warns
    -----
    UserWarning
        If a column of numbers has words, which are read as gaps, or limits such as "<0.05".
    """
    choices = Choices(_listed(categorical), _listed(numeric))
    return with_choices(detect_with(X, contamination, seed, choices, n_threads, progress), choices)


def _listed(columns: ColumnChoice) -> ColumnChoice:
    is_many = isinstance(columns, Iterable) and not isinstance(columns, str)
    return list(columns) if columns is not None and is_many else columns


@shared_pool()
def detect_with(
    X: object,
    contamination: Contamination,
    seed: int,
    choices: Choices,
    n_threads: int | None,
    progress: Progress = None,
    settings: Settings = Settings(),  # noqa: B008 (it is frozen)
) -> Detection:
    threads = thread_count(n_threads)
    check_options(contamination, seed)
    table = _Table(Source.of(X), threads, progress)
    fitted, threshold, scores = fit_detector(table, contamination, int(seed), choices, settings)
    detector = Detector(fitted, threshold, table.source.n)
    return Detection(scores.values, scores.values > threshold, threshold, detector)


@dataclass(frozen=True)
class _Block:
    rows: Rows
    n_threads: int
    progress: Progress

    def add_up(self, tally: Callable[[Rows, int], Tally]) -> Tally:
        return tally(self.rows, self.n_threads)

    def map(self, score: Callable[..., Floats]) -> ScoresInMemory:
        return ScoresInMemory(score(self.rows, self.n_threads, self.progress))


@dataclass(frozen=True)
class _Table:
    source: Source
    n_threads: int
    progress: Progress

    @property
    def shape(self) -> tuple[int, int]:
        return self.source.n, self.source.d

    def take(self, positions: Ints) -> Source:
        return self.source if len(positions) == self.source.n else self.source.take(positions)

    def count_values(self, most: dict[int, float]) -> dict[int, Counts | None]:
        columns, found = list(most), dict[int, Counts | None]()

        def count(part: slice) -> None:
            found.update({s: self.source.counts(s, most[s]) for s in columns[part]})

        # The frame libraries release the GIL for this.
        for_chunks(count, len(columns), rows_per_chunk(self.source.n), self.n_threads)
        return found

    def read(self, schema: Schema, sample: Source) -> tuple[_Block, Rows]:
        rows, notices, _ = schema.read(self.source)
        warn_of(notices)
        block = _Block(rows, self.n_threads, self.progress)
        return block, rows if sample is self.source else schema.read(sample).rows
