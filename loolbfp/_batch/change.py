"""What `Detector.changes` returns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import overload

from .._display import PrintsAsTable, ShortTable, the_rest

_CHANGES_SHOWN = 20


@dataclass(frozen=True)
class Change:
    """A way in which a batch as a whole is unlike the training rows.

    Attributes
    ----------
    column : str, int or None
        The column's name, or else its position. None if it concerns whole rows.
    kind : str
        "empty", "constant", "units", "shifted", "level gone", "new levels", "repeated rows" or
        "broken rule".
    reason : str
        A sentence with the figures before and after.
    """

    column: str | int | None
    kind: str
    reason: str


class Changes(PrintsAsTable, Sequence[Change]):
    """The changes of a batch.

    Attributes
    ----------
    notes : list of str
        Sentences on what is new as it should be, such as the month.
    """

    def __init__(self, changes: Iterable[Change], notes: Iterable[str]) -> None:
        self._changes, self.notes = list(changes), list(notes)

    def __len__(self) -> int:
        return len(self._changes)

    @overload
    def __getitem__(self, index: int) -> Change: ...
    @overload
    def __getitem__(self, index: slice) -> list[Change]: ...
    def __getitem__(self, index: int | slice) -> Change | list[Change]:
        return self._changes[index]

    def _table(self) -> ShortTable:
        rows = [(str(k), x.kind, x.reason) for k, x in enumerate(self._changes[:_CHANGES_SHOWN])]
        below = [*the_rest(len(self), len(rows)), *(f"Note: {note}" for note in self.notes)]
        return ShortTable(("", "kind", "reason"), rows, [] if rows else ["No changes."], below)
