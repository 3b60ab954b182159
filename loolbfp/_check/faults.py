"""What `check` returns, and how it is listed."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, NamedTuple, overload

from .._display import PrintsAsTable, ShortTable, counted, listed, the_rest
from .._input.notes import PYTHON, Audience

_LINES_SHOWN, _ROWS_NAMED = 20, 3
_KINDS_IN_TEXT = "spelling", "pattern", "dependency"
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
        "spelling", "not a number", "pattern", "date", "dependency", "arithmetic", "order" or
        "exchanged"; or in a series "spike", "stuck" or "fall".
    value : str or number
        What the cell holds. A date is given as text.
    expected : str, number or None
        What it probably should hold, if the table shows that.
    reason : str
        A sentence with the evidence.
    is_sure : bool
        False if the cell could well be right, as a rare word that resembles a common one could.
        Only sure faults fail ``--strict``.
    last_row : int or None
        Where a stuck run ends, if the table has its rows in order of time.
    """

    row: int
    column: str | int
    kind: str
    value: str | float
    expected: str | float | None
    reason: str
    is_sure: bool = True
    last_row: int | None = None


def importance(fault: Fault) -> tuple[bool, bool, bool]:
    """To sort by: the sure first, and then what changes a number, with stray spaces last."""
    return not fault.is_sure, fault.kind in _KINDS_IN_TEXT, _has_stray_spaces(fault)


def _has_stray_spaces(fault: Fault) -> bool:
    return fault.kind == "spelling" and str(fault.value).split() == str(fault.expected).split()


def place_of(fault: Fault, audience: Audience) -> str:
    return audience.span(fault.row, fault.row if fault.last_row is None else fault.last_row)


def marked_reason(fault: Fault) -> str:
    return fault.reason + ("" if fault.is_sure else " (doubtful)")


class Line(NamedTuple):
    """Of a list for a person. A slip that many cells share takes only one."""

    faults: list[Fault]

    def text(self, audience: Audience) -> str:
        first, *rest = self.faults
        if not rest:
            return marked_reason(first)
        rows = [str(audience.row_number(row)) for row in sorted(fault.row for fault in rest)]
        where = f"{audience.row_word}{'s' if len(rows) > 1 else ''} {listed(rows, _ROWS_NAMED)}"
        slip = "stray spaces or line breaks" if _has_stray_spaces(first) else "the same"
        return f"{marked_reason(first)}; also {slip} in {where}"

    def with_its_place(self, audience: Audience) -> str:
        return f"{place_of(self.faults[0], audience)}: {self.text(audience)}"


def lines_of(faults: Iterable[Fault]) -> list[Line]:
    lines: dict[object, Line] = {}
    for fault in faults:
        slip = fault.column, fault.is_sure, _has_stray_spaces(fault) or fault.reason
        lines.setdefault(slip, Line([])).faults.append(fault)
    return list(lines.values())


def summary_of(faults: Sequence[Fault]) -> str:
    n_doubtful = sum(not fault.is_sure for fault in faults)
    doubtful = f" ({n_doubtful:,} doubtful)" if n_doubtful else ""
    return counted(len(faults), "suspect cell") + doubtful


def as_text(faults: Sequence[Fault]) -> dict[str, list[str | None]]:
    """A list of cells for each attribute from ``column`` to ``reason``."""
    cells = {name: [getattr(fault, name) for fault in faults] for name in _ATTRIBUTES}
    return {name: [None if x is None else str(x) for x in each] for name, each in cells.items()}


class Faults(PrintsAsTable, Sequence[Fault]):
    """The faults of a table, the surest first.

    Attributes
    ----------
    notes : list of str
        Sentences about whole columns, copied rows, and what could not be checked.
    """

    _library: str | None = None  # of the frame that was checked; older pickles lack it

    def __init__(
        self, faults: Iterable[Fault], notes: Iterable[str], library: str | None = None
    ) -> None:
        self._faults, self.notes, self._library = list(faults), list(notes), library

    def to_frame(self) -> Any:
        """A data frame with a row for each fault, and its attributes up to ``is_sure``.

        All but ``row`` and ``is_sure`` are text, since values may be of any type. The frame is of
        the library that `check` was given; after an array, of pandas, Polars or PyArrow, whichever
        is installed.
        """
        import narwhals.stable.v2 as nw  # deferred, to keep `import loolbfp` light

        installed = (name for name in ("pandas", "polars", "pyarrow") if find_spec(name))
        if not (library := self._library or next(installed, None)):
            raise ImportError("to_frame needs pandas, Polars or PyArrow; install one of them")
        columns: dict[str, Any] = {"row": [fault.row for fault in self], **as_text(self)}
        columns["is_sure"] = [fault.is_sure for fault in self]
        types = dict.fromkeys(columns, nw.String()) | {"row": nw.Int64(), "is_sure": nw.Boolean()}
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
        lines = lines_of(self._faults)
        rows = [
            (str(line.faults[0].row), line.faults[0].kind, line.text(PYTHON))
            for line in lines[:_LINES_SHOWN]
        ]
        below = [*the_rest(len(lines), len(rows)), *(f"Note: {note}" for note in self.notes)]
        return ShortTable(("row", "kind", "reason"), rows, [] if rows else ["No faults."], below)
