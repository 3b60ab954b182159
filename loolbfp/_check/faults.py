"""What `check` returns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, overload

from .._display import PrintsAsTable, ShortTable, the_rest

_FAULTS_SHOWN = 20
_ATTRIBUTES = "column", "kind", "value", "expected", "reason"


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


def as_text(faults: Sequence[Fault]) -> dict[str, list[str | None]]:
    """A list of cells for each attribute but the row."""
    cells = {name: [getattr(fault, name) for fault in faults] for name in _ATTRIBUTES}
    return {name: [None if x is None else str(x) for x in each] for name, each in cells.items()}


class Faults(PrintsAsTable, Sequence[Fault]):
    """The faults of a table, the surest first.

    Attributes
    ----------
    notes : list of str
        Sentences about whole columns, and about copied rows.
    """

    _library: str | None = None  # of the frame that was checked; older pickles lack it

    def __init__(
        self, faults: Iterable[Fault], notes: Iterable[str], library: str | None = None
    ) -> None:
        self._faults, self.notes, self._library = list(faults), list(notes), library

    def to_frame(self) -> Any:
        """A data frame with a row for each fault, and a column for each attribute of `Fault`.

        All but ``row`` are text, since values may be of any type. The frame is of the library that
        `check` was given; after an array, of pandas, Polars or PyArrow, whichever is installed.
        """
        import narwhals as nw  # deferred, to keep `import loolbfp` light

        installed = (name for name in ("pandas", "polars", "pyarrow") if find_spec(name))
        if not (library := self._library or next(installed, None)):
            raise ImportError("to_frame needs pandas, Polars or PyArrow; install one of them")
        columns: dict[str, Any] = {"row": [fault.row for fault in self], **as_text(self)}
        types = {name: nw.Int64() if name == "row" else nw.String() for name in columns}
        backend: Any = library
        return nw.from_dict(columns, types, backend=backend).to_native()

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
