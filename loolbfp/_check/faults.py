"""What `check` returns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import overload

from .._display import PrintsAsTable, ShortTable, the_rest

_FAULTS_SHOWN = 20


@dataclass(frozen=True)
class Fault:
    """A cell that is probably wrong.

    Attributes
    ----------
    row : int
        Its position, whatever the table's index is.
    column : str or int
        Its column's name, or else its position.
    kind : str
        "spelling", "not a number", "pattern", "date", "dependency" or "arithmetic".
    value : str or number
        What the cell holds. A date is given as text.
    expected : str, number or None
        What it probably should hold, if the table shows that.
    reason : str
        A sentence with the evidence.
    """

    row: int
    column: str | int
    kind: str
    value: str | float
    expected: str | float | None
    reason: str


class Faults(PrintsAsTable, Sequence[Fault]):
    """The faults of a table, the surest first.

    Attributes
    ----------
    notes : list of str
        Sentences about whole columns, and about copied rows.
    """

    def __init__(self, faults: Iterable[Fault], notes: Iterable[str]) -> None:
        self._faults, self.notes = list(faults), list(notes)

    def __len__(self) -> int:
        return len(self._faults)

    @overload
    def __getitem__(self, index: int) -> Fault: ...
    @overload
    def __getitem__(self, index: slice) -> list[Fault]: ...
    def __getitem__(self, index: int | slice) -> Fault | list[Fault]:
        return self._faults[index]

    def _table(self) -> ShortTable:
        rows = [(str(f.row), f.kind, f.reason) for f in self._faults[:_FAULTS_SHOWN]]
        below = [*the_rest(len(self), len(rows)), *(f"Note: {note}" for note in self.notes)]
        return ShortTable(("row", "kind", "reason"), rows, [] if rows else ["No faults."], below)
