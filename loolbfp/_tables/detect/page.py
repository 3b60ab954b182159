"""The page of a report. Every list, text and drawing in it is bounded, and so is its size."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import jinja2
import numpy as np

from ..._base import Floats, Ints, __version__
from ..._base.frames import spelled
from ..._base.storage import replacing
from ..check.faults import MOST_SKETCHED, Fault, marked_reason
from ..check.rule import Sketch
from ..columns.inference import CATEGORY, NOT_CHOSEN, NUMBER, SKIPPED
from ..columns.notes import PYTHON, Audience, Note
from ..display import counted, shortened
from .findings import Findings, highest
from .reasons import Explanation, most_responsible
from .reasons.sentences import NOTHING

_MOST_ROWS = 100
_FEWEST_ROWS = 20
_MOST_COLUMNS = 40
_MOST_ROLES = 200
_MOST_MESSAGES = 30
_BARS = 50
_CELL_LENGTH = 60
_SENTENCE_LENGTH = 400

WIDTH = 220
HEIGHT = 48
_MARGIN = 4
_MOST_POINTS = 120


class Subject(NamedTuple):
    title: str
    n_rows: int
    roles: Mapping[str, str]  # of every column but those that were excluded, in order
    n_excluded: int
    shown: list[str]  # the columns whose cells may appear
    cells: Callable[[Ints, list[str]], list[list[object]]]  # of some rows, for each column named
    notes: Sequence[str]
    audience: Audience


def subject_of(findings: Findings, notes: Sequence[Note]) -> Subject:
    """Describe for the report a table that is in Python."""
    table = findings.table
    names = findings.table.names
    decided = dict(zip(findings.names, findings.fitted.schema.roles, strict=True))
    excluded = set(findings.fitted.schema.excluded_in(table))
    shown = [name for s, name in enumerate(names) if s not in excluded]
    roles = {name: decided.get(name, SKIPPED + NOT_CHOSEN) for name in shown}

    def cells(rows: Ints, wanted: list[str]) -> list[list[object]]:
        columns = (table.cells(names.index(name), rows) for name in wanted)
        return [[None if spelled(x) is None else x for x in column] for column in columns]

    notes = [*notes, *(findings.checked.notes if findings.checked else [])]
    said = [f"Note: {note.sentence(PYTHON)}" for note in notes]
    return Subject("the table", table.n, roles, len(excluded), shown, cells, said, PYTHON)


class _Cell(NamedTuple):
    text: str
    number: float | None  # to sort by
    is_odd: bool


class _Row(NamedTuple):
    number: int
    score: float
    p_value: float | None
    is_outlier: bool
    reason: str
    cells: list[_Cell]
    blamed: list[tuple[str, str]]  # names and texts, repeated where no scrolling is needed


class _FaultyRow(NamedTuple):
    number: int
    expected: str
    reason: str
    cells: list[_Cell]
    blamed: list[tuple[str, str]]  # names and texts, repeated where no scrolling is needed
    plot: SmallPlot | None


class _Bar(NamedTuple):
    low: float
    high: float
    count_all: int
    count_flagged: int
    height: float  # in percent, on a logarithmic scale
    flagged_height: float


def write_report(path: Path, findings: Findings, subject: Subject, top: int | None) -> None:
    faults = findings.checked.faults if findings.checked else None
    sketches = findings.checked.sketches if findings.checked else {}
    n_flagged = int(findings.flagged.sum())
    shown = highest(findings.scores, min(top or max(n_flagged, _FEWEST_ROWS), _MOST_ROWS))
    explained = findings.explain(shown)
    odd = _odd_columns(findings, explained)
    names = _columns_to_show(subject.shown, odd)
    surest = faults[:MOST_SKETCHED] if faults else []
    fault_names = _columns_to_show(subject.shown, [list(map(_name_of, surest))])
    kinds = Counter(role if role in (NUMBER, CATEGORY) else "" for role in subject.roles.values())
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"counted": counted, "shortened": shortened}
    template = files(__package__).joinpath("page.html.jinja").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        title=subject.title,
        version=__version__,
        summary=findings.summary,
        changes=findings.changes,
        left_out=[findings.names[s] for s in sorted(findings.fitted.schema.left_out)],
        n_rows=subject.n_rows,
        audience=subject.audience,
        n_flagged=n_flagged,
        n_columns=len(subject.roles) + subject.n_excluded,
        n_excluded=subject.n_excluded,
        n_numbers=kinds[NUMBER],
        n_categories=kinds[CATEGORY],
        n_skipped=kinds[""],
        roles=list(subject.roles.items())[:_MOST_ROLES],
        notes=subject.notes[:_MOST_MESSAGES],
        bars=_bars(findings),
        n_faults=None if faults is None else len(faults),
        fault_names=fault_names,
        faulty_rows=_faulty_rows(subject, surest, fault_names, sketches),
        names=names,
        numeric={name for name in names if subject.roles[name] == NUMBER},
        has_p_values=findings.p_values is not None,
        rows=_rows(subject, findings, shown, names, odd, explained.reasons()),
    )
    with replacing(path) as file:
        file.write(page.encode())


def _odd_columns(findings: Findings, explained: Explanation) -> list[list[str]]:
    names = findings.names
    return [
        [] if reason == NOTHING else [names[s] for s in most_responsible(shares)]
        for shares, reason in zip(explained.shares, explained.reasons(), strict=True)
    ]


def _columns_to_show(names: list[str], odd: list[list[str]]) -> list[str]:
    """The first, which tends to name the row; the odd ones, from the top row down; the rest."""
    wanted = dict.fromkeys([names[0], *(name for row in odd for name in row), *names])
    kept = set(list(wanted)[:_MOST_COLUMNS])
    return [name for name in names if name in kept]


def _rows(
    subject: Subject,
    findings: Findings,
    shown: Ints,
    names: list[str],
    odd: list[list[str]],
    reasons: list[str],
) -> list[_Row]:
    table = findings.typed(shown)
    columns = []
    numbers = {findings.names[s]: table.numbers[:, k] for k, s in enumerate(table.schema.numbers)}
    texts = _texts_by_name(subject, shown, [*names, *(name for each in odd for name in each)])
    for name in names:
        values = numbers.get(name, np.full(len(shown), np.nan)).tolist()
        columns.append(
            [
                _Cell(text, None if math.isnan(number) else number, name in its_odd)
                for text, number, its_odd in zip(texts[name], values, odd, strict=True)
            ]
        )
    return [
        _Row(
            subject.audience.row_number(int(row)),
            float(findings.scores[row]),
            None if findings.p_values is None else float(findings.p_values[row]),
            bool(findings.flagged[row]),
            shortened(reasons[k], _SENTENCE_LENGTH),
            [column[k] for column in columns],
            [(name, texts[name][k]) for name in odd[k]],
        )
        for k, row in enumerate(shown)
    ]


def _faulty_rows(
    subject: Subject, faults: list[Fault], names: list[str], sketches: Mapping[Fault, Sketch]
) -> list[_FaultyRow]:
    rows = np.array([fault.row for fault in faults], np.int64)
    texts = _texts_by_name(subject, rows, [*names, *map(_name_of, faults)])
    return [
        _FaultyRow(
            subject.audience.row_number(fault.row),
            shortened("" if fault.expected is None else str(fault.expected), _CELL_LENGTH),
            shortened(marked_reason(fault), _SENTENCE_LENGTH),
            [_Cell(texts[name][k], None, name == _name_of(fault)) for name in names],
            [(_name_of(fault), texts[_name_of(fault)][k])],
            small_plot(sketches[fault]) if fault in sketches else None,
        )
        for k, fault in enumerate(faults)
    ]


def _name_of(fault: Fault) -> str:
    return fault.column.strip() if isinstance(fault.column, str) else f"column {fault.column}"


def _texts_by_name(subject: Subject, rows: Ints, names: list[str]) -> dict[str, list[str]]:
    names = list(dict.fromkeys(names))
    return {
        name: [shortened("" if cell is None else str(cell), _CELL_LENGTH) for cell in column]
        for name, column in zip(names, subject.cells(rows, names), strict=True)
    }


def _bars(findings: Findings) -> list[_Bar]:
    scores = findings.scores[np.isfinite(findings.scores)]
    if not len(scores):
        return []
    edges = np.linspace(scores.min(), max(scores.max(), scores.min() + 1), _BARS + 1)
    counts = np.histogram(scores, edges)[0].tolist()
    flagged = np.histogram(findings.scores[findings.flagged], edges)[0].tolist()

    def height(count: int) -> float:
        return 100 * math.log1p(count) / math.log1p(max(counts))

    return [
        _Bar(low, high, count, its_flagged, height(count), height(its_flagged))
        for low, high, count, its_flagged in zip(
            edges[:-1], edges[1:], counts, flagged, strict=True
        )
    ]


class SmallPlot(NamedTuple):
    line: str  # SVG's list of points
    marks: list[tuple[str, str]]  # the wrong values
    start: str
    end: str
    width: int = WIDTH
    height: int = HEIGHT


def small_plot(sketch: Sketch) -> SmallPlot:
    # A long stuck run is thinned out, and the values around it are all kept.
    wrong = np.flatnonzero(sketch.are_wrong)
    are_kept = ~sketch.are_wrong
    are_kept[[*wrong[:: len(wrong) // _MOST_POINTS + 1], wrong[-1]]] = True
    xs = _spread(sketch.times[are_kept], WIDTH)
    ys = _spread(-sketch.values[are_kept], HEIGHT)
    points = list(zip(xs, ys, strict=True))
    marks = [points[k] for k in np.flatnonzero(sketch.are_wrong[are_kept])]
    return SmallPlot(" ".join(map(",".join, points)), marks, sketch.start, sketch.end)


def _spread(values: Floats, size: int) -> list[str]:
    halves = values / 2  # whose range cannot overflow
    shares = (halves - halves.min()) / (np.ptp(halves) or 1)
    return [f"{x:.1f}" for x in _MARGIN + shares * (size - 2 * _MARGIN)]
