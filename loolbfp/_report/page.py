"""The page that --report writes. Every list and text in it is bounded, and so is its size."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import jinja2
import numpy as np
import polars as pl

from .._check.faults import Fault, Faults
from .._detector.explanation import Explanation, most_responsible
from .._input.roles import CATEGORY, NUMBER
from .._io.csv_cells import as_flat
from .._io.messages import counted, shortened
from .._io.sheet import Sheet
from .._store.atomic import replacing
from .._types import Ints
from .._version import __version__
from .findings import Findings, highest

_MOST_ROWS, _FEWEST_ROWS, _MOST_COLUMNS = 100, 20, 40
_MOST_FAULTS, _MOST_ROLES, _MOST_MESSAGES, _BARS = 50, 200, 30, 50
_CELL_LENGTH, _SENTENCE_LENGTH = 60, 400


class Subject(NamedTuple):
    file: str
    sheet: Sheet
    roles: Mapping[str, str]
    positions: Ints  # in the sheet, of the findings' rows
    messages: Sequence[str]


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


class _FaultyRow(NamedTuple):
    number: int
    expected: str
    reason: str
    cells: list[_Cell]


class _Bar(NamedTuple):
    low: float
    high: float
    count_all: int
    count_flagged: int
    height: float  # in percent, on a logarithmic scale
    flagged_height: float


def write_report(
    path: Path, subject: Subject, findings: Findings, faults: Faults | None, top: int | None
) -> None:
    """``faults`` go by the sheet's rows, and are None if none were sought."""
    n_flagged = int(findings.flagged.sum())
    shown = highest(findings.scores, min(top or max(n_flagged, _FEWEST_ROWS), _MOST_ROWS))
    explained = findings.explain(shown)
    odd = _odd_columns(findings, explained)
    names = _columns_to_show(subject.sheet.frame.columns, odd)
    surest = faults[:_MOST_FAULTS] if faults else []
    fault_names = _columns_to_show(subject.sheet.frame.columns, [[str(f.column) for f in surest]])
    kinds = Counter(role if role in (NUMBER, CATEGORY) else "" for role in subject.roles.values())
    # The table of columns says these better.
    notes = [line for line in subject.messages if not line.startswith(("Using ", "Skipped: "))]
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"counted": counted, "shortened": shortened}
    template = files(__package__).joinpath("page.html.jinja").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        file="standard input" if subject.file == "-" else Path(subject.file).name,
        version=__version__,
        summary=findings.summary,
        n_rows=len(subject.sheet.frame),
        n_flagged=n_flagged,
        n_columns=len(subject.roles),
        n_numbers=kinds[NUMBER],
        n_categories=kinds[CATEGORY],
        n_skipped=kinds[""],
        roles=list(subject.roles.items())[:_MOST_ROLES],
        notes=notes[:_MOST_MESSAGES],
        bars=_bars(findings),
        n_faults=None if faults is None else len(faults),
        fault_names=fault_names,
        faulty_rows=_faulty_rows(subject.sheet, surest, fault_names),
        names=names,
        numeric={name for name in names if subject.roles[name] == NUMBER},
        has_p_values=findings.p_values is not None,
        rows=_rows(subject, findings, shown, names, odd, explained.reasons()),
    )
    with replacing(path) as file:
        file.write(page.encode())


def _odd_columns(findings: Findings, explained: Explanation) -> list[list[str]]:
    names = findings.rows.columns
    return [
        [] if reason == "nothing stands out" else [names[s] for s in most_responsible(shares)]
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
    positions = subject.positions[shown]
    given, read, columns = subject.sheet.frame[positions], findings.rows[shown], []
    for name in names:
        is_number = subject.roles[name] == NUMBER
        numbers = read[name].to_list() if is_number else [None] * len(shown)
        columns.append(
            [
                _Cell(text, number, name in its_odd)
                for text, number, its_odd in zip(_texts(given[name]), numbers, odd, strict=True)
            ]
        )
    return [
        _Row(
            int(positions[k]) + 1,
            float(findings.scores[row]),
            None if findings.p_values is None else float(findings.p_values[row]),
            bool(findings.flagged[row]),
            shortened(reasons[k], _SENTENCE_LENGTH),
            [column[k] for column in columns],
        )
        for k, row in enumerate(shown)
    ]


def _faulty_rows(sheet: Sheet, faults: list[Fault], names: list[str]) -> list[_FaultyRow]:
    given = sheet.frame[[fault.row for fault in faults], :]
    texts = {name: _texts(given[name]) for name in names}
    return [
        _FaultyRow(
            fault.row + 1,
            shortened("" if fault.expected is None else str(fault.expected), _CELL_LENGTH),
            shortened(fault.reason, _SENTENCE_LENGTH),
            [_Cell(texts[name][k], None, name == fault.column) for name in names],
        )
        for k, fault in enumerate(faults)
    ]


def _texts(cells: pl.Series) -> list[str]:
    return [shortened("" if cell is None else str(cell), _CELL_LENGTH) for cell in as_flat(cells)]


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
