"""Puts the blame for a row into one sentence, which says only what a reader can recount.

What holds for many rows is said once, as a note on the table.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...._base import Bools, Floats, Ints
from ...._base.threads import cached_property
from ...columns import Schema
from ...columns.kinds import names_an_id
from ...columns.notes import Audience, Note, Remark
from ...columns.spelling import quoted
from ..ensemble import Ensemble
from ..ensemble.adjustment import Cluster
from ..ensemble.levels import NO_GROUP
from ..ensemble.predictors import NO_PREDICTOR
from ..ensemble.settings import Rows
from ..ensemble.tails import EDGE
from ..threshold import MOST_FLAGGED
from . import most_responsible
from .blame import Blame
from .ranges import Expected, Ranges
from .relations import in_units

NOTHING = "nothing stands out"
# A rare level has at most this share of the rows, and of those that the mean level has.
_RARE_SHARE = 0.02
_RARE_BESIDE_USUAL = 0.25
_CLEAR_SURPRISE = 0.5
# A value is clearly outside a range by this share of its width, or if this many times too small.
_CLEARLY_OUTSIDE = 1 / 3
_FAR_TOO_SMALL = 3
_CELLS_EASILY_READ = 3

# A note compares two medians only if they are clearly apart, and two digits show it.
_LEAST_SCALES_APART = 2
_MOST_ALIKE = 0.8


@dataclass(frozen=True)
class Reasons:
    """Columns are numbered as in `Blame.parts`: the numbers, then the categories."""

    schema: Schema
    ensemble: Ensemble
    threshold: float
    rows: Rows
    levels: list[list[str | None]]  # for each category, each row's
    blame: Blame
    ranges: Ranges | None
    expected: Expected

    @cached_property
    def _present(self) -> Bools:
        return self.rows.present()

    @cached_property
    def _interest(self) -> list[float]:
        """A code and the name that it stands for share the blame, and the name says more."""
        labels = self.schema.labels
        categories = self.schema.categories
        are_codes = (labels is not None and names_an_id(labels[s]) for s in categories)
        return [1.0] * self._d + [0.5 if each else 1.0 for each in are_codes]

    @cached_property
    def _d(self) -> int:
        return len(self.schema.numbers)

    def sentence(self, row: int) -> str:
        """The first that applies: a gross value, one wrong cell, or several odd ones."""
        present = self._present[row]
        if not present.any():
            return "the row has no usable cell"
        if (
            self.ranges
            and (excess := self.blame.gross_excess[:, row] * (self.ranges.sizes > 0)).any()
        ):
            return self._of_gross_value(row, int(excess.argmax()), self.ranges)
        parts = np.where(present, np.maximum(self.blame.parts[:, row], 0), -1)
        columns = sorted(most_responsible(parts), key=lambda s: -parts[s] * self._interest[s])
        for column in columns:
            said = (self._of_number if column < self._d else self._of_category)(row, column)
            if said:
                return said
        if parts[present].sum() < self.threshold / 2:
            return NOTHING
        return self._of_several_cells(row, columns)

    def _of_gross_value(self, row: int, column: int, ranges: Ranges) -> str:
        scales = self.ensemble.layout.scales
        size = ranges.sizes[column]
        times = times_at_least(self.rows.numbers[row, column], size)
        usual = "usual" if scales.centre[scales.first_entry[column]] else "usual nonzero"
        cell = self._cell(row, column)
        return f"{cell}, over {times} times its {usual} size of about {roughly(size)}"

    def _of_number(self, row: int, column: int) -> str | None:
        said = self._of_prediction(row, column)
        if said:
            return said
        if not self.blame.value_surprises[column, row]:
            return None
        return self._of_usual_range(row, column, clearly=True) or self._of_valley(row, column)

    def _of_prediction(self, row: int, column: int) -> str | None:
        low = self.expected.low[column, row]
        high = self.expected.high[column, row]
        others = self.expected.going_by(self.ensemble.layout, row, column)
        if min(others, default=self._d) >= self._d or not self._is_far(row, column, low, high):
            return None
        if self.ranges and not self.ranges.trust.of_prediction(column, low, high):
            return None
        names = joined([name_of(self.schema, s) for s in others])
        verb = "predict" if others[1:] else "predicts"
        return f"{self._cell(row, column)}; {names} {verb} {self._span(row, column, low, high)}"

    def _of_usual_range(self, row: int, column: int, *, clearly: bool) -> str | None:
        low, high = self.expected.usual[:, column, row]
        if not (self._is_far if clearly else self._outside)(row, column, low, high):
            return None
        where = ""
        if self.expected.has_own_centre[column, row]:
            entry = self.ensemble.layout.scales.entries(self.rows.codes[row : row + 1])[column, 0]
            if self.ranges and not self.ranges.trust.of_entry[entry]:
                return None
            where = f"where {self._cell(row, self._group_of(column))}, "
        usual = self._span(row, column, low, high)
        return f"{self._cell(row, column)}; {where}most values are {usual}"

    def _outside(self, row: int, column: int, low: float, high: float) -> float:
        """Half the distance from the range, which cannot overflow; 0 if that is only rounding."""
        value = float(self.rows.numbers[row, column])
        distance = max(low / 2 - value / 2, value / 2 - high / 2)
        return distance if distance > 1e-12 * abs(value) else 0

    def _is_far(self, row: int, column: int, low: float, high: float) -> bool:
        outside = self._outside(row, column, low, high)
        if not outside:
            return False
        # A range may be wide beside its low end, so that nothing below is far outside by width.
        value = float(self.rows.numbers[row, column])
        step = int(self.ranges is not None and self.ranges.are_whole[column])
        is_too_small = low >= 0 and (value < 0 or _FAR_TOO_SMALL * (value + step) < low + step)
        return is_too_small or outside > _CLEARLY_OUTSIDE * (high / 2 - low / 2)

    def _of_valley(self, row: int, column: int) -> str | None:
        # With a group, the valley is among all its levels together, and need not be in this one.
        has_group = self.ensemble.layout.scales.group[column] != NO_GROUP
        if has_group or self.blame.value_surprises[column, row] < _CLEAR_SURPRISE:
            return None
        edges = self._edges(row, column)
        above = np.searchsorted(edges, self.rows.numbers[row, column])
        if not 0 < above < len(edges) or above % 2:
            return None
        valley = self._span(row, column, edges[above - 1], edges[above], inwards=True)
        return f"{self._cell(row, column)}; few values are {valley}"

    def _edges(self, row: int, column: int) -> Floats:
        """The lower and the upper one of each of the column's modes, in its units."""
        layout = self.ensemble.layout
        first, stop = layout.value_tails.first_mode[column : column + 2]
        standard = layout.value_tails.modes[first:stop, :, EDGE].reshape(1, -1)
        return np.asarray(in_units(layout, standard, self.rows.codes[row : row + 1])[column])

    def _span(
        self, row: int, column: int, low: float, high: float, *, inwards: bool = False
    ) -> str:
        """Where a column has several modes, rounding an end must not pass a narrow one by."""
        first, stop = self.ensemble.layout.value_tails.first_mode[column : column + 2]
        finest = np.diff(self._edges(row, column) / 2)[::2].min() if stop - first > 1 else math.inf
        value = self.rows.numbers[row, column]
        return span(*map(float, (low, high, value, finest)), inwards=inwards)

    def _of_category(self, row: int, column: int, *, always: bool = False) -> str | None:
        combinations = self.ensemble.layout.combinations
        d = self._d
        surprises = self.blame.combination_surprises[:, row]
        tables = combinations.columns()
        its_tables = [k for k, columns in enumerate(tables) if column - d in columns]
        chosen = max(its_tables, key=lambda k: surprises[k])  # its own comes first, and wins a tie
        table = self.ensemble.level_tables[chosen]
        columns = tables[chosen]
        codes = self.rows.codes[row : row + 1]
        count = int(self.ensemble.counts.levels[combinations.cells(codes)[chosen, 0]])
        if not (always or surprises[chosen] or _is_rare(count, table)):
            return None
        cells = joined([self._cell(row, d + c) for c in columns])
        what = "it" if len(columns) == 1 else "both"
        if count == 0:
            return f"{cells}; no row seen before has {what}"
        # The last place in a table is shared by the rarest levels.
        shared = any(codes[0, c] + 2 >= size for c, size in zip(columns, table.shape, strict=True))
        rows = f"{'at most' if shared else 'only'} {count:,} of {int(table.sum()):,} rows"
        return f"{cells}; {rows} {'has' if count == 1 else 'have'} {what}"

    def _of_several_cells(self, row: int, columns: list[int]) -> str:
        """Word a row in which no cell is clearly wrong. ``columns`` have the largest shares."""
        together = self._rare_together(row, columns)
        outside = [self._of_usual_range(row, s, clearly=False) for s in columns if s < self._d]
        if any(outside) and not 1 < len(together) <= _CELLS_EASILY_READ:
            return ". Also, ".join(filter(None, outside))
        if len(together) == 1 and together[0] >= self._d:
            return str(self._of_category(row, together[0], always=True))
        cells = joined([self._cell(row, s) for s in together or columns])
        if together:
            return (
                f"{cells}; few rows have {'these together' if together[1:] else 'a value near it'}"
            )
        return f"{cells}, its least usual {'cells' if columns[1:] else 'cell'}"

    def _rare_together(self, row: int, blamed: list[int]) -> list[int]:
        """Columns in which few rows are like this one, by a member's counts or by a residual."""
        columns = [s for s in self.blame.rare_together[row].tolist() if s >= 0]
        misses = [s for s in blamed if s < self._d and self.blame.residual_surprises[s, row]]
        if misses and not columns:
            predictors = self.ensemble.layout.predictors.columns[misses[0]].tolist()
            columns = [s for s in [misses[0], *predictors] if s != NO_PREDICTOR]
            columns = [s for s in columns if self._present[row, s]]
        columns.sort(key=lambda s: -self.blame.parts[s, row])
        # A number with a group may be rare only within its level.
        groups = self.ensemble.layout.scales.group
        columns += [self._group_of(s) for s in columns if s < self._d and groups[s] != NO_GROUP]
        return list(dict.fromkeys(columns)) if self._present[row, columns].all() else []

    def _group_of(self, column: int) -> int:
        return self._d + int(self.ensemble.layout.scales.group[column])

    def _cell(self, row: int, column: int) -> str:
        name = name_of(self.schema, column)
        if column < self._d:
            return f"{name} is {written(self.rows.numbers[row, column])}"
        return f"{name} is {quoted(self.levels[column - self._d][row] or '')}"


def _is_rare(count: int, table: Ints) -> bool:
    """Beside the table's rows, and beside its other levels."""
    levels = table[(slice(1, None),) * table.ndim]
    sizes = levels[levels > 0]
    most = min(_RARE_SHARE * table.sum(), _RARE_BESIDE_USUAL * sizes.mean()) if len(sizes) else 0
    return bool(count == 0 or (count <= most and count < np.median(sizes)))


@dataclass(frozen=True)
class NearTheCap(Note):
    def sentence(self, audience: Audience) -> str:
        return (
            f'"auto" flags at most about {MOST_FLAGGED:.0%} of the rows, apart from gross values. '
            f"If more may be wrong, give a share, such as {audience.option('contamination', 0.1)}"
        )


def notes_on(schema: Schema, ensemble: Ensemble, threshold: float, flagged: float) -> list[Note]:
    """Return notes on training rows, of which the share ``flagged`` are above the threshold."""
    adjustment = ensemble.adjustment
    if not adjustment:
        return []
    is_near_cap = threshold == adjustment.fence and flagged > 0.9 * MOST_FLAGGED
    clusters = (Remark(_of_cluster(schema, ensemble, each)) for each in adjustment.clusters)
    return [*[NearTheCap()] * is_near_cap, *clusters]


def _of_cluster(schema: Schema, ensemble: Ensemble, cluster: Cluster) -> str:
    column, value = cluster.cell
    d = len(schema.numbers)
    name = name_of(schema, column)
    if column < d:
        rows = f"the rows where {name} is {written(value)}"
    else:
        level = schema.levels[column - d][int(value)]
        count = ensemble.level_tables[column - d][1 + int(value)]
        rows = f"the {count:,} rows where {name} is {quoted(level)}"
    difference = _difference(schema, ensemble, cluster)
    return f"{rows} are unusual as a group{difference}, and are not flagged for that"


def _difference(schema: Schema, ensemble: Ensemble, cluster: Cluster) -> str:
    """Describe the number in which it is furthest from the table, if it is clearly far in any."""
    scales = ensemble.layout.scales
    medians = cluster.medians
    centres = scales.centre[scales.first_entry]
    units = scales.scale[scales.first_entry]
    sizes = np.abs([medians, centres])
    with np.errstate(over="ignore"):
        distances = 2 * np.abs(medians / 2 - centres / 2) / units
    # A median of 0 may stand for a column in which the cluster has no value.
    distances[(medians == 0) | (sizes.min(axis=0) > _MOST_ALIKE * sizes.max(axis=0))] = 0
    distances[cluster.cell.column : cluster.cell.column + 1] = 0
    if distances.max(initial=0) < _LEAST_SCALES_APART:
        return ""
    s = int(distances.argmax())
    theirs = roughly(medians[s])
    usual = roughly(centres[s])
    return f" (their median {name_of(schema, s)} is about {theirs}, and the table's {usual})"


def name_of(schema: Schema, column: int) -> str:
    """``column`` counts the numbers first, and then the categories."""
    s = schema.used[column]
    label = schema.labels[s] if schema.labels else s
    if not isinstance(label, str):
        return f"column {label}"
    is_shared = (schema.labels or ()).count(label) > 1
    return f"{label.strip()} (column {s})" if is_shared else label.strip()


def roughly(value: float) -> str:
    """Write a value to two digits."""
    rounded = float(f"{value:.2g}")
    return written(rounded if math.isfinite(rounded) else value)


def times_at_least(value: float, size: float) -> str:
    """A round number that their ratio exceeds, by enough to allow for an error in the size."""
    log = math.log10(abs(value)) - math.log10(size) + math.log10(2 / 3)
    digit = int(10 ** (log % 1))
    power = math.floor(log)
    return f"{digit * 10**power:,}" if power < 9 else f"{digit}e{power}"


def joined(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def written(value: float) -> str:
    """Write a value as a person typed it, or without the most of a long fraction."""
    typed = f"{value + 0.0:.15g}"
    if len(typed) <= 12 or abs(value) >= 1e15:
        return typed
    return f"{value:.6g}" if abs(value) < 1e6 else f"{value:.0f}"


def span(low: float, high: float, beside: float, finest: float, *, inwards: bool) -> str:
    """The ends, with digits enough to tell them from each other and from a value beside them.

    They are true to within ``finest`` too, and an end with few digits keeps them. They are rounded
    outwards unless told otherwise, as many rows may lie exactly on an end.
    """
    half_width = high / 2 - low / 2
    if half_width <= 1e-8 * abs(high):
        middle = float(f"{low / 2 + high / 2:.10g}")
        return written(middle if math.isfinite(middle) else low)
    ends = []
    for end, goes_up in (low, inwards), (high, not inwards):
        nearest = abs(beside / 2 - end / 2)
        step = min(half_width / 5, nearest, finest, abs(end) / 10 or math.inf)
        step = max(step, 1e-9 * half_width)
        short = float(f"{end:.3g}")
        if math.isclose(end, short, rel_tol=1e-10):
            end = short
        elif 1e-300 < step < 1e300:
            unit = 10.0 ** math.floor(math.log10(step))
            end = unit * (
                math.ceil(end / unit - 1e-9) if goes_up else math.floor(end / unit + 1e-9)
            )
        ends.append(f"{end + 0.0:.12g}")
    return " to ".join(ends)
