"""Puts the blame for a row into one sentence."""

import math
from dataclasses import dataclass

import numpy as np

from .._input.names import names_an_id
from .._parallel import cached_property
from .._types import Bools, Ints
from .ensemble.blame import Blame, in_units
from .ensemble.ensemble import Ensemble
from .ensemble.partners import NO_PARTNER
from .ensemble.rows import GAP, Rows
from .ensemble.scales import NO_GROUP
from .ensemble.tails import EDGE
from .explanation import most_responsible
from .schema import Schema

# A rare level has at most this share of the rows, and of those that the mean level has.
_RARE_SHARE, _RARE_BESIDE_USUAL = 0.02, 0.25
_CLEAR_SURPRISE = 0.5
_MOST_CHARACTERS = 40


@dataclass(frozen=True)
class Reasons:
    """Columns are numbered as in `Blame.parts`: the numbers, then the categories."""

    schema: Schema
    ensemble: Ensemble
    threshold: float
    rows: Rows
    levels: list[list[str | None]]  # for each category, each row's
    blame: Blame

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
        if len(columns) == 1:
            second = [s for s in np.argsort(-parts, kind="stable")[1:2].tolist() if parts[s] > 0]
            columns += second
        cells = _joined([self._cell(row, column) for column in columns])
        return (
            f"{cells}; few rows have these together"
            if columns[1:]
            else f"{cells}, its least usual cell"
        )

    def _of_number(self, row: int, column: int) -> str | None:
        value, layout = self.rows.numbers[row, column], self.ensemble.layout
        low, high = self.blame.expected_low[column, row], self.blame.expected_high[column, row]
        if value < low or value > high:
            if abs(value / 2 - np.clip(value, low, high) / 2) < 1e-12 * abs(value):
                return None
            return (
                f"{self._cell(row, column)}; rows like it have {_span(low, high, value)}"
                + self._context(row, column)
            )
        if self.blame.value_surprises[column, row] < _CLEAR_SURPRISE:
            return None
        first, stop = layout.value_tails.first_mode[column : column + 2]
        standard = layout.value_tails.modes[first:stop, :, EDGE].ravel()
        one_row = self.rows.part(slice(row, row + 1))
        edges = in_units(layout, one_row, standard[None, :])[column]
        if not 0 < (above := np.searchsorted(edges, value)) < len(edges):
            return None
        valley = _span(edges[above - 1], edges[above], value)
        return f"{self._cell(row, column)}; hardly any rows have {valley}"

    def _context(self, row: int, column: int) -> str:
        """The other cells that the expected range comes from."""
        layout, numbers = self.ensemble.layout, self.rows.numbers[row]
        partners = layout.partners.columns[column].tolist()
        others = [s for s in partners if s != NO_PARTNER and not np.isnan(numbers[s])]
        if (group := layout.scales.group[column]) != NO_GROUP and self.rows.codes[
            row, group
        ] != GAP:
            others.insert(0, len(numbers) + group)
        return f" (going by {_joined([self._name(s) for s in others])})" if others else ""

    def _of_category(self, row: int, column: int) -> str | None:
        combinations, d = self.ensemble.layout.combinations, len(self.schema.numbers)
        surprises, tables = self.blame.combination_surprises[:, row], combinations.columns()
        its_tables = [k for k, columns in enumerate(tables) if column - d in columns]
        chosen = max(its_tables, key=lambda k: surprises[k])  # its own comes first, and wins a tie
        table, columns = self.ensemble.level_tables[chosen], tables[chosen]
        codes = self.rows.codes[row : row + 1]
        count, n = int(table.ravel()[combinations.cells(codes, columns)[0]]), int(table.sum())
        if not (surprises[chosen] or _is_rare(count, table)):
            return None
        cells = _joined([self._cell(row, d + c) for c in columns])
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
            return f"{self._name(column)} is {_written(self.rows.numbers[row, column])}"
        level = self.levels[column - d][row] or ""
        short = level if len(level) <= _MOST_CHARACTERS else level[: _MOST_CHARACTERS - 3] + "..."
        return f"{self._name(column)} is {short!r}"


def _is_rare(count: int, table: Ints) -> bool:
    """Beside the table's rows, and beside its other levels."""
    levels = table[(slice(1, None),) * table.ndim]
    sizes = levels[levels > 0]
    most = min(_RARE_SHARE * table.sum(), _RARE_BESIDE_USUAL * sizes.mean()) if len(sizes) else 0
    return bool(count == 0 or (count <= most and count < np.median(sizes)))


def _joined(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _written(value: float) -> str:
    """As a person typed it, or to 6 digits if it has a long fraction."""
    typed = f"{value + 0.0:.15g}"
    return f"{value:.6g}" if len(typed) > 12 and abs(value) < 1e6 else typed


def _span(low: float, high: float, beside: float) -> str:
    """The ends, with digits enough to tell them from each other and from a value beside them."""
    if high / 2 - low / 2 <= 1e-10 * abs(high):
        return _written(float(f"{low / 2 + high / 2:.10g}"))
    nearest = min(abs(beside / 2 - low / 2), abs(beside / 2 - high / 2))
    ends = []
    for end in (low, high):
        step = max(
            min((high / 2 - low / 2) / 2.5, nearest, abs(end) / 10 or math.inf),
            1e-9 * (high / 2 - low / 2),
        )
        rounded = round(float(end), -math.floor(math.log10(step))) if 1e-300 < step < 1e300 else end
        ends.append(f"{rounded + 0.0:.12g}")
    return " to ".join(ends)
