"""What `check` returns, and how the breaches of rules become one fault for each wrong cell."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import islice
from typing import Any, NamedTuple, TypeAlias, overload

from ..._base import public
from ..columns.notes import PYTHON, Audience, Note, Remark
from ..display import PrintsAsTable, ShortTable, counted, listed, the_rest
from .rule import Breach, Rule, Sketch, Table

_LINES_SHOWN = 20
_ROWS_NAMED = 3
_KINDS_IN_TEXT = "spelling", "pattern", "dependency"
_ATTRIBUTES = "column", "kind", "value", "expected", "reason"

_MOST_FAULTS, _MOST_SHARE = 20, 0.03  # more of one kind in a column get a single note
MOST_SKETCHED = 50
_Cell: TypeAlias = tuple[int, str]  # a row, and a column's name


@public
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
    """Return a sort key: the sure come first, then what changes a number, and stray spaces last."""
    return not fault.is_sure, fault.kind in _KINDS_IN_TEXT, _has_stray_spaces(fault)


def _has_stray_spaces(fault: Fault) -> bool:
    return fault.kind == "spelling" and str(fault.value).split() == str(fault.expected).split()


def place_of(fault: Fault, audience: Audience) -> str:
    return audience.span(fault.row, fault.row if fault.last_row is None else fault.last_row)


def marked_reason(fault: Fault) -> str:
    return fault.reason + ("" if fault.is_sure else " (doubtful)")


class Line(NamedTuple):
    """One line of a list for a person. A slip that many cells share takes only one."""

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


@public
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
        self._faults = list(faults)
        self.notes = list(notes)
        self._library = library

    def to_frame(self) -> Any:
        """A data frame with a row for each fault, and its attributes up to ``is_sure``.

        All but ``row`` and ``is_sure`` are text, since values may be of any type. The frame is of
        the library that `check` was given; after an array, of pandas, Polars or PyArrow, whichever
        is installed.
        """
        import narwhals.stable.v2 as nw  # deferred, to keep `import loolbfp` light

        installed = (name for name in ("pandas", "polars", "pyarrow") if find_spec(name))
        library = self._library or next(installed, None)
        if not library:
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


class Checked(NamedTuple):
    faults: list[Fault]  # the surest first
    notes: list[Note]
    rules: list[Rule]
    sketches: dict[Fault, Sketch]  # for the first few faults, where they are in a series


class _Suspect(NamedTuple):
    rule: Rule
    breach: Breach

    @property
    def cell(self) -> _Cell:
        return self.breach.row, self.rule.column

    @property
    def cells(self) -> list[_Cell]:
        """Any of these could be the wrong one."""
        return [self.cell, *((self.breach.row, name) for name in self.rule.others)]


def judge(
    table: Table, learned: Sequence[Rule | Note], tried: Iterable[tuple[Rule, list[Breach]]] = ()
) -> Checked:
    """``tried`` has more rules, whose breaches are known already."""
    rules = [each for each in learned if isinstance(each, Rule)]
    by_type = defaultdict[type, list[_Suspect]](list)
    for rule, breaches in [*tried, *((rule, rule.broken(table)) for rule in rules)]:
        by_type[type(rule)] += [_Suspect(rule, breach) for breach in breaches]
    conflicts = {frozenset(each.cells) for suspects in by_type.values() for each in suspects}
    votes = Counter(cell for cells in conflicts for cell in cells)
    notes = [each for each in learned if isinstance(each, Note)]
    named = list[_Suspect]()
    explained = set[_Cell]()
    for is_sure in (True, False):
        for suspects in by_type.values():
            new = [each for each in suspects if explained.isdisjoint(each.cells)]
            chosen = [x for x in _one_for_a_slip(new, votes) if x.breach.is_sure == is_sure]
            for column in _by_column(chosen):
                if are_too_many(len(column), table[column[0].rule.column].n):
                    notes.append(_too_many(list(_in_order(column, table))))
                else:
                    named += column
                    explained.update(cell for each in column for cell in each.cells)
    faults = _in_order(named, table)
    first = islice(faults.items(), MOST_SKETCHED)
    sketches = {f: sketch for f, (rule, breach) in first if (sketch := rule.sketch(table, breach))}
    return Checked(list(faults), notes, rules, sketches)


def _one_for_a_slip(suspects: list[_Suspect], votes: Counter[_Cell]) -> Iterator[_Suspect]:
    """One wrong cell breaks every rule that it is in, so the cell in the most of them is named.

    A value is expected only if that cell is more to blame than each of the rule's other cells.
    """

    def blame(suspect: _Suspect) -> int:
        return votes[suspect.cell] + suspect.rule.points_at_its_column(suspect.breach)

    def rank(suspect: _Suspect) -> tuple[object, ...]:
        rule, breach = suspect
        simplest = len(rule.others), -rule.strength, rule.column, sorted(rule.others)
        return -blame(suspect), not breach.is_sure, *simplest

    taken: set[_Cell] = set()
    for suspect in sorted(suspects, key=rank):
        if taken.isdisjoint(suspect.cells):
            taken.update(suspect.cells)
            if any(votes[cell] >= blame(suspect) for cell in suspect.cells[1:]):
                suspect = suspect._replace(breach=suspect.breach._replace(expected=None))
            yield suspect


def _by_column(suspects: Iterable[_Suspect]) -> Iterable[list[_Suspect]]:
    columns = defaultdict[str, list[_Suspect]](list)
    for suspect in suspects:
        columns[suspect.rule.column].append(suspect)
    return columns.values()


def are_too_many(n_faults: int, n_rows: int) -> bool:
    return n_faults > max(_MOST_FAULTS, _MOST_SHARE * n_rows)


def _too_many(faults: Sequence[Fault]) -> Note:
    return Remark(f"{len(faults):,} cells are too many to list, such as this: {faults[0].reason}")


def _in_order(suspects: Iterable[_Suspect], table: Table) -> dict[Fault, _Suspect]:
    ranked = []
    for suspect in suspects:
        rule, breach = suspect
        row = suspect.breach.row
        column = table[suspect.rule.column]
        source = " (among the training rows)" if rule.is_from_training else ""
        fault = Fault(
            row,
            column.label,
            rule.kind,
            column.value(row),
            breach.expected if breach.is_sure else None,
            f"{column.name} is {column.cell(row)}; {rule.evidence(table, breach)}{source}",
            breach.is_sure,
            breach.last_row,
        )
        strength = round(rule.strength_of(breach), 9)
        ranked.append(((importance(fault), -strength, row, column.position), fault, suspect))
    return {fault: suspect for _, fault, suspect in sorted(ranked, key=lambda each: each[0])}
