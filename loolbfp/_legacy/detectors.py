"""Detectors of formats 1 to 3, behind the interface of today's, with their scores unchanged.

docs/reference/files.md defines them. Nothing here may change a result.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple, NoReturn, Self

import numpy as np

from .._base import Floats, Ints, Names, Progress
from .._base.frames import names_of
from .._base.storage import Arrays, Contents, require
from .._base.threads import for_chunks, thread_count
from .._lbfp.grid import Grid
from .._lbfp.model import LBFP, polygon_of
from .._lbfp.polygon import Histogram, Polygon
from .._lbfp.validation import as_query
from .._tables.columns import Schema, TypedTable
from .._tables.columns.inference import NUMBER
from .._tables.columns.notes import ProblemCells
from .._tables.columns.raw_table import RawTable
from .._tables.detect.detector import Detector
from .._tables.detect.fitted import AnyFitted, Fitted
from .._tables.detect.reasons import Explanation

# What version 2 scored with, and did not save.
_SCORING_OF_VERSION_2 = {
    "lone_level_weight": 1,
    "least_level_weight": 0,
    "levels_with_own_cells": 10**9,
    "combination_offset": 2,
    "rows_per_tail_row": 12,
}

_KNEE = 2.0  # robust scales from the median, where the axis turns from linear to logarithmic
_STRETCH_WEIGHT = 0.125
_MAX_CHUNK_ROWS = 1 << 15
_MAX_CHUNK_VALUES = 1 << 21
_MAX_MEMBER_COLUMNS = 8  # explaining a row visits 2^k points
_MAX_MATRIX_ENTRY = 1e100  # keeps projected values finite
# A few cells can span a huge dense grid, so a file gets only this many dense cells in all.
_DENSE_CELLS = 1 << 23
_DENSE_CELLS_PER_OCCUPIED_CELL = 256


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


def fitted_in_an_old_format(saved: Contents) -> AnyFitted:
    """Return what a detector's file in version 1, 2 or 3 holds."""
    if saved.version == 1:
        return FittedByVersion1.from_contents(saved)
    fields = saved.fields
    if isinstance(fields.get("settings"), dict):
        fields = fields | {"settings": _SCORING_OF_VERSION_2 | fields["settings"]}
    arrays = saved.arrays
    if "levels_on_axes" not in arrays:
        arrays = arrays | _arrays_that_version_2_implied(saved)
    return Fitted.from_contents(Contents(fields, arrays))


def _arrays_that_version_2_implied(saved: Contents) -> Arrays:
    schema = Schema.from_fields(saved)
    no_constants = np.zeros((len(schema.numbers), 4))
    return {
        "log_scales/constants": no_constants,
        "floors/constants": no_constants,
        "levels_on_axes": np.minimum(schema.n_codes, 64),
        "combinations/n_codes_in_pairs": np.minimum(schema.n_codes, 128),
        "core_edge": np.maximum(saved.floats("core_edge", 2), [-np.inf, 1]),
    }


def from_cells(grid: Grid, cells: Ints, counts: Ints, names: Names) -> LBFP:
    """Release 1.0.0 pickled a model as a call of this."""
    return LBFP(Polygon.of_histogram(Histogram(grid, cells, counts), n_threads=1), names)


class _DetectorFromSlots(Detector):
    """Release 1.0.0 pickled a detector's attributes. Given them, this becomes a plain one."""

    __slots__ = ()

    def __setstate__(self, state: Any) -> None:
        _, slots = state
        fitted = FittedByVersion1.of(slots["_ensemble"], slots["_names"])
        super().__init__(fitted, slots["_threshold"], slots["_n_samples"])
        self.__class__ = Detector  # type: ignore[assignment]


class Compressed(NamedTuple):
    columns: Floats  # shape (d, n)
    stretch: Floats  # log of the volume that compression squeezes into a unit at each row
    overshoot: Floats  # how far the row's values pass their columns' limits


@dataclass(frozen=True)
class Scales:
    centre: Floats
    scale: Floats  # 0 for a constant column, in which any other value is infinitely far
    limit: Floats  # on the compressed axis

    def varying(self) -> Ints:
        """The columns that members use: those that vary, or the first if none does."""
        return np.flatnonzero(self.scale) if self.scale.any() else np.zeros(1, np.int64)

    def compress(self, rows: Floats) -> Compressed:
        """Return t = knee * asinh(z / knee), where z = (x - centre) / scale."""
        # In halves, because the difference of two finite values can overflow.
        half_steps = rows.T / 2 - self.centre[:, None] / 2
        with np.errstate(all="ignore"):
            sizes = np.minimum(np.abs(half_steps) / self.scale[:, None] * (2 / _KNEE), 1e307)
        sizes[half_steps == 0] = 0
        slopes = np.hypot(1, sizes)
        lengths = _KNEE * np.log(sizes + slopes)
        overshoots = np.log1p(np.maximum(lengths - self.limit[:, None], 0))
        return Compressed(
            np.copysign(lengths, half_steps), _total(np.log(slopes)), _total(overshoots)
        )


@dataclass(frozen=True)
class View:
    """Some compressed columns, and the matrix that decorrelates them."""

    columns: Ints
    matrix: Floats


class Member(NamedTuple):
    view: View
    model: LBFP

    def rarity(self, compressed: Floats, columns: Ints) -> Floats:
        """log(n / (1 + S/W)) at these columns of an array of shape (d, n)."""
        rows = _total(self.view.matrix[:, :, None] * compressed[columns, None, :])
        support = polygon_of(self.model).support(rows.T, leave_out=False, n_threads=1)
        return np.asarray(math.log(self.model.n_samples) - np.log(support + 1))

    def peak(self) -> Floats:
        """The centre of the fullest cell, in compressed columns."""
        grid, cells, counts = polygon_of(self.model).histogram()
        centre = grid.origin + grid.bin_width * np.array(
            min(cells[counts == counts.max()].tolist())
        )
        return np.asarray(centre @ np.linalg.pinv(self.view.matrix))


@dataclass(frozen=True)
class Ensemble:
    scales: Scales
    members: tuple[Member, ...]
    core_limit: float  # members counted the training rows whose stretch was at most this

    def score(self, rows: Floats, n_threads: int, progress: Progress) -> Floats:
        scores = np.empty(len(rows))

        def work(part: slice) -> None:
            compressed = self.scales.compress(rows[part])
            total = sum(m.rarity(compressed.columns, m.view.columns) for m in self.members)
            scores[part] = total / len(self.members) + self._tail_term(compressed)

        for_chunks(work, len(rows), self._rows_per_chunk(len(rows), n_threads), n_threads, progress)
        return scores

    def shares(self, rows: Floats, n_threads: int) -> Floats:
        """Split each row's score among its columns, and scale the positive parts to sum to 1."""
        shares = np.empty(rows.shape)
        peaks = [member.peak() for member in self.members]

        def work(part: slice) -> None:
            parts = np.ascontiguousarray(np.maximum(self._parts(peaks, rows[part]), 0).T)
            # A row at the very peak has no column more to blame than another.
            parts[np.ix_(~parts.any(axis=1), self.scales.varying())] = 1
            shares[part] = parts / parts.sum(axis=1, keepdims=True)

        chunk = max(1, self._rows_per_chunk(len(rows), n_threads) // 8)
        for_chunks(work, len(rows), chunk, n_threads)
        return shares

    def has_medians_of(self, rows: Floats) -> bool:
        return bool(np.allclose(np.median(rows, axis=0), self.scales.centre, rtol=1e-12, atol=0))

    def to_arrays(self) -> Arrays:
        arrays: Arrays = {
            "core_limit": np.array([self.core_limit]),
            "centre": self.scales.centre,
            "scale": self.scales.scale,
            "limit": self.scales.limit,
            "columns": np.array([member.view.columns for member in self.members]),
            "matrices": np.array([member.view.matrix for member in self.members]),
        }
        for number, member in enumerate(self.members):
            arrays |= polygon_of(member.model).histogram().to_arrays(f"{number}/")
        return arrays

    @classmethod
    def from_arrays(cls, saved: Contents) -> Self:
        d = len(saved.floats("scale", None))
        scale, limit = (saved.floats(name, d, within=(0, np.inf)) for name in ("scale", "limit"))
        columns = saved.integers("columns", None, None, within=(0, d - 1))
        count, k = columns.shape
        require(count > 0 and 0 < k <= _MAX_MEMBER_COLUMNS, "its members have the wrong shape")
        bounds = -_MAX_MATRIX_ENTRY, _MAX_MATRIX_ENTRY
        matrices = saved.floats("matrices", count, k, k, within=bounds)
        histograms = [Histogram.from_arrays(saved, k, f"{number}/") for number in range(count)]
        room = _DENSE_CELLS + _DENSE_CELLS_PER_OCCUPIED_CELL * sum(
            len(h.counts) for h in histograms
        )
        members = []
        for view, histogram in zip(map(View, columns, matrices), histograms, strict=True):
            polygon = Polygon.of_histogram(histogram, n_threads=1, most_dense_cells=room)
            room -= polygon.n_dense_cells
            members.append(Member(view, LBFP(polygon, None)))
        scales = Scales(saved.floats("centre", d), scale, limit)
        return cls(scales, tuple(members), saved.floats("core_limit", 1).item())

    def _tail_term(self, compressed: Compressed) -> Floats:
        share_of_columns = len(self.members[0].view.columns) / len(self.scales.varying())
        return _STRETCH_WEIGHT * share_of_columns * compressed.stretch + compressed.overshoot

    def _rows_per_chunk(self, n: int, n_threads: int) -> int:
        most = min(_MAX_CHUNK_ROWS, _MAX_CHUNK_VALUES // len(self.scales.scale))
        # Below a few thousand rows the time is Python's, and a second thread cannot share it.
        return max(1, min(most, max(4096, -(-n // n_threads))))

    def _parts(self, peaks: list[Floats], rows: Floats) -> Floats:
        """Return each column's part, shape (d, n). Only the members' terms need splitting."""
        scales = self.scales
        compressed = scales.compress(rows).columns
        parts = np.empty_like(compressed)
        for s in range(len(parts)):
            alone = Scales(scales.centre[[s]], scales.scale[[s]], scales.limit[[s]])
            parts[s] = self._tail_term(alone.compress(rows[:, [s]]))
        for member, peak in zip(self.members, peaks, strict=True):
            columns = member.view.columns
            parts[columns] += _shapley(member, peak, compressed[columns]) / len(peaks)
        return parts


def _total(terms: Floats) -> Floats:
    """Add along the first axis in order, so that a row's score does not depend on its batch."""
    return np.asarray(reduce(np.add, terms))


def _shapley(member: Member, peak: Floats, values: Floats) -> Floats:
    """The mean rise from moving each column from the peak to its value, over all orders of moving.

    Changing one column at a time would miss columns that are extreme together.
    """
    k, n = values.shape
    subsets = np.arange(1 << k)
    moved = (subsets >> np.arange(k)[:, None] & 1).astype(bool)
    mixtures = np.where(moved[:, :, None], values[:, None, :], peak[:, None, None])
    rarities = member.rarity(mixtures.reshape(k, -1), np.arange(k)).reshape(-1, n)
    rises = np.zeros((k, n))
    for j in range(k):
        for before in subsets[~moved[j]].tolist():
            weight = 1 / (k * math.comb(k - 1, before.bit_count()))
            rises[j] += weight * (rarities[before | 1 << j] - rarities[before])
    return rises


# What the pickles of release 1.0.0 name, apart from today's public classes and functions.
PICKLED: dict[str, object] = {
    "Detector": _DetectorFromSlots,
    "Ensemble": Ensemble,
    "Member": Member,
    "Scales": Scales,
    "View": View,
    "from_cells": from_cells,
}
