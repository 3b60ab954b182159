"""The model behind `loolbfp.detect`, on numbers and level codes: docs/how-it-works/detect.md.

A *layout* places rows on the axes, by what was fitted on the sample. An *ensemble* is a layout with
the counts of all the rows, and gives the score.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from ...._base import Bools, Floats, Ints, Progress
from ...._base.threads import cached_property, for_chunks, sum_over_chunks
from ...._lbfp.kernel.dispatch import ByInstructionSet
from ..kernel import ensemble_loops
from .adjustment import Adjustment
from .axes import Axes, LogScales, Scales
from .levels import Combinations, LevelTerms, level_terms
from .members import KINDS, RANKED, Members
from .predictors import Predictors
from .settings import Rows, Scoring, Settings
from .tails import Floors, Tails

if TYPE_CHECKING:
    from ..kernel.portable import Placer, Scorer


class Tally(NamedTuple):
    """Counts, which add up across partitions."""

    members: Floats
    levels: Ints

    @classmethod
    def total(cls, parts: list[Self]) -> Self:
        first, *others = parts
        return cls(*(sum(rest, own) for own, *rest in zip(first, *others, strict=True)))


def tally(layout: Layout, rows: Rows, n_threads: int) -> Tally:
    members = layout.members
    grids = layout.members.grids()

    def count(tables: Floats, placed: Placed) -> None:
        grids.count(placed.places, placed.in_core.view(np.uint8), tables)

    cells = sum_over_chunks(
        lambda part: layout.place(rows.part(part)),
        count,
        members.new_tables,
        rows.n,
        layout.rows_per_chunk(rows.n, n_threads),
        n_threads,
        # Each thread fills a copy of the tables, unless adding those up costs more than counting.
        most_copies=2 * rows.n * len(members) // max(members.n_cells, 1),
    )
    return Tally(cells, layout.combinations.count(rows.codes))


class ForMissing(NamedTuple):
    """What only rows with missing values, and explanations, need."""

    tables: Floats  # with marginals
    corrections: Floats  # by member and set of missing axes


class Damping(NamedTuple):
    """Keeps the levels of many categories from adding up to a high score.

    The members are damped with them, so that the two keep their balance in the ranking.
    """

    weight: float = 1.0
    usual_levels: float = 0.0  # their sum in the median row, which is taken off
    most: float = math.inf  # that they add after that


@dataclass
class Ensemble:
    settings: Scoring
    layout: Layout
    counts: Tally
    usual_rarity: float  # the members' mean for a typical row
    # It is called only when a row lacks a value, as it would double the time of a small table.
    find_corrections: Callable[[Floats], Floats]
    # Detectors from before format version 4 have neither of these.
    damping: Damping = field(default_factory=Damping)
    adjustment: Adjustment | None = None

    @classmethod
    def of(
        cls, settings: Settings, layout: Layout, tally: Tally, sample: Rows, representatives: Rows
    ) -> Self:
        """Make one from the tally of all the training rows. It has no adjustment yet."""
        placed = layout.place(representatives)
        in_core = placed.in_core
        find_corrections = partial(layout.members.corrections, placed.places, in_core)
        ensemble = cls(settings, layout, tally, 0, find_corrections)
        # This is set in place, so that any tables built for missing values meanwhile are kept.
        ensemble.usual_rarity = float(ensemble.rarities(representatives, placed, in_core).mean())
        if sample.codes.size:
            sums = np.sort(ensemble.damped_levels(ensemble.level_parts(sample, training=True)[0]))
            usual = float(sums[(sample.n - 1) // 2])
            most = settings.most_for_all_levels
            highest = float(sums[-1]) - usual
            ensemble.damping = Damping(most / max(highest, most), usual, min(highest, most))
        return ensemble

    @cached_property
    def for_missing(self) -> ForMissing:
        tables = self.counts.members.copy()
        self.layout.members.grids().add_marginals(tables)
        return ForMissing(tables, self.find_corrections(tables))

    def score(
        self, rows: Rows, n_threads: int, progress: Progress = None, *, training: bool
    ) -> Floats:
        """Score new rows, or the ``training`` ones, each without its own counts."""
        n = rows.n
        if n == 1 and progress is None:
            return self._scores(rows, training)
        scores = np.empty(n)
        if rows.codes.size:
            self._level_terms(training)  # once, and not on each thread

        def work(part: slice) -> None:
            scores[part] = self._scores(rows.part(part), training)

        for_chunks(work, n, self.layout.rows_per_chunk(n, n_threads), n_threads, progress)
        return scores

    def _scores(self, rows: Rows, training: bool) -> Floats:
        has_missing = rows.has_missing()
        total = self.scorer(has_missing).score(rows.numbers, rows.codes, training)
        if has_missing:
            total[rows.are_empty()] = np.nan
        if rows.codes.size:
            rarities, surprises = self.level_parts(rows, training=training)
            combination = self.settings.combination_weight * surprises.max(axis=0)
            total += self.damped_levels(rarities) + combination
        if self.adjustment:
            self.adjustment.apply(rows, total)
        return total

    def scorer(self, for_missing: bool = False) -> Scorer:
        return self._scorers[for_missing].current(
            lambda: ensemble_loops.Scorer(self, *self._tables(for_missing))
        )

    @cached_property
    def _scorers(self) -> list[ByInstructionSet[Scorer]]:
        return [ByInstructionSet(), ByInstructionSet()]

    def _tables(self, for_missing: bool) -> tuple[Floats, Floats | None]:
        return self.for_missing if for_missing else (self.counts.members, None)

    def rarities(self, rows: Rows, placed: Placed, counted: Bools) -> Floats:
        """The members' mean, less a typical row's; NaN for a row with no cell."""
        has_missing = rows.has_missing()
        total = np.zeros(len(counted))
        tables, corrections = self._tables(has_missing)
        members = self.layout.members
        members.grids().add_rarities(
            placed.places, counted.view(np.uint8), tables, corrections, total
        )
        total = total / (len(members) or 1) - self.usual_rarity
        return np.where(rows.are_empty(), np.nan, total) if has_missing else total

    def level_parts(self, rows: Rows, *, training: bool) -> tuple[Floats, Floats]:
        """Each category's weighted rarity, and each combination's surprise; a column a row."""
        cells = self.layout.combinations.cells(rows.codes)
        terms = self._level_terms(training)
        return terms.rarities[cells[: rows.codes.shape[1]]], terms.surprises[cells]

    def damped_levels(self, rarities: Floats) -> Floats:
        """Return what the categories add to each row's score, from each one's part."""
        weight, usual, most = self.damping
        # A running sum adds in one order, whatever the size of the batch.
        return np.asarray(np.minimum(weight * (rarities.cumsum(axis=0)[-1] - usual), most))

    @cached_property
    def level_tables(self) -> list[Ints]:
        return self.layout.combinations.split(self.counts.levels)

    @cached_property
    def category_shares(self) -> Floats:
        """The share of the members that use each category."""
        members = self.layout.members
        first = len(KINDS) * len(self.layout.usual_size)
        n_axes = first + len(self.layout.combinations.n_codes)
        uses = np.bincount(members.axes[members.used], minlength=n_axes)
        return uses[first:] / max(len(members), 1)

    def _level_terms(self, training: bool) -> LevelTerms:
        if training not in self._terms_found:
            given = self.level_tables, self.category_shares, -self.usual_rarity, self.settings
            self._terms_found[training] = level_terms(*given, leave_out=training)
        return self._terms_found[training]

    @cached_property
    def _terms_found(self) -> dict[bool, LevelTerms]:
        return {}


class Placed(NamedTuple):
    """Rows on their way through the ensemble. Each array has a column for each row."""

    standard: Floats  # shape (d, n)
    residuals: Floats  # shape (d, n); written only for columns with predictors
    places: Floats  # shape (3 d + c, n); written at least for the axes that members use
    # How far a row is past the core's edge, in lengths from the median row to that edge.
    beyond_core: Floats

    @property
    def in_core(self) -> Bools:
        return self.beyond_core <= 0

    @property
    def plain(self) -> Floats:
        return self.places[: len(self.standard)]


@dataclass(frozen=True)
class Layout:
    scales: Scales
    log_scales: LogScales
    axes: Axes
    predictors: Predictors
    value_tails: Tails
    floors: Floors
    residual_tails: Tails
    members: Members
    levels_on_axes: Ints  # for each category; its rarer levels share the last
    combinations: Combinations
    usual_size: Floats  # each column's mean of |plain|, which stands in for a missing value
    # A row's distance is the sum of |plain| - usual_size. Members count those up to the edge.
    core_edge: Floats  # shape (2,): the edge, and how far it is beyond the median row
    expected_residuals: Floats  # shape (2, d): the ends of their central range

    def rows_per_chunk(self, n: int, n_threads: int) -> int:
        """Few enough that a chunk's places stay in cache, and as many chunks for each thread."""
        most = min(max((1 << 17) // (len(self.usual_size) + 1), 16), 4096)
        return most if n <= most else math.ceil(n / n_threads / math.ceil(n / n_threads / most))

    def value_surprises(self, rows: Rows, placed: Placed) -> Floats:
        """Return each value's surprise by its column's tails and floor, with shape (d, n)."""
        surprises = self.value_tails.each(placed.standard)
        ensemble_loops.raise_by_floors(rows.numbers, self.floors.constants, surprises)
        return surprises

    def place(self, rows: Rows, *, new: bool = False) -> Placed:
        return Placed(*self.placer().place(rows.numbers, rows.codes, new))

    def placer(self) -> Placer:
        return self._placers.current(self._new_placer)

    @cached_property
    def _placers(self) -> ByInstructionSet[Placer]:
        return ByInstructionSet()

    def _new_placer(self) -> Placer:
        ranked = are_ranked(self.members.axes, len(self.usual_size))
        return ensemble_loops.Placer(self, ranked.view(np.uint8))


def are_ranked(used_axes: Ints, d: int) -> Bools:
    """The numbers that some member has on the ranked axis."""
    return np.bincount(used_axes.ravel(), minlength=len(KINDS) * d)[RANKED * d :][:d] > 0
