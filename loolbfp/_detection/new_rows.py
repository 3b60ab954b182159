"""Everything that is said of a batch of new rows, for Python and the command alike."""

from dataclasses import replace

import numpy as np

from .._batch.review import Review
from .._check import dependencies
from .._check.checking import LEARNERS_OF_ROWS, LEARNERS_OF_TABLES, check_table
from .._check.faults import Fault, importance
from .._check.judging import Checked, judge
from .._check.repeats import CopiedRows
from .._check.rule import Rule, Table
from .._check.series.options import series_columns
from .._detector.fitted import AnyFitted, Fitted
from .._input.column import plain
from .._input.inference import SKIPPED
from .._input.notes import Note
from .._input.raw_table import RawTable
from .._input.schema import TypedTable
from .._report.findings import Findings
from .._types import Floats

LACKS_A_BASELINE = (
    "the model is from before release 1.3, and has no rules and no summary of its columns; fit it "
    "again to see what has changed, and to check new rows by the old ones"
)


def judging(fitted: AnyFitted, reviewed: Review | None) -> AnyFitted:
    """The fit, with the columns that have changed throughout read as missing."""
    if reviewed is None or not reviewed.left_out:
        return fitted
    return replace(fitted, schema=replace(fitted.schema, left_out=reviewed.left_out))


def findings_of(
    fitted: AnyFitted,
    threshold: float,
    raw: RawTable,
    scores: Floats,
    fdr: float | None,
    reviewed: Review | None,
) -> Findings:
    changes = reviewed.changes if reviewed else None
    findings = Findings(fitted, threshold, raw, scores, scores > threshold, None, changes=changes)
    if fdr is None and not isinstance(fitted, Fitted):  # Format version 1 has no p-values.
        return findings
    p_values = fitted.training_scores.p_values(scores)
    if fdr is not None:
        selected = fitted.training_scores.select(scores, p_values, fdr, threshold)
        findings = replace(findings, flagged=selected, fdr=fdr)
    return replace(findings, p_values=p_values)


def check_batch(
    reviewed: Review | None, as_found: TypedTable, time: object = None, by: object = None
) -> Checked:
    """Check by the saved rules. Series, and columns that are not scored, go by the batch too."""
    if reviewed is None:
        return check_table(as_found, time=time, by=by)
    known = {column.position for column in reviewed.columns}
    taken = {column.name for column in reviewed.columns}
    others = [c for c in as_found.columns if c.position not in known and c.name not in taken]
    columns = sorted([*reviewed.columns, *others], key=lambda column: column.position)
    table = Table(columns, *series_columns(columns, as_found.raw, time, by))
    unscored = [c for c in columns if c.position not in known or c.role.startswith(SKIPPED)]
    learned = _learned_from_the_batch(table, Table(unscored), reviewed.rules)
    learned += [each for learn in LEARNERS_OF_TABLES for each in learn(table)]
    if any(change.kind == "repeated rows" for change in reviewed.changes):
        learned = [each for each in learned if not isinstance(each, CopiedRows)]
    return judge(table, learned, reviewed.breaches)


def _learned_from_the_batch(table: Table, unscored: Table, saved: list[Rule]) -> list[Rule | Note]:
    """Return what the batch shows of the columns that are not scored, where no rule was saved."""
    if not unscored:
        return []
    learned = [each for learn in LEARNERS_OF_ROWS for each in learn(unscored)]
    # An id may also settle a column that is scored, or be settled by one.
    for rule in dependencies.learn(table):
        if len(rule.columns & unscored.keys()) == 1:
            learned.append(rule)
    known = {(type(rule), rule.column, *rule.others) for rule in saved}
    return [
        each
        for each in learned
        if not isinstance(each, Rule) or (type(each), each.column, *each.others) not in known
    ]


def with_gross_values(findings: Findings) -> Findings:
    """As faults. A false discovery rate may select no row, but such a cell must still be seen."""
    rows, columns = findings.gross_cells
    if not len(rows):
        return findings
    checked, typed = findings.checked or Checked([], [], [], {}), findings.typed(rows)
    named = {(fault.row, fault.column) for fault in checked.faults}
    labels = [typed.raw.label(typed.number_columns[k]) for k in columns.tolist()]
    values = typed.numbers[np.arange(len(rows)), columns].tolist()
    reasons = findings.explain(rows).reasons()
    gross = [
        Fault(row, label, "gross", plain(value), None, reason)
        for row, label, value, reason in zip(rows.tolist(), labels, values, reasons, strict=True)
        if (row, label) not in named
    ]
    faults = sorted([*gross, *checked.faults], key=importance)
    return replace(findings, checked=checked._replace(faults=faults))
