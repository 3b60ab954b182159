"""From the breaches of rules to faults: one for each wrong cell, in order."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple, TypeAlias

from .._input.notes import Note, Remark
from .faults import Fault, importance
from .rule import Breach, Rule, Sketch, Table

_MOST_FAULTS, _MOST_SHARE = 20, 0.03  # more of one kind in a column get a single note
MOST_SKETCHED = 50
_Cell: TypeAlias = tuple[int, str]  # a row, and a column's name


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
    named, explained = list[_Suspect](), set[_Cell]()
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
        (rule, breach), row, column = suspect, suspect.breach.row, table[suspect.rule.column]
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
