"""The members: frequency polygons on a few columns each, with their counts in dense tables."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...._base import Bools, Codes, Floats, Ints
from ...._base.threads import cached_property
from ...._lbfp.kernel.dispatch import ByInstructionSet
from ..kernel import ensemble_loops
from .settings import Settings

if TYPE_CHECKING:
    from ..kernel.portable import Grids

# A row is placed on these axes for each number, in this order, and then on one a category.
PLAIN, RANKED, RESIDUAL = KINDS = range(3)
_QUARTERS = PLAIN, RANKED, RANKED, RESIDUAL  # of the members
MOST_AXES = 5  # the kernel's limit
_LOGS_AT_A_TIME = 1 << 15
# Beyond the core's span, an axis may need a cell at each end, and has one for missing values.
_SPARE_CELLS = 3
_LEAST_CELLS_ON_AN_AXIS = _SPARE_CELLS + 3


@dataclass(frozen=True)
class Members:
    """Arrays of shape (members, k), in which a member uses its first ``n_axes``.

    A value x is at ``x * per_unit + shift``, and cells are centred on whole numbers from 0.
    A level is on a centre, so levels never blend. An axis has ``sizes`` cells, and one more for
    missing values.
    """

    n_axes: Ints
    axes: Ints
    sizes: Ints
    per_unit: Floats
    shift: Floats

    def __len__(self) -> int:
        return len(self.n_axes)

    @cached_property
    def used(self) -> Bools:
        return np.arange(self.axes.shape[1]) < self.n_axes[:, None]

    @cached_property
    def _strides_and_first_cells(self) -> tuple[Ints, Ints]:
        extents = np.where(self.used, self.sizes + 1, 1)
        n_cells = extents.prod(axis=1)
        return n_cells[:, None] // extents.cumprod(axis=1), np.append(0, n_cells.cumsum())

    @property
    def n_cells(self) -> int:
        return int(self._strides_and_first_cells[1][-1])

    def new_tables(self) -> Floats:
        strides, _ = self._strides_and_first_cells
        # A stencil at the end of a table reads past it, with a weight of 0.
        return np.zeros(self.n_cells + strides.sum(axis=1).max(initial=1))

    def grids(self) -> "Grids":
        return self._grids.current(self._new_grids)

    @cached_property
    def _grids(self) -> "ByInstructionSet[Grids]":
        return ByInstructionSet()

    def _new_grids(self) -> "Grids":
        strides, first_cell = self._strides_and_first_cells
        return ensemble_loops.Grids(
            self.n_axes, self.axes, self.sizes, strides, first_cell, self.per_unit, self.shift
        )

    def log_supports(
        self, places: Floats, counted: Bools, tables: Floats
    ) -> Iterator[tuple[slice, Floats, Codes]]:
        """log(1 + S/W) with each set of axes hidden, and the set of axes that each row lacks.

        It gives a few members at a time. The shapes are (members, rows, 2^k) and (members, rows).
        A set has a bit for each axis.
        """
        grids = self.grids()
        n = len(counted)
        n_sets = 1 << self.axes.shape[1]
        step = max(1, _LOGS_AT_A_TIME // (n * n_sets))
        for first in range(0, len(self), step):
            count = min(step, len(self) - first)
            logs = np.zeros((count, n, n_sets))
            missing = np.empty((count, n), np.int32)
            grids.log_supports(first, places, counted.view(np.uint8), tables, logs, missing)
            yield slice(first, first + count), logs, missing

    def corrections(self, places: Floats, counted: Bools, tables: Floats) -> Floats:
        """Return the a and b of the rarity a - log(1 + S/W + b), by member and missing axes.

        With fewer axes a row has more support, and further to fall below the usual. So b leaves it
        as far to fall as a row with the commonest set has, and a gives it the mean of a complete
        row. The means are over those of these rows that have the other axes.
        """
        sets = np.arange(1 << self.axes.shape[1])
        corrections = np.zeros((len(self), len(sets), 2))
        for which, logs, missing in self.log_supports(places, counted, tables):
            weights = (missing[..., None] & ~sets == 0).astype(np.float64)
            weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1)
            usual = np.maximum(np.expm1((logs * weights).sum(axis=1)), 1)
            commonest = [np.bincount(its_missing).argmax() for its_missing in missing]
            b = np.maximum(usual / usual[range(len(usual)), commonest, None] - 1, 0)
            b[:, 0] = 0
            means = (np.log(np.exp(logs) + b[:, None]) * weights).sum(axis=1)
            corrections[which] = np.dstack([means - means[:, :1], b])
        return corrections


class Plan(NamedTuple):
    """What the seed decides; a row for each member."""

    axes: Ints
    widths: Floats  # shape (members, 1)
    phases: Floats  # in [0, 1)


def plain_where_alone(axes: Ints, has_predictors: Bools) -> Ints:
    """A column with no predictor is its own residual, so its plain axis serves."""
    d = len(has_predictors)
    kind, column = np.divmod(axes, max(d, 1))
    is_alone = (kind == RESIDUAL) & ~np.append(has_predictors, True)[column]
    return np.asarray(axes - is_alone * (RESIDUAL - PLAIN) * d)


def plan_members(
    numbers: Ints, categories: Ints, shape: tuple[int, int], seed: int, settings: Settings
) -> Plan:
    """Plan members for the numbers and categories that vary, given the shape of the numbers."""
    n, d = shape
    n_used = len(numbers) + len(categories)
    k = max(min(n_used, settings.columns_per_member), 1)
    wanted = max(settings.uses_of_a_column * n_used / k, settings.least_members) if n_used else 0
    each = math.ceil(min(wanted, settings.most_members) / len(_QUARTERS))
    kinds = np.repeat(_QUARTERS, each)[:, None]
    if len(numbers) <= 2:
        kinds[kinds == RANKED] = PLAIN  # ranks would close the hollows that so few columns show

    columns, phases = draw_members(n_used, k, len(kinds), seed)
    axes = np.append(numbers, len(KINDS) * d + categories)[columns]
    axes += (columns < len(numbers)) * d * kinds
    steps = np.arange(len(kinds))[:, None] % max(each, 1) / max(each - 1, 1)
    widths = (settings.greatest_width / settings.least_width) ** steps
    # Fewer columns can afford finer cells.
    widths *= settings.least_width * (k / settings.columns_per_member) ** 0.25
    widths *= max(settings.rows_for_those_widths / n, 1) ** (1 / (k + 4))  # as the paper's do
    return Plan(axes, widths, phases)


def draw_members(n_columns: int, k: int, n_members: int, seed: int) -> tuple[Ints, Floats]:
    """All that is left to chance: each member's columns, and its grid's phases."""
    rng = np.random.default_rng(seed)
    columns = _deal(n_columns, k, n_members, rng)
    # Irrational steps spread the grids' phases more evenly than independent draws would.
    phases = rng.random(k) + np.arange(n_members)[:, None] * np.sqrt([2, 3, 5, 7, 11][:k])
    return columns, phases % 1


def lay_grids(
    plan: Plan, places: Floats, core: Bools, levels_on_axes: Ints, settings: Settings
) -> Members:
    """Span the places of the sample's core rows, with wider cells where a table would overflow."""
    none = np.zeros(len(places) - len(levels_on_axes), np.int64)
    n_levels = np.append(none, levels_on_axes)[plan.axes]
    is_number = n_levels == 0

    # Each member takes its columns for as long as its table has room.
    room = min(settings.most_cells_per_member, settings.most_cells // max(len(plan.axes), 1))
    used = np.where(is_number, _LEAST_CELLS_ON_AN_AXIS, n_levels + 1).cumprod(axis=1) <= room
    room_for_numbers = room / np.where(used & ~is_number, n_levels + 1, 1).prod(axis=1)
    cells_on_an_axis = room_for_numbers ** (1 / np.maximum((used & is_number).sum(axis=1), 1))

    ends = np.zeros((2, len(places)))
    (in_use,) = np.bincount(plan.axes.ravel()).nonzero()
    ensemble_loops.find_spans(places, core.view(np.uint8), in_use, ends)
    low, high = ends[:, plan.axes]
    most_widths = np.maximum(cells_on_an_axis - _SPARE_CELLS, 1)[:, None]
    width = np.maximum(plan.widths, (high - low) / most_widths)
    # The core's ends fall just inside the first cell and the last.
    lowest = 0.998 * (plan.phases - 0.5)
    sizes = np.floor(lowest + (high - low) / width + 0.501).astype(np.int64) + 1
    return Members(
        n_axes=used.sum(axis=1),
        axes=plan.axes,
        sizes=np.where(is_number, sizes, n_levels),
        per_unit=np.where(is_number, 1 / width, 1),
        shift=np.where(is_number, lowest - low / width, 0),
    )


def _deal(n_columns: int, k: int, n_members: int, rng: np.random.Generator) -> Ints:
    """k different columns for each member, from shuffled packs so that all are used evenly."""
    if not n_members:
        return np.zeros((0, k), np.int64)
    hands = math.ceil(n_columns / k)
    packs = rng.random((math.ceil(n_members / hands), n_columns)).argsort(axis=1)
    return packs[:, np.arange(hands * k) % n_columns].ravel().reshape(-1, k)[:n_members]
