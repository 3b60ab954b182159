"""Puts the blame for a row into one sentence."""

import math
from dataclasses import dataclass

import numpy as np

from ..._input.names import names_an_id
from ..._input.schema import Schema
from ..._input.spelling import quoted
from ..._parallel import cached_property
from ..._types import Bools, Floats, Ints
from ..ensemble.association import NO_GROUP
from ..ensemble.ensemble import Ensemble
from ..ensemble.rows import Rows
from ..ensemble.tails import EDGE
from ..explanation import most_responsible
from .blame import Blame
from .ranges import Expected, Ranges
from .relations import in_units

# A rare level has at most this share of the rows, and of those that the mean level has.
_RARE_SHARE, _RARE_BESIDE_USUAL = 0.02, 0.25
_CLEAR_SURPRISE = 0.5
# A value is clearly outside a range by this share of its width, or if this many times too small.
_CLEARLY_OUTSIDE, _FAR_TOO_SMALL = 1 / 3, 3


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
        labels, categories = self.schema.labels, self.schema.categories
        are_codes = (labels is not None and names_an_id(labels[s]) for s in categories)
        return [1.0] * len(self.schema.numbers) + [0.5 if each else 1.0 for each in are_codes]

    def sentence(self, row: int) -> str:
        parts = self.blame.parts[:, row]
        present = self._present[row]
        if not present.any():
            return "the row has no usable cell"
        parts = np.where(present, np.maximum(parts, 0), -1)
        columns = sorted(most_responsible(parts), key=lambda s: -parts[s] * self._interest[s])
        for column in columns:
            is_number = column < len(self.schema.numbers)
            if said := (self._of_number if is_number else self._of_category)(row, column):
                return said
        if parts[present].sum() < self.threshold / 2:
            return "nothing stands out"
        for column in columns:
            if column < len(self.schema.numbers) and (said := self._of_size(row, column)):
                return said
        if len(columns) == 1:
            second = [s for s in np.argsort(-parts, kind="stable")[1:2].tolist() if parts[s] > 0]
            columns += second
        cells = joined([self._cell(row, column) for column in columns])
        return (
            f"{cells}; few rows have these together"
            if columns[1:]
            else f"{cells}, its least usual cell"
        )

    def _of_number(self, row: int, column: int) -> str | None:
        value, cell = float(self.rows.numbers[row, column]), self._cell(row, column)
        low, high = float(self.expected.low[column, row]), float(self.expected.high[column, row])
        outside = max(low / 2 - value / 2, value / 2 - high / 2)
        if outside <= 1e-12 * abs(value):
            return self._of_valley(row, column)

        others = self._going_by(row, column)
        layout = self.ensemble.layout
        has_context = layout.scales.group[column] != NO_GROUP or layout.predictors.exist[column]
        # Where that context could not be used, a row is compared with rows that are not like it.
        who = "most rows" if has_context and not others else "rows like it"
        context = f" (going by {others})" if others else ""
        usual = span(low, high, value, self._narrowest_mode(row, column))
        if outside > _CLEARLY_OUTSIDE * (high / 2 - low / 2):
            return f"{cell}; {who} have {usual}{context}"
        # A range may be wide beside its low end, so that nothing below is far outside by width.
        step = int(self.ranges is not None and self.ranges.are_whole[column])
        if low >= 0 and (value < 0 or _FAR_TOO_SMALL * (value + step) < low + step):
            return f"{cell}; {who} have at least {usual.split()[0]}{context}"
        return None

    def _of_valley(self, row: int, column: int) -> str | None:
        if self.blame.value_surprises[column, row] < _CLEAR_SURPRISE:
            return None
        layout, value = self.ensemble.layout, self.rows.numbers[row, column]
        edges = self._edges(row, column)
        above = np.searchsorted(edges, value)
        if not 0 < above < len(edges) or above % 2:
            return None
        valley = span(edges[above - 1], edges[above], value, self._narrowest_mode(row, column))
        if self.expected.has_own_centre[column, row]:
            group = self._name(len(self.schema.numbers) + layout.scales.group[column])
            return f"{self._cell(row, column)}; hardly any rows with its {group} have {valley}"
        is_whole_column = layout.scales.group[column] == NO_GROUP
        return (
            f"{self._cell(row, column)}; hardly any rows have {valley}" if is_whole_column else None
        )

    def _edges(self, row: int, column: int) -> Floats:
        """The lower and the upper one of each of the column's modes, in its units."""
        layout = self.ensemble.layout
        first, stop = layout.value_tails.first_mode[column : column + 2]
        standard = layout.value_tails.modes[first:stop, :, EDGE].reshape(1, -1)
        return np.asarray(in_units(layout, standard, self.rows.codes[row : row + 1])[column])

    def _narrowest_mode(self, row: int, column: int) -> float:
        """Half its width, if there are several: rounding an end by more could pass it by."""
        first, stop = self.ensemble.layout.value_tails.first_mode[column : column + 2]
        if stop - first < 2:
            return math.inf
        return float(np.diff(self._edges(row, column) / 2)[::2].min())

    def _of_size(self, row: int, column: int) -> str | None:
        """For a value that is far out, but no further than the rest of its row."""
        if self.ranges is None:
            return None
        scales, value = self.ensemble.layout.scales, self.rows.numbers[row, column]
        own = scales.first_entry[column]
        (least, most), median = self.ranges.central[:, own], scales.centre[own]
        low, high = self.expected.low[column, row], self.expected.high[column, row]
        # The other cells must foretell it, and not merely leave room for anything.
        if most < value <= high and median < low <= value:
            size = "large"
        elif low <= value < least and value <= high < median:
            size = "small"
        else:
            return None
        cell, others = self._cell(row, column), self._going_by(row, column)
        return f"{cell}, which is unusually {size} but in line with {others}" if others else None

    def _going_by(self, row: int, column: int) -> str:
        others = self.expected.going_by(self.ensemble.layout, row, column)
        return joined([self._name(s) for s in others]) if others else ""

    def _of_category(self, row: int, column: int) -> str | None:
        combinations, d = self.ensemble.layout.combinations, len(self.schema.numbers)
        surprises, tables = self.blame.combination_surprises[:, row], combinations.columns()
        its_tables = [k for k, columns in enumerate(tables) if column - d in columns]
        chosen = max(its_tables, key=lambda k: surprises[k])  # its own comes first, and wins a tie
        table, columns = self.ensemble.level_tables[chosen], tables[chosen]
        codes = self.rows.codes[row : row + 1]
        count, n = (
            int(self.ensemble.counts.levels[combinations.cells(codes)[chosen, 0]]),
            int(table.sum()),
        )
        if not (surprises[chosen] or _is_rare(count, table)):
            return None
        cells = joined([self._cell(row, d + c) for c in columns])
        what = "it" if len(columns) == 1 else "both"
        if count == 0:
            return f"{cells}; no row seen before has {what}"
        # The last place in a table is shared by the rarest levels.
        shared = any(codes[0, c] + 2 >= size for c, size in zip(columns, table.shape, strict=True))
        rows = f"{'at most' if shared else 'only'} {count:,} of {n:,} rows"
        return f"{cells}; {rows} {'has' if count == 1 else 'have'} {what}"

    def _name(self, column: int) -> str:
        d = len(self.schema.numbers)
        s = self.schema.numbers[column] if column < d else self.schema.categories[column - d]
        label = self.schema.labels[s] if self.schema.labels else s
        if not isinstance(label, str):
            return f"column {label}"
        is_shared = (self.schema.labels or ()).count(label) > 1
        return f"{label} (column {s})" if is_shared else label

    def _cell(self, row: int, column: int) -> str:
        if column < (d := len(self.schema.numbers)):
            return f"{self._name(column)} is {written(self.rows.numbers[row, column])}"
        return f"{self._name(column)} is {quoted(self.levels[column - d][row] or '')}"


def _is_rare(count: int, table: Ints) -> bool:
    """Beside the table's rows, and beside its other levels."""
    levels = table[(slice(1, None),) * table.ndim]
    sizes = levels[levels > 0]
    most = min(_RARE_SHARE * table.sum(), _RARE_BESIDE_USUAL * sizes.mean()) if len(sizes) else 0
    return bool(count == 0 or (count <= most and count < np.median(sizes)))


def joined(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def written(value: float) -> str:
    """As a person typed it, or without the most of a long fraction."""
    typed = f"{value + 0.0:.15g}"
    if len(typed) <= 12 or abs(value) >= 1e15:
        return typed
    return f"{value:.6g}" if abs(value) < 1e6 else f"{value:.0f}"


def span(low: float, high: float, beside: float, finest: float = math.inf) -> str:
    """The ends, with digits enough to tell them from each other and from a value beside them.

    They are true to within ``finest`` too, and an end with few digits keeps them.
    """
    half_width = high / 2 - low / 2
    if half_width <= 1e-8 * abs(high):
        middle = float(f"{low / 2 + high / 2:.10g}")
        return written(middle if math.isfinite(middle) else low)
    nearest = min(abs(beside / 2 - low / 2), abs(beside / 2 - high / 2))
    ends = []
    for end in map(float, (low, high)):
        step = max(
            min(half_width / 2.5, nearest, finest, abs(end) / 10 or math.inf), 1e-9 * half_width
        )
        is_exact = not 1e-300 < step < 1e300 or end == float(f"{end:.3g}")
        rounded = end if is_exact else round(end, -math.floor(math.log10(step)))
        ends.append(f"{rounded + 0.0:.12g}")
    return " to ".join(ends)
