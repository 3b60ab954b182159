"""The range of each number that the rest of its row leads one to expect, and how that is saved.

A reason quotes a range only where such ranges proved right on the sample.
"""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self

import numpy as np

from ...._base import Bools, Floats
from ...._base.storage import Arrays, Contents
from ..ensemble import Ensemble, Layout
from ..ensemble.axes import FARTHEST_KNOT, segments_by_level
from ..ensemble.levels import NO_GROUP
from ..ensemble.predictors import NO_PREDICTOR
from ..ensemble.settings import Rows, Segments, Settings
from ..ensemble.tails import rows_in_tail
from .relations import (
    BAND_SHARES,
    MOST_INPUTS,
    SHARE_OUTSIDE,
    Form,
    Relations,
    Views,
    fit_relations,
    in_units,
    off_axis,
    some_rows,
)

_CELLS_AT_ONCE = 1 << 19  # since `expected` needs some thirty arrays of that size
_ROUNDING = 1e-11
_SHARE_WHOLE = 0.99
# With fewer of a level's values in the sample, their range may miss most of the others.
_LEAST_VALUES_TO_GENERALISE = 20

N_BINS = 16
_LEAST_SHARE_HELD = 0.75


@dataclass(frozen=True)
class Ranges:
    """All in the columns' units."""

    central: Floats  # shape (2, entries of `Scales`): the 5% and 95% of a column, or of a level
    limits: Floats  # shape (2, d): how far the column goes, leaving out strays
    are_whole: Bools
    relations: list[Relations]  # for each form
    # The median absolute value; where the median is 0, that of the other values.
    sizes: Floats
    trust: Trust


class RangesWhenNeeded:
    """Holds a copy of the sample until first asked, as most callers never explain a row."""

    def __init__(self, state: tuple[Ensemble, Rows, Settings] | Ranges | None) -> None:
        self._state = state

    def get(self) -> Ranges | None:
        """Return the ranges, or None for a detector in format version 2."""
        state = self._state
        if isinstance(state, tuple):
            self._state = state = fit_ranges(*state)
        return state


class Expected(NamedTuple):
    """Each array has the shape (d, n)."""

    low: Floats
    high: Floats
    usual: Floats  # shape (2, d, n): the range of most values in the column, or in the row's level
    has_own_centre: Bools  # from the row's level of the number's group
    on_axis: Bools  # whether the number could serve as another's predictor
    is_alone: Bools  # whether the range goes by no other number
    by_form: list[tuple[Relations, Bools]]  # the cells that each gave a range

    def going_by(self, layout: Layout, row: int, column: int) -> list[int]:
        """The cells that this range comes from: numbered as numbers, and after them categories."""
        forms = [form for form, (_, cells) in enumerate(self.by_form) if cells[column, row]]
        named = []
        if not self.is_alone[column, row]:
            lines = [self.by_form[form][0] for form in forms]
            inputs = [each.inputs[each.columns == column][0] for each in lines]
            named = np.concatenate(inputs or [layout.predictors.columns[column]]).tolist()
        numbers = [s for s in named if s != NO_PREDICTOR and (forms or self.on_axis[s, row])]
        centred = [column, *numbers] if not forms or Form.AXIS in forms else []
        groups = [layout.scales.group[s] for s in centred if self.has_own_centre[s, row]]
        return list(dict.fromkeys([*(len(self.low) + int(c) for c in groups), *numbers]))


def fit_ranges(ensemble: Ensemble, sample: Rows, settings: Settings) -> Ranges:
    layout = ensemble.layout
    sizes = _sizes(ensemble.layout, sample)
    if ensemble.adjustment:  # gross values would stretch the ranges that they are held against
        are_gross = ensemble.adjustment.excess(sample) > 0
        sample = Rows(np.where(are_gross, np.nan, sample.numbers), sample.codes)
    columns = Segments.of_columns(sample.numbers.T)
    scales = layout.scales
    central = np.repeat(
        _central(columns), np.diff(scales.first_entry, append=len(scales.centre)), 1
    )
    are_quotable = np.zeros(len(scales.centre), bool)
    are_quotable[scales.first_entry] = True
    for s in np.flatnonzero(scales.group != NO_GROUP):
        codes = sample.codes[:, scales.group[s]]
        levels, segments = segments_by_level(sample.numbers[:, s], codes, settings)
        central[:, entries := scales.first_entry[s] + 1 + levels] = _central(segments)
        is_whole_table = ensemble.level_tables[scales.group[s]].sum() < 1.1 * sample.n
        are_quotable[entries] = is_whole_table | (segments.sizes >= _LEAST_VALUES_TO_GENERALISE)

    limits = columns.inner_range()
    edge = columns.at(rows_in_tail(columns.sizes, settings)[:, None] - 1)[:, 0]
    limits[0, (limits[0] < 0) & (edge >= 0) & (central[0, scales.first_entry] >= 0)] = 0
    n_whole = np.count_nonzero(sample.numbers == np.rint(sample.numbers), axis=0)
    are_whole = n_whole >= _SHARE_WHOLE * columns.sizes
    relations = fit_relations(layout, sample)
    trust = Trust.in_every_bin(len(sizes), are_quotable)
    ranges = Ranges(central, limits, are_whole, relations, sizes, trust)
    has_predictors = (layout.predictors.columns != NO_PREDICTOR).any()
    if not has_predictors and not any(len(lines.columns) for lines in relations):
        return ranges

    tried = _predictions(layout, ranges, some_rows(sample))
    return replace(ranges, trust=Trust.measured(*tried, are_quotable))


def _predictions(layout: Layout, ranges: Ranges, rows: Rows) -> tuple[Floats, Floats, Floats]:
    """The values that have a prediction, and NaN for the others; then its low and its high end."""
    values, low, high = np.empty((3, *rows.numbers.T.shape))
    step = max(_CELLS_AT_ONCE // len(values), 1)
    for start in range(0, rows.n, step):
        part = slice(start, start + step)
        some = rows.part(part)
        found = expected(layout, ranges, some)
        values[:, part] = np.where(found.is_alone, np.nan, some.numbers.T)
        low[:, part], high[:, part] = found.low, found.high
    return values, low, high


def _sizes(layout: Layout, sample: Rows) -> Floats:
    columns = Segments.of_columns(np.abs(sample.numbers.T))
    n_nonzero = columns.below_and_above(np.zeros(len(columns)), unit=0)[1, :, None]
    n = columns.sizes[:, None]
    centres = layout.scales.centre[layout.scales.first_entry, None]
    n_zeros = n - n_nonzero
    ranks = np.where(centres == 0, n_zeros + (n_nonzero - 1) // 2, (n - 1) // 2)
    return columns.at(np.maximum(ranks, n_zeros))[:, 0]


def expected(layout: Layout, ranges: Ranges | None, rows: Rows) -> Expected:
    """Give each number the widest range of its lines, or else that of its column or level."""
    entries = layout.scales.entries(rows.codes)
    has_own_centre = layout.scales.are_of_a_level[entries]
    if ranges is None:
        return _expected_by_the_score(layout, rows, has_own_centre)

    # A number in a level with too few rows is standardised by its whole column. Lines that were
    # fitted within levels do not hold for it, so they are not used.
    lacks_level = (layout.scales.group != NO_GROUP)[:, None] & ~has_own_centre
    views = Views.of(layout, rows)
    plain = views.by_form[Form.AXIS]
    plain[lacks_level] = np.nan

    ends = np.full((2, *entries.shape), np.nan)
    by_form = []
    for form, lines in zip(Form, ranges.relations, strict=True):
        its_ends = lines.ends(form, views)
        if form == Form.AXIS:
            its_ends[:, lacks_level] = np.nan
        ends[0] = np.fmin(ends[0], its_ends[0])
        ends[1] = np.fmax(ends[1], its_ends[1])
        by_form.append((lines, ~np.isnan(its_ends[0])))

    # If a row lacks an input of every line, the score's own prediction uses those that it has.
    has_no_line = np.isnan(ends[0])
    ends = np.where(has_no_line, _by_predictors(layout, plain), ends)
    predicted = _to_units(layout, off_axis(layout, ends), rows)

    # A level may have few rows, so its range takes in the spread of all the levels too.
    usual = ranges.central[:, entries]
    pooled = _to_units(layout, _with_no_predictor(layout), rows)
    usual[0] = np.where(has_own_centre, np.minimum(pooled[0], usual[0]), usual[0])
    usual[1] = np.where(has_own_centre, np.maximum(pooled[1], usual[1]), usual[1])
    usual = _possible(usual, rows, ranges)

    is_alone = has_no_line & (lacks_level | _have_all_predictors_or_none(layout, plain))
    low, high = np.where(is_alone, usual, _possible(predicted, rows, ranges))
    return Expected(low, high, usual, has_own_centre, ~np.isnan(plain), is_alone, by_form)


def _expected_by_the_score(layout: Layout, rows: Rows, has_own_centre: Bools) -> Expected:
    """A detector in format version 2 has no lines, but only the predictions of its score."""
    first_knot = layout.axes.knots[:, :1]
    last_knot = layout.axes.knots[:, -1:]
    standard = off_axis(layout, _by_predictors(layout, layout.place(rows).plain))
    low, high = _to_units(layout, standard.clip(first_knot, last_knot), rows)
    usual = _to_units(layout, _with_no_predictor(layout).clip(first_knot, last_knot), rows)
    present = ~np.isnan(rows.numbers.T)
    return Expected(low, high, usual, has_own_centre, present, np.zeros_like(present), [])


def _with_no_predictor(layout: Layout) -> Floats:
    """Return the standardised range of a number that goes by no other. It is alike in every row."""
    nothing = np.full((len(layout.usual_size), 1), np.nan)
    return off_axis(layout, _by_predictors(layout, nothing))


def _have_all_predictors_or_none(layout: Layout, plain: Floats) -> Bools:
    """With all of them and yet no line, a number has a zero that its line cannot take."""
    predictors = layout.predictors.columns
    is_used = predictors[..., None] != NO_PREDICTOR
    n_missing = (is_used & np.isnan(plain[predictors])).sum(axis=1)
    return np.asarray((n_missing == 0) | (n_missing == is_used.sum(axis=1)))


def _central(segments: Segments) -> Floats:
    low, high = segments.inner_range()
    return np.clip(segments.quantiles(SHARE_OUTSIDE, 1 - SHARE_OUTSIDE), low, high)


def _by_predictors(layout: Layout, plain: Floats) -> Floats:
    return np.stack(
        [layout.predictors.values_with(end, plain) for end in layout.expected_residuals]
    )


def _to_units(layout: Layout, standard: Floats, rows: Rows) -> Floats:
    # An end is often a value of the column, which must not fall outside by rounding.
    widened = standard * (1 + np.sign(standard) * [[[-_ROUNDING]], [[_ROUNDING]]])
    return in_units(layout, widened, rows.codes)


def _possible(ends: Floats, rows: Rows, ranges: Ranges) -> Floats:
    """Cut the low and the high ends to what each column can hold."""
    low, high = ends
    least, most = ranges.limits[..., None]
    values = rows.numbers.T

    # A value that is in its range, but for rounding, must still be in it afterwards. These are
    # compared in halves, because the difference of two finite values can overflow.
    margin = 1e-9 * np.fmax(np.abs(values), np.minimum(np.abs(least), np.abs(most)))
    outside = np.maximum(low / 2 - values / 2, values / 2 - high / 2)
    kept_inside = np.where(outside <= margin / 2, values, np.nan)

    # A range that lies wholly beyond the column's limits is left there.
    cut_low = np.where(high > least, np.maximum(low, least), low)
    cut_high = np.where(low < most, np.minimum(high, most), high)

    # But a column with no negative value is never expected to have one.
    low = np.where(least >= 0, np.maximum(cut_low, 0), cut_low)
    high = np.where((least >= 0) & (cut_high <= 0), least, cut_high)
    low = np.fmin(low, kept_inside)
    high = np.fmax(high, kept_inside)

    # Whole numbers get whole ends. Adding 0 turns -0 into 0.
    slack = np.minimum(1e-6 + 1e-9 * np.abs(high), 0.25)
    whole_ends = np.array([np.floor(low + slack), np.ceil(high - slack)]) + 0.0
    return np.where(ranges.are_whole[:, None], whole_ends, np.array([low, high]))


@dataclass(frozen=True)
class Trust:
    """Each number's predictions are put in bins of about as many rows, from the lowest."""

    bin_edges: Floats  # shape (d, N_BINS - 1)
    in_bin: Bools  # shape (d, N_BINS): whether most values there lay in their predicted ranges
    of_entry: Bools  # for each entry of `Scales`: whether enough rows gave its usual range

    @classmethod
    def in_every_bin(cls, d: int, of_entry: Bools) -> Self:
        """Trust all, if there are no predictions to try or the format is before version 4."""
        return cls(np.zeros((d, N_BINS - 1)), np.ones((d, N_BINS), bool), of_entry)

    @classmethod
    def measured(cls, values: Floats, low: Floats, high: Floats, of_entry: Bools) -> Self:
        """Measure it on arrays of shape (d, n), in which a cell with no prediction is NaN."""
        edges = np.zeros((len(values), N_BINS - 1))
        in_bin = np.zeros((len(values), N_BINS), bool)
        are_held = (low <= values) & (values <= high)
        middles = low / 2 + high / 2
        for s in np.flatnonzero(~np.isnan(values).all(axis=1)):
            rows = ~np.isnan(values[s])
            its_middles = middles[s, rows]
            edges[s] = np.sort(its_middles)[np.arange(1, N_BINS) * len(its_middles) // N_BINS]
            bins = edges[s].searchsorted(its_middles)
            n_held, sizes = (np.bincount(bins, x, N_BINS) for x in (are_held[s, rows], None))
            # An empty bin lies beyond the predictions for the sample, or between two of them.
            n_held[sizes == 0], sizes[sizes == 0] = n_held.sum(), sizes.sum()
            in_bin[s] = n_held >= _LEAST_SHARE_HELD * sizes
        return cls(edges, in_bin, of_entry)

    def of_prediction(self, column: int, low: float, high: float) -> bool:
        return bool(self.in_bin[column, self.bin_edges[column].searchsorted(low / 2 + high / 2)])


def arrays_of_ranges(ranges: Ranges | None) -> Arrays:
    if ranges is None:
        return {}
    arrays: Arrays = {
        "ranges/central": ranges.central,
        "ranges/limits": ranges.limits,
        "ranges/are_whole": ranges.are_whole.astype(np.int64),
    }
    if ranges.sizes.any() or not (ranges.trust.in_bin.all() and ranges.trust.of_entry.all()):
        arrays |= {
            "ranges/sizes": ranges.sizes,
            "ranges/trust/bin_edges": ranges.trust.bin_edges,
            "ranges/trust/in_bin": ranges.trust.in_bin.astype(np.int64),
            "ranges/trust/of_entry": ranges.trust.of_entry.astype(np.int64),
        }
    for form, lines in zip(Form, ranges.relations, strict=True):
        arrays |= {_name(form, f.name): getattr(lines, f.name) for f in fields(lines)}
    return arrays


def ranges_from(saved: Contents, layout: Layout) -> Ranges | None:
    if "ranges/central" not in saved.arrays:
        return None
    d = len(layout.usual_size)
    n_entries = len(layout.scales.centre)
    sizes = np.zeros(d)
    trust = Trust.in_every_bin(d, np.ones(n_entries, bool))
    if "ranges/sizes" in saved.arrays:  # from format version 4
        sizes = saved.floats("ranges/sizes", d, within=(0, np.inf))
        trust = Trust(
            saved.floats("ranges/trust/bin_edges", d, N_BINS - 1),
            saved.integers("ranges/trust/in_bin", d, N_BINS) > 0,
            saved.integers("ranges/trust/of_entry", n_entries) > 0,
        )
    return Ranges(
        saved.floats("ranges/central", 2, n_entries),
        saved.floats("ranges/limits", 2, d),
        saved.integers("ranges/are_whole", d) > 0,
        [_relations(saved, form, d) for form in Form],
        sizes,
        trust,
    )


def _name(form: Form, part: str) -> str:
    return f"ranges/{form.name.lower()}/{part}"


def _relations(saved: Contents, form: Form, d: int) -> Relations:
    columns = saved.integers(_name(form, "columns"), None, within=(0, d - 1))
    count = len(columns)
    bounds = (-FARTHEST_KNOT, FARTHEST_KNOT)
    return Relations(
        columns,
        saved.integers(_name(form, "inputs"), count, MOST_INPUTS, within=(NO_PREDICTOR, d - 1)),
        saved.floats(_name(form, "slopes"), count, 1 + MOST_INPUTS, within=bounds),
        saved.floats(_name(form, "bands"), count, 3, len(BAND_SHARES), within=bounds),
    )
