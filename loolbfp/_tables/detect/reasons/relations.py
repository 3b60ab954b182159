"""Lines that predict a number from others, out to the largest rows, and how far they miss.

The score's own predictions are clipped and bent, which suits ranking. A range that a person will
check needs the form that the relation really has, so several are tried.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np

from ...._base import Bools, Codes, Floats, Ints
from ..ensemble import Layout
from ..ensemble.axes import FARTHEST_KNOT, compress, expand
from ..ensemble.predictors import NO_PREDICTOR, blocks_of, choose_inputs, pairwise_correlations
from ..ensemble.settings import Rows

LARGEST = float(np.finfo(np.float64).max)
MOST_INPUTS = 12
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_MOST_ROWS = 2048
_LEAST_ROWS = 20
_REWEIGHTINGS = 6
# A band is fitted on the rows around each of these shares, in order of their predictions.
BAND_SHARES = np.array([0.01, 0.04, 0.15, 0.32, 0.5, 0.68, 0.85, 0.96, 0.99])
SHARE_OUTSIDE = 0.05  # of a band, on each side
_MOST_LEFT_OF_A_TOTAL = 0.3  # of its variance, by a first fit in which wrong rows still count
_RIVAL, _OUTCLASSED = 2.0, 10.0  # how many times as wide as another line's its bands may be


class Form(IntEnum):
    """Where a line is straight."""

    AXIS = 0  # as the score has it, so with groups
    UNITS = 1
    LOGS = 2  # products and powers
    TOTAL = 3  # in units, with inputs of its own, as a total has many parts


class Views(NamedTuple):
    """Some rows, as each form sees them: shape (d, n), with NaN where it cannot."""

    layout: Layout
    codes: Codes
    by_form: tuple[Floats, ...]

    @classmethod
    def of(cls, layout: Layout, rows: Rows) -> Self:
        values = rows.numbers.T
        centre, scale = _of_whole_columns(layout)
        with np.errstate(over="ignore"):
            standard = np.clip((values / 2 - centre / 2) / scale * 2, -FARTHEST_KNOT, FARTHEST_KNOT)
        logs = np.log(np.where(values > 0, values, np.nan))
        return cls(
            layout, rows.codes, (on_axis(layout, values, rows.codes), standard, logs, standard)
        )

    def to_axis(self, form: Form, values: Floats) -> Floats:
        if form == Form.AXIS:
            return values
        centre, scale = _of_whole_columns(self.layout)
        with np.errstate(over="ignore"):
            in_units = np.exp(values) if form == Form.LOGS else centre + scale * values
        return on_axis(self.layout, in_units, self.codes)


@dataclass(frozen=True)
class Relations:
    """The lines of one form, with a row for each column that has one."""

    columns: Ints
    inputs: Ints  # shape (lines, MOST_INPUTS), with NO_PREDICTOR for none
    slopes: Floats  # shape (lines, 1 + MOST_INPUTS): a constant first
    # Shape (lines, 3, BAND_SHARES): predictions on the axis, and the misses below and above there.
    bands: Floats

    def predictions(self, form: Form, views: Views) -> Floats:
        """Return predictions on the axis, shape (d, n), with NaN for a row that lacks an input."""
        values = views.by_form[form]
        predicted = np.full(values.shape, np.nan)
        if not len(self.columns):
            return predicted
        total = np.repeat(self.slopes[:, :1], values.shape[1], axis=1)
        for inputs, slopes in zip(self.inputs.T, self.slopes.T[1:], strict=True):
            used = inputs != NO_PREDICTOR
            total[used] += slopes[used, None] * values[inputs[used]]
        predicted[self.columns] = total
        return views.to_axis(form, predicted)

    def ends(self, form: Form, views: Views) -> Floats:
        """Return the ends of each cell's range on the axis, with shape (2, d, n)."""
        ends = np.stack([self.predictions(form, views)] * 2)
        for column, (knots, below, above) in zip(self.columns, self.bands, strict=True):
            at = ends[0, column]
            low = np.interp(at, knots, below)
            high = np.interp(at, knots, above)
            # Beyond the rows that it was fitted on, a line that is not exact is ever less sure.
            doubt = (high - low) * np.abs(at - np.clip(at, knots[0], knots[-1])) / 2
            ends[:, column] = at + low - doubt, at + high + doubt
        return ends


def fit_relations(layout: Layout, sample: Rows) -> list[Relations]:
    """Return for each form the lines that miss by little more than a column's best one does."""
    views = Views.of(layout, some_rows(sample))
    d = len(layout.usual_size)
    predictors = np.full((d, MOST_INPUTS), NO_PREDICTOR)
    predictors[:, : layout.predictors.columns.shape[1]] = layout.predictors.columns
    parts = _parts_of_totals(views.by_form[Form.TOTAL], np.flatnonzero(layout.axes.varies))
    parts[(parts[..., None] == predictors[:, None]).any(axis=2).all(axis=1)] = NO_PREDICTOR

    fits = [_fit(form, views, parts if form == Form.TOTAL else predictors) for form in Form]
    widths = np.full((len(Form), d), np.inf)
    for form, lines in zip(Form, fits, strict=True):
        widths[form, lines.columns] = (lines.bands[:, 2] - lines.bands[:, 1]).mean(axis=1) + 1e-9
    # Naming many columns is worth it only where they settle the matter.
    otherwise = np.minimum(
        widths[: Form.TOTAL].min(axis=0), np.diff(layout.expected_residuals, axis=0)[0]
    )
    widths[Form.TOTAL, _OUTCLASSED * widths[Form.TOTAL] > otherwise] = np.inf
    kept = np.isfinite(widths) & (widths <= _RIVAL * widths.min(axis=0))
    return [_only(lines, keep[lines.columns]) for lines, keep in zip(fits, kept, strict=True)]


def some_rows(sample: Rows) -> Rows:
    """Enough to fit lines on. Every second row would not do, if two kinds of row take turns."""
    return sample.part(np.flatnonzero(_scattered(sample.n) < _MOST_ROWS / sample.n))


def _scattered(n: int) -> Floats:
    """Numbers in [0, 1) that are evenly spread over any stretch of rows, and follow no cycle."""
    return np.asarray(np.arange(n) * _GOLDEN_RATIO % 1, np.float64)


def _of_whole_columns(layout: Layout) -> tuple[Floats, Floats]:
    own = layout.scales.first_entry[:, None]
    return layout.scales.centre[own], layout.scales.scale[own]


def _only(lines: Relations, which: Bools) -> Relations:
    return Relations(
        lines.columns[which], lines.inputs[which], lines.slopes[which], lines.bands[which]
    )


def _parts_of_totals(standard: Floats, varying: Ints) -> Ints:
    """Return for each column the inputs that together explain most of it, if there are such."""
    parts = np.full((len(standard), MOST_INPUTS), NO_PREDICTOR)
    for block in blocks_of(varying):
        # Large rows are scaled down, so that none decides alone. Their scale is the constant.
        constant = 1 / np.sqrt(1 + np.nansum(np.square(standard[block]), axis=0))
        scaled = np.vstack([standard[block] * constant, constant])
        chosen, left = choose_inputs(*pairwise_correlations(scaled), MOST_INPUTS, 0.02, 1e-6)
        columns = np.append(block, NO_PREDICTOR)[chosen[:-1]]
        parts[block] = np.where(left[:-1, None] < _MOST_LEFT_OF_A_TOTAL, columns, NO_PREDICTOR)
    return parts


def _fit(form: Form, views: Views, inputs: Ints) -> Relations:
    values = views.by_form[form]
    actual = views.by_form[Form.AXIS]
    inputs, slopes, rows_of = inputs.copy(), np.zeros((len(inputs), 1 + MOST_INPUTS)), {}
    for column in np.flatnonzero((inputs != NO_PREDICTOR).any(axis=1)).tolist():
        team = np.append(column, inputs[column, inputs[column] != NO_PREDICTOR])
        rows = np.flatnonzero(~np.isnan(values[team]).any(axis=0))
        # Logs are no use where many rows have a zero.
        if len(rows) >= max(_LEAST_ROWS, 0.9 * (~np.isnan(actual[team]).any(axis=0)).sum()):
            rows_of[column] = rows = rows[_without_masses(values[team[1:]][:, rows])]
            line, matter = _robust_line(values[team][:, rows])
            if matter.any() and not matter.all():
                team = team[np.append(True, matter)]
                line, _ = _robust_line(values[team][:, rows])
            inputs[column], slopes[column, : len(team)] = NO_PREDICTOR, line
            inputs[column, : len(team) - 1] = team[1:]
    columns = np.array(list(rows_of), np.int64)
    bands = np.zeros((len(columns), 3, len(BAND_SHARES)))
    lines = Relations(columns, inputs[columns], slopes[columns], bands)
    predicted = lines.predictions(form, views)
    for k, (column, rows) in enumerate(rows_of.items()):
        bands[k] = _bands(predicted[column, rows], actual[column, rows])
    return _only(lines, np.abs(lines.slopes).max(axis=1, initial=0) < FARTHEST_KNOT)


def _without_masses(inputs: Floats) -> Ints:
    """The rows to fit on. Few with equal inputs are kept, or 1,000 zeros would decide the line."""
    order = np.lexsort([_scattered(inputs.shape[1]), *inputs])  # the table may be sorted
    most = max(_LEAST_ROWS, len(order) // 50)
    is_excess = (inputs[:, order[most:]] == inputs[:, order[:-most]]).all(axis=0)
    return np.sort(np.append(order[:most], order[most:][~is_excess]))


def _robust_line(team: Floats) -> tuple[Floats, Bools]:
    """The constant and slopes that give the first row from the rest, by Cauchy's loss.

    Also which inputs move the prediction by enough to matter beside its misses.
    """
    centres = np.sort(team, axis=1)[:, team.shape[1] // 2]
    target, *inputs = team - centres[:, None]
    design = np.column_stack([np.ones_like(target), *inputs])
    size = np.linalg.norm(design, axis=1)  # misses grow with it
    design = design / size[:, None]
    target = target / size
    misses = np.abs(target)
    usual = 1.0
    for _ in range(_REWEIGHTINGS):
        weights = 1 / np.hypot(1, misses / usual)
        slopes = np.linalg.lstsq(design * weights[:, None], target * weights, rcond=1e-10)[0]
        misses = np.abs(target - design @ slopes)
        usual = 3 * np.partition(misses, len(misses) // 2)[len(misses) // 2] + 1e-9
    matter = np.abs(design * slopes).mean(axis=0)[1:] > usual / 10
    return np.append(centres[0] + slopes[0] - slopes[1:] @ centres[1:], slopes[1:]), matter


def _bands(predicted: Floats, actual: Floats) -> Floats:
    order = np.argsort(predicted, kind="stable")
    n = len(predicted)
    bands = []
    for share in BAND_SHARES:
        size = min(max(round(n * min(share, 1 - share, 0.2)), 2 * _LEAST_ROWS), n)
        first = min(max(round(share * n) - size // 2, 0), n - size)
        rows = order[first : first + size]
        outside = max(int(SHARE_OUTSIDE * (size + 1)) - 1, 1)
        misses = np.sort(actual[rows] - predicted[rows])
        bands.append((predicted[rows[size // 2]], misses[outside], misses[-1 - outside]))
    return np.transpose(sorted(bands))


def on_axis(layout: Layout, values: Floats, codes: Codes) -> Floats:
    """Values and the result have the shape (d, n)."""
    standard = layout.scales.standardise(Rows(np.clip(values, -LARGEST, LARGEST).T, codes))
    unskewed = layout.log_scales.apply(standard, standard)
    return compress(np.clip(unskewed, -FARTHEST_KNOT, FARTHEST_KNOT))


def off_axis(layout: Layout, plain: Floats) -> Floats:
    """The standardised values."""
    return layout.log_scales.undo(expand(np.clip(plain, -500, 500)))


def in_units(layout: Layout, standard: Floats, codes: Codes) -> Floats:
    entries = layout.scales.entries(codes)
    with np.errstate(over="ignore"):
        values = layout.scales.centre[entries] + layout.scales.scale[entries] * standard
    return np.clip(values, -LARGEST, LARGEST)
