"""Everything that is fitted on the sample: how a row is placed, and what is counted."""

import math
import threading
from contextlib import nullcontext
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np

from ..._parallel import for_chunks, sum_over_chunks
from ..._store.container import Arrays, Contents, require
from ..._types import Bools, Floats, Ints
from .axes import Axes, draw_in, fit_axes
from .levels import Combinations, choose_pairs
from .loops import loops
from .members import (
    KINDS,
    MOST_LEVELS_ON_AN_AXIS,
    PLAIN,
    RANKED,
    RESIDUAL,
    Members,
    lay_grids,
    plain_where_alone,
    plan_members,
)
from .partners import Partners, fit_partners
from .rows import GAP, Rows
from .runs import Runs
from .scales import Scales, fit_scales
from .settings import Settings
from .tails import Tails, fit_residual_tails, fit_value_tails

EXPECTED_SHARE = 0.9  # of the sample's values lie in their expected ranges
_LEAST_CORE_LENGTH = 1.0
# Usual supports are means over this many rows of the sample: more if each has its own gaps.
_PROBES, _PROBES_WITH_GAPS = 128, 1024
_TIE_BREAKERS = 8


class Placed(NamedTuple):
    """Rows on their way through the ensemble. Each array has a column for each row."""

    standard: Floats  # shape (d, n)
    residuals: Floats  # shape (d, n); written only for columns with partners
    places: Floats  # shape (3 d + c, n); written at least for the axes that members use
    # How far a row is past the core's edge, in lengths from the median row to that edge.
    beyond_core: Floats

    @property
    def in_core(self) -> Bools:
        return self.beyond_core <= 0

    @property
    def plain(self) -> Floats:
        return self.places[: len(self.standard)]


class Tally(NamedTuple):
    """Counts, which add up across partitions."""

    members: Floats
    levels: Ints

    @classmethod
    def total(cls, parts: list[Self]) -> Self:
        first, *others = parts
        return cls(*(sum(rest, own) for own, *rest in zip(first, *others, strict=True)))


@dataclass(frozen=True)
class Layout:
    scales: Scales
    axes: Axes
    partners: Partners
    value_tails: Tails
    residual_tails: Tails
    members: Members
    combinations: Combinations
    usual_size: Floats  # each column's mean of |plain|, which stands in for a gap
    # A row's distance is the sum of |plain| - usual_size. Members count those up to the edge.
    core_edge: Floats  # shape (2,): the edge, and how far it is beyond the median row
    expected_residuals: Floats  # shape (2, d): the ends of their central range

    def rows_per_chunk(self, n: int, n_threads: int) -> int:
        """Few enough that a chunk's places stay in cache, and as many chunks for each thread."""
        most = min(max((1 << 17) // (len(self.usual_size) + 1), 16), 2048)
        return most if n <= most else math.ceil(n / n_threads / math.ceil(n / n_threads / most))

    @cached_property
    def _are_ranked(self) -> Bools:
        return _are_ranked(self.members.axes, len(self.usual_size))

    def place(self, rows: Rows, *, new: bool = False) -> Placed:
        standard = self.scales.standardise(rows, new=new)
        places, by_kind = _new_places(rows)
        self.axes.place(standard, self._are_ranked, by_kind[PLAIN], by_kind[RANKED])
        residuals = self.partners.residuals(by_kind[PLAIN], by_kind[RESIDUAL])
        edge, length = self.core_edge.tolist()
        beyond = (_sizes(by_kind[PLAIN], self.usual_size) - edge) / max(length, _LEAST_CORE_LENGTH)
        return Placed(standard, residuals, places, beyond)

    def tally(self, rows: Rows, n_threads: int) -> Tally:
        members, grids = self.members, self.members.grids()
        # Each thread has tables of its own, if the rows repay adding them up. Else they take turns.
        most_tables = 2 * rows.n * len(members) // members.n_cells if len(members) else n_threads
        turn = threading.Lock() if most_tables < 2 else nullcontext()

        def count(tables: Floats, part: slice) -> None:
            placed = self.place(rows.part(part))
            in_core = placed.in_core.view(np.uint8)
            with turn:
                grids.count(placed.places, in_core, tables)

        chunk = self.rows_per_chunk(rows.n, n_threads)
        if most_tables < 2:
            for_chunks(partial(count, total := members.new_tables()), rows.n, chunk, n_threads)
        else:
            threads = min(n_threads, most_tables)
            total = sum_over_chunks(count, members.new_tables, rows.n, chunk, threads)
        return Tally(total, self.combinations.count(rows.codes))

    def to_arrays(self) -> Arrays:
        arrays: Arrays = {}
        for name, part in ((field.name, getattr(self, field.name)) for field in fields(self)):
            if is_dataclass(part):
                arrays |= {f"{name}/{f.name}": getattr(part, f.name) for f in fields(part)}
            else:
                arrays[name] = part
        return arrays

    @classmethod
    def from_arrays(cls, saved: Contents, d: int, n_codes: Ints) -> Self:
        moderate = -1e30, 1e30
        layout = cls(
            Scales.from_arrays(saved, d, n_codes),
            Axes.from_arrays(saved, d),
            Partners.from_arrays(saved, d),
            Tails.from_arrays(saved, "value_tails", d),
            Tails.from_arrays(saved, "residual_tails", d),
            Members.from_arrays(saved, len(KINDS) * d + len(n_codes)),
            Combinations.from_arrays(saved, n_codes),
            saved.floats("usual_size", d, within=moderate),
            saved.floats("core_edge", 2, within=moderate),
            saved.floats("expected_residuals", 2, d, within=moderate),
        )
        has_tails, members = np.diff(layout.residual_tails.first_mode) > 0, layout.members
        require(layout.partners.exist[has_tails].all(), "it has a residual with no partner")
        axes = plain_where_alone(members.axes, layout.partners.exist)
        return replace(layout, members=replace(members, axes=axes))


def fit_layout(
    sample: Rows, n_codes: Ints, n: int, seed: int, settings: Settings
) -> tuple[Layout, Rows]:
    """The layout for a table of n rows, and some probe rows.

    Every row and column of the sample has a value. ``n_codes`` counts "any other level" too.
    """
    scales, runs = fit_scales(sample, n_codes, settings)
    axes = fit_axes(runs)
    value_tails = fit_value_tails(runs, scales.sizes_of_centres(), settings)
    varying, d = np.flatnonzero(axes.varies), len(axes.knots)
    plan = plan_members(varying, np.flatnonzero(n_codes > 2), (n, d), seed, settings)
    places, by_kind = _new_places(sample)
    plain = by_kind[PLAIN]
    axes.place(
        scales.standardise(sample, out=plain), _are_ranked(plan.axes, d), plain, by_kind[RANKED]
    )

    # Fresh memory is slow to touch, so the residuals' room is borrowed.
    usual_size = _means(np.abs(plain, out=by_kind[RESIDUAL]))
    sizes = _sizes(plain, usual_size)
    # Discrete data ties at that quantile up to rounding; the margin keeps such rows together.
    edge, median = np.sort(sizes)[[math.ceil(settings.core_share * (sample.n - 1)), sample.n // 2]]
    core_edge, core = np.array([edge + 1e-9, edge - median]), sizes <= edge + 1e-9

    partners = fit_partners(plain, core, varying, settings)
    has_partners = partners.exist
    residuals = Runs.of_columns(partners.residuals(plain, by_kind[RESIDUAL])[has_partners])
    least_edge = settings.least_residual_edge * partners.weights[has_partners, 0, 1]
    residual_tails = fit_residual_tails(residuals, has_partners, least_edge, settings)
    # A column with no partner is its own residual.
    ends = (1 - EXPECTED_SHARE) / 2, (1 + EXPECTED_SHARE) / 2
    expected = draw_in(runs.quantiles(*ends))
    expected[:, has_partners] = residuals.quantiles(*ends)

    plan = plan._replace(axes=plain_where_alone(plan.axes, has_partners))
    members = lay_grids(plan, places, core, n_codes, settings)
    layout = Layout(
        scales,
        axes,
        partners,
        value_tails,
        residual_tails,
        members,
        choose_pairs(sample.codes, n_codes),
        usual_size,
        core_edge,
        expected,
    )
    return layout, _probes(sample, plain, sizes)


def _probes(sample: Rows, plain: Floats, sizes: Floats) -> Rows:
    """Rows evenly spaced from the centre outwards, chosen alike whatever order they come in."""
    count = min(sample.n, _PROBES_WITH_GAPS if sample.has_gaps() else _PROBES)
    # Irrational weights part the rows that are equally far out.
    ties = [*np.fmax(plain[:_TIE_BREAKERS], -1e3), *sample.codes.T[:_TIE_BREAKERS]]
    key = sizes + sum(1e-7 * math.log(k + 2) * column for k, column in enumerate(ties))
    return sample.part(np.argsort(key)[(2 * np.arange(count) + 1) * sample.n // (2 * count)])


def _are_ranked(used_axes: Ints, d: int) -> Bools:
    """The numbers that some member has on the ranked axis."""
    return np.bincount(used_axes.ravel(), minlength=len(KINDS) * d)[RANKED * d :][:d] > 0


def _new_places(rows: Rows) -> tuple[Floats, Floats]:
    """The places with the categories filled in, and a view of the rest by kind of axis."""
    (n, d), c = rows.numbers.shape, rows.codes.shape[1]
    places = np.empty((len(KINDS) * d + c, n))
    if c:
        places[-c:] = np.where(
            rows.codes == GAP, np.nan, np.minimum(rows.codes, MOST_LEVELS_ON_AN_AXIS - 1)
        ).T
    return places, places[: len(KINDS) * d].reshape(len(KINDS), d, n)


def _sizes(plain: Floats, usual: Floats) -> Floats:
    sizes = np.zeros(plain.shape[1])
    loops().add_sizes(plain, usual, sizes)
    return sizes


def _means(values: Floats) -> Floats:
    """Of each column, without its gaps."""
    means: Floats = values.mean(axis=1)
    gappy = np.isnan(means)
    means[gappy] = np.nanmean(values[gappy], axis=1)
    return means
