"""Puts each number on its axes, in three steps.

It is standardised, within its group if a category explains enough of it. If its column is skewed,
it goes on a log scale. It then has a plain axis, and one that follows its ranks.
"""

from dataclasses import dataclass

import numpy as np

from ...._base import Bools, Codes, Floats, Ints
from ...._base.threads import cached_property
from ...columns import MISSING_CODE
from ..kernel import ensemble_loops
from ..kernel.common import fit_knots
from .levels import NO_GROUP, choose_groups
from .settings import Rows, Segments, Settings

LEAST_SCALE = float(np.finfo(np.float64).smallest_normal)
_MOST_SCALE = 1e308
# For groups that are each constant, as a share of the column's scale.
_SCALE_OF_CONSTANT_GROUPS = 1e-3

ORIGIN, UNIT, CENTRE, SCALE = range(4)
_BELOW = (0.25, 0.1, 0.02)
_ABOVE = (0.75, 0.9, 0.98)
_BELOW_ORIGIN, _WITHIN_LEAST_UNIT = 0.002, 0.01  # shares of the values

FARTHEST_KNOT = 1e100


@dataclass(frozen=True)
class Scales:
    group: Ints  # for each number, a category or NO_GROUP
    first_entry: Ints  # each number's own entry; with a group, one for each code follows it
    centre: Floats
    scale: Floats
    # A level's own rows drew its centre and scale towards themselves. A new row did not, and would
    # look further out than they do, so its scale is wider by that pull.
    scale_for_new_rows: Floats

    def standardise(self, rows: Rows, *, new: bool = False, out: Floats | None = None) -> Floats:
        """Return the standardised numbers, with shape (d, n)."""
        scale = self.scale_for_new_rows if new else self.scale
        out = np.empty(rows.numbers.shape[::-1]) if out is None else out
        ensemble_loops.standardise(
            rows.numbers, rows.codes, self.group, self.first_entry, self.centre, scale, out
        )
        return out

    @property
    def are_of_a_level(self) -> Bools:
        """Which entries a level's own rows set. The others repeat their column's."""
        return np.not_equal(self.scale_for_new_rows, self.scale)

    def entries(self, codes: Codes) -> Ints:
        """The entry that each cell is measured by; shape (d, n)."""
        entries = np.repeat(self.first_entry[:, None], len(codes), axis=1)
        grouped = self.group != NO_GROUP
        entries[grouped] += 1 + codes[:, self.group[grouped]].T
        return entries


def fit_scales(
    sample: Rows, segments: Segments, n_codes: Ints, settings: Settings
) -> tuple[Scales, Segments]:
    """Return the scales, and the sample's sorted columns standardised in their own memory."""
    centre = segments.quantiles(0.5)[0]
    scale = segments.robust_scales()
    is_flat = scale == 0
    if is_flat.any():
        # A flat column has only its own size to measure a departure by.
        size = np.where(centre != 0, np.abs(centre), np.abs(segments.quantiles(0, 1)).max(axis=0))
        scale = np.where(is_flat, np.where(size > 0, size, 1), scale)
    scale = np.maximum(scale, LEAST_SCALE)
    whole = Scales(np.full(len(centre), NO_GROUP), np.arange(len(centre)), centre, scale, scale)
    # Standardising keeps the order, so there is no need to sort again.
    ordered = segments.values.reshape(-1, sample.n)
    whole.standardise(Rows(ordered.T, sample.codes), out=ordered)
    if not len(n_codes) or is_flat.all():
        return whole, segments

    low, high = segments.inner_range()[..., None]
    plain = compress(np.clip(whole.standardise(sample), low, high))
    group = np.where(is_flat, NO_GROUP, choose_groups(plain, sample.codes, settings))
    if (group == NO_GROUP).all():
        return whole, segments
    first_entry, n_entries = lay_out_entries(group, n_codes)
    repeats = np.diff(first_entry, append=n_entries)
    centres = np.repeat(centre, repeats)
    scales = np.repeat(scale, repeats)
    pulls = np.zeros(n_entries)
    for s in np.flatnonzero(group != NO_GROUP):
        levels, segments = segments_by_level(
            sample.numbers[:, s], sample.codes[:, group[s]], settings
        )
        entries = first_entry[s] + 1 + levels
        centres[entries], own_scales = _centres_and_scales_of_levels(segments, settings)
        if_constant = _SCALE_OF_CONSTANT_GROUPS * scale[s]
        scales[entries], own_share = _pooled(own_scales, segments.sizes, if_constant)
        # A far row among m pulls on their median, and on their scale as far as that is their own.
        pulls[entries] = (1 + own_share) / segments.sizes
    scales = np.maximum(scales, LEAST_SCALE)
    widened = scales + np.minimum(scales * pulls, np.finfo(np.float64).max - scales)
    grouped = Scales(group, first_entry, centres, scales, widened)
    return grouped, Segments.of_columns(grouped.standardise(sample))


def lay_out_entries(group: Ints, n_codes: Ints) -> tuple[Ints, int]:
    sizes = 1 + np.append(n_codes, 0)[group]
    return sizes.cumsum() - sizes, int(sizes.sum())


def segments_by_level(values: Floats, codes: Codes, settings: Settings) -> tuple[Ints, Segments]:
    """The levels that have enough values, and those values."""
    present = ~np.isnan(values) & (codes != MISSING_CODE)
    values = values[present]
    codes = codes[present]
    sizes = np.bincount(codes)
    levels = np.flatnonzero(sizes >= settings.least_group_rows)
    start = sizes.cumsum() - sizes
    return levels, Segments(values[np.lexsort((values, codes))], start[levels], sizes[levels])


def _centres_and_scales_of_levels(levels: Segments, settings: Settings) -> tuple[Floats, Floats]:
    """The quartiles of a handful of values can be very close by chance, so those are not used.

    Their deviation leaves out the two extremes, which makes it too small. So it is widened.
    """
    centres = levels.quantiles(0.5)[0]
    scales = levels.robust_scales()
    are_small = (levels.sizes < settings.least_rows_for_quartiles) & (scales > 0)
    with np.errstate(over="ignore"):
        widened = levels.deviations() * (1 + settings.widening_of_small_levels / levels.sizes)
    return centres, np.where(are_small, np.minimum(widened, _MOST_SCALE), scales)


def _pooled(scales: Floats, sizes: Ints, if_all_zero: float) -> tuple[Floats, Floats]:
    """Shrink the groups' scales towards a common one, as far as chance explains their spread.

    Also the weight that is left on each group's own.
    """
    varies = scales > 0
    if not varies.any():
        return np.full(len(scales), if_all_zero), np.zeros(len(scales))
    logs = np.log(np.where(varies, scales, 1))
    common = np.average(logs, weights=sizes * varies)
    noise = 0.8 / sizes  # about the variance of the logarithm of such a scale
    spread = max(float(np.mean((np.square(logs - common) - noise)[varies])), 0)
    own_share = varies * spread / (spread + noise)
    return np.exp(common + own_share * (logs - common)), own_share


@dataclass(frozen=True)
class LogScales:
    """z becomes log(1 + (z - ORIGIN) / UNIT), mirrored below the origin, and standardised again."""

    constants: Floats  # shape (d, 4); a column whose unit is 0 stays as it is

    @property
    def exist(self) -> bool:
        return bool(self.constants[:, UNIT].any())

    def apply(self, standard: Floats, out: Floats) -> Floats:
        """Put values of shape (d, n) on the log scales. ``out`` may be the same array."""
        ensemble_loops.unskew(standard, self.constants, out)
        return out

    def undo(self, values: Floats) -> Floats:
        origin, unit, centre, scale = self.constants.T[..., None]
        with np.errstate(over="ignore", invalid="ignore"):
            logs = centre + scale * values
            return np.where(unit > 0, origin + unit * np.sign(logs) * np.expm1(abs(logs)), values)


def are_longer_above(columns: Segments, settings: Settings) -> Bools:
    """Whether the steps from 75% to 90%, and on to 98%, exceed those below; shape (2, d)."""
    quantiles = columns.quantiles(*_BELOW, *_ABOVE).reshape(2, 3, -1) / 4  # no sum can overflow
    down, up = np.abs(quantiles[:, 1:] - quantiles[:, :-1])
    least = settings.least_skewness + settings.doubt_in_skewness / np.sqrt(columns.sizes)
    return np.asarray(up - down > least * (up + down) + 1e-13 * np.abs(quantiles[1, 1:]))


def are_skewed(columns: Segments, settings: Settings) -> Bools:
    """Whether a column has a long upper tail, and enough distinct values for a log scale.

    Both steps must be longer above. Two modes of unequal size would stretch only one of them.
    """
    have_long_tails = are_longer_above(columns, settings).all(axis=0)
    return np.asarray(have_long_tails & columns.have_distinct(settings.least_distinct_values))


def fit_log_scales(columns: Segments, chosen: Bools) -> LogScales:
    """Fit them to the sample's sorted, standardised columns, and put those on the scales."""
    constants = np.zeros((len(chosen), 4))
    if chosen.any():
        skewed = columns.part(chosen)
        values = columns.values.reshape(len(chosen), -1)
        sizes = skewed.sizes[:, None]
        origin = skewed.at(_share_of(sizes, _BELOW_ORIGIN))
        lower, low, upper, high = skewed.quantiles(*_BELOW[:2], *_ABOVE[:2])
        # With this unit the first step is as long below as above. It may be 0 or less.
        excess = (high - upper) - (lower - low)
        even = origin[:, 0] + lower * (upper / excess) - low * (high / excess)
        _, n_above = skewed.below_and_above(origin[:, 0])
        n_past_least = _share_of(n_above[:, None], 1 - _WITHIN_LEAST_UNIT)
        least = skewed.at(sizes - n_past_least) - origin
        constants[chosen, ORIGIN] = origin[:, 0]
        constants[chosen, SCALE] = 1
        constants[chosen, UNIT] = np.maximum(np.maximum(even, least[:, 0]), 1e-9)
        ensemble_loops.unskew(values, constants, values)

        centre = skewed.quantiles(0.5)[0]
        scale = skewed.robust_scales()
        constants[chosen, CENTRE], constants[chosen, SCALE] = centre, np.maximum(scale, 1e-9)
        values[chosen] = (values[chosen] - centre[:, None]) * (1 / constants[chosen, SCALE, None])
    return LogScales(constants)


def _share_of(counts: Ints, share: float) -> Ints:
    return np.asarray(np.ceil(share * counts), np.int64)


def compress(standard: Floats) -> Floats:
    """The plain axis: linear near the centre, and logarithmic in the tails."""
    return 2 * np.arcsinh(standard / 2)


def expand(plain: Floats) -> Floats:
    """The inverse of `compress`."""
    return 2 * np.sinh(plain / 2)


@dataclass(frozen=True)
class Axes:
    """Values are clipped to the end knots, so going further out changes no place."""

    knots: Floats  # shape (d, KNOTS_PER_COLUMN), ascending
    heights: Floats  # the ranked axis at each knot

    @property
    def varies(self) -> Bools:
        return self.knots[:, 0] < self.knots[:, -1]

    @cached_property
    def slopes(self) -> Floats:
        steps, rises = (each[:, 1:] - each[:, :-1] for each in (self.knots, self.heights))
        slopes = np.zeros(self.knots.shape)  # which is right after the last knot, and between ties
        np.divide(rises, steps, out=slopes[:, :-1], where=steps > 1e-100)
        return slopes

    def place(self, standard: Floats, is_ranked: Bools, plain: Floats, ranked: Floats) -> None:
        ensemble_loops.place(
            standard,
            self.knots,
            self.heights,
            self.slopes,
            is_ranked.view(np.uint8),
            plain,
            ranked,
        )


def fit_axes(segments: Segments) -> Axes:
    """Fit the axes to the sorted, standardised columns of the sample."""
    knots, in_sds, normal_scores = fit_knots(segments)
    heights = (normal_scores + compress(in_sds)) / 2
    return Axes(np.maximum(np.minimum(knots, FARTHEST_KNOT), -FARTHEST_KNOT), heights)
