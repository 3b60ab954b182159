"""The range of each number that the rest of its row leads one to expect."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..._types import Bools, Floats
from ..ensemble.association import NO_GROUP
from ..ensemble.ensemble import Ensemble
from ..ensemble.layout import Layout
from ..ensemble.predictors import NO_PREDICTOR
from ..ensemble.rows import Rows
from ..ensemble.scales import segments_by_level
from ..ensemble.segments import Segments
from ..ensemble.settings import Settings
from ..ensemble.tails import rows_in_tail
from .relations import (
    SHARE_OUTSIDE,
    Form,
    Relations,
    Views,
    fit_relations,
    in_units,
    off_axis,
    some_rows,
)
from .trust import Trust

_CELLS_AT_ONCE = 1 << 19  # since `expected` needs some thirty arrays of that size
_ROUNDING = 1e-11
_SHARE_WHOLE = 0.99
# With fewer of a level's values in the sample, their range may miss most of the others.
_LEAST_VALUES_TO_GENERALISE = 20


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
        """None for a detector in format version 2."""
        if isinstance(state := self._state, tuple):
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
    layout, sizes = ensemble.layout, _sizes(ensemble.layout, sample)
    if ensemble.adjustment:  # gross values would stretch the ranges that they are held against
        are_gross = ensemble.adjustment.excess(sample) > 0
        sample = Rows(np.where(are_gross, np.nan, sample.numbers), sample.codes)
    columns, scales = Segments.of_columns(sample.numbers.T), layout.scales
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
    relations, trust = fit_relations(layout, sample), Trust.in_every_bin(len(sizes), are_quotable)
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
        found = expected(layout, ranges, some := rows.part(part := slice(start, start + step)))
        values[:, part] = np.where(found.is_alone, np.nan, some.numbers.T)
        low[:, part], high[:, part] = found.low, found.high
    return values, low, high


def _sizes(layout: Layout, sample: Rows) -> Floats:
    columns = Segments.of_columns(np.abs(sample.numbers.T))
    n_nonzero = columns.below_and_above(np.zeros(len(columns)), unit=0)[1, :, None]
    n, centres = columns.sizes[:, None], layout.scales.centre[layout.scales.first_entry, None]
    n_zeros = n - n_nonzero
    ranks = np.where(centres == 0, n_zeros + (n_nonzero - 1) // 2, (n - 1) // 2)
    return columns.at(np.maximum(ranks, n_zeros))[:, 0]


def expected(layout: Layout, ranges: Ranges | None, rows: Rows) -> Expected:
    entries = layout.scales.entries(rows.codes)
    has_own_centre = layout.scales.are_of_a_level[entries]
    # The range with no predictor, standardised. It is alike in every row.
    pooled = off_axis(layout, _by_predictors(layout, np.full((len(entries), 1), np.nan)))
    if ranges is None:
        standard, knots = (
            off_axis(layout, _by_predictors(layout, layout.place(rows).plain)),
            layout.axes.knots,
        )
        (low, high), usual = (
            _to_units(layout, np.clip(each, knots[:, :1], knots[:, -1:]), rows)
            for each in (standard, pooled)
        )
        present = ~np.isnan(rows.numbers.T)
        return Expected(low, high, usual, has_own_centre, present, np.zeros_like(present), [])

    views, ends, by_form = Views.of(layout, rows), np.full((2, *entries.shape), np.nan), []
    # A number in a level with too few rows is standardised by its whole column. Lines that were
    # fitted within levels do not hold for it, so they are not used.
    plain = views.by_form[Form.AXIS]
    lacks_level = (layout.scales.group != NO_GROUP)[:, None] & ~has_own_centre
    plain[lacks_level] = np.nan
    for form, lines in zip(Form, ranges.relations, strict=True):
        its_ends = lines.ends(form, views)
        its_ends[:, lacks_level & (form == Form.AXIS)] = np.nan
        ends = np.stack([np.fmin(ends[0], its_ends[0]), np.fmax(ends[1], its_ends[1])])
        by_form.append((lines, ~np.isnan(its_ends[0])))
    # If a row lacks an input of every line, the score's own prediction uses those that it has.
    has_no_line = np.isnan(ends[0])
    ends = np.where(has_no_line, _by_predictors(layout, plain), ends)
    low, high = _to_units(layout, off_axis(layout, ends), rows)

    # With no predictor, or with a zero that its line cannot take, a range is that of the column
    # or the level. A level may have few rows, so it has the spread of all the levels too.
    has_predictor = layout.predictors.columns[..., None] != NO_PREDICTOR
    n_missing = (has_predictor & np.isnan(plain[layout.predictors.columns])).sum(axis=1)
    is_alone = has_no_line & (
        lacks_level | (n_missing == 0) | (n_missing == has_predictor.sum(axis=1))
    )
    (least, most), pooled = ranges.central[:, entries], _to_units(layout, pooled, rows)
    least = np.where(has_own_centre, np.minimum(pooled[0], least), least)
    most = np.where(has_own_centre, np.maximum(pooled[1], most), most)
    usual = np.array(_possible(least, most, rows.numbers.T, ranges))
    low, high = np.where(is_alone, usual, _possible(low, high, rows.numbers.T, ranges))
    return Expected(low, high, usual, has_own_centre, ~np.isnan(plain), is_alone, by_form)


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


def _possible(low: Floats, high: Floats, values: Floats, ranges: Ranges) -> tuple[Floats, Floats]:
    """Cut to what the column holds, unless a line leads wholly beyond that, or to the value."""
    (least, most), are_whole = ranges.limits[..., None], ranges.are_whole[:, None]
    margin = 1e-9 * np.fmax(np.abs(values), np.abs(ranges.limits).min(axis=0)[:, None])
    outside = np.maximum(low / 2 - values / 2, values / 2 - high / 2)
    own = np.where(outside <= margin / 2, values, np.nan)
    low, high = (
        np.where(high > least, np.maximum(low, least), low),
        np.where(low < most, np.minimum(high, most), high),
    )
    low = np.where(least >= 0, np.maximum(low, 0), low)
    high = np.where((least >= 0) & (high <= 0), least, high)
    low, high = np.fmin(low, own), np.fmax(high, own)
    slack = np.minimum(1e-6 + 1e-9 * np.abs(high), 0.25)
    return (
        np.where(are_whole, np.floor(low + slack) + 0.0, low),
        np.where(are_whole, np.ceil(high - slack) + 0.0, high),
    )
