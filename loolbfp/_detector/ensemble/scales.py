"""Standardises each number, within its group if a category explains enough of it."""

from dataclasses import dataclass

import numpy as np

from ..._input.schema import MISSING_CODE
from ..._kernel.dispatch import ensemble_loops
from ..._types import Bools, Codes, Floats, Ints
from .association import NO_GROUP, choose_groups
from .axes import compress
from .rows import Rows
from .segments import Segments
from .settings import Settings

LEAST_SCALE = float(np.finfo(np.float64).smallest_normal)
_MOST_SCALE = 1e308
# For groups that are each constant, as a share of the column's scale.
_SCALE_OF_CONSTANT_GROUPS = 1e-3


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
        """Shape (d, n)."""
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
    """Also the sample's sorted columns standardised, for which their memory is reused."""
    centre, scale = segments.quantiles(0.5)[0], segments.robust_scales()
    if (is_flat := scale == 0).any():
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
    centres, scales = np.repeat(centre, repeats), np.repeat(scale, repeats)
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
    values, codes = values[present], codes[present]
    sizes = np.bincount(codes)
    levels, start = np.flatnonzero(sizes >= settings.least_group_rows), sizes.cumsum() - sizes
    return levels, Segments(values[np.lexsort((values, codes))], start[levels], sizes[levels])


def _centres_and_scales_of_levels(levels: Segments, settings: Settings) -> tuple[Floats, Floats]:
    """The quartiles of a handful of values can be very close by chance, so those are not used.

    Their deviation leaves out the two extremes, which makes it too small. So it is widened.
    """
    centres, scales = levels.quantiles(0.5)[0], levels.robust_scales()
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
