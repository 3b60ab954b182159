"""What a person at a terminal sees: suspect cells and the top rows."""

import re
from collections.abc import Sequence

import polars as pl
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from .._tables.check.faults import Line
from .._tables.columns.notes import Audience
from .._tables.display import counted, printable
from .._tables.files.cells import as_flat

_MAX_CELL_WIDTH = 30
_PADDING = 3
_HIGHLIGHT = "bold red"
_LONG_DECIMAL = re.compile(r"-?[0-9]+\.[0-9]{7,}([eE][-+]?[0-9]+)?")


def show_faults(heading: str, lines: Sequence[Line], audience: Audience) -> None:
    table = _table()
    table.add_column(audience.row_word, justify="right", no_wrap=True)
    table.add_column("cell", style=_HIGHLIGHT, no_wrap=True)
    table.add_column("reason", overflow="fold")
    for line in lines:
        fault = line.faults[0]
        table.add_row(
            str(audience.row_number(fault.row)),
            _cell(str(fault.value)),
            Text(printable(line.text(audience))),
        )
    Console(highlight=False).print(Text(heading), table, "", sep="\n")


def show_rows(
    summary: str, frame: pl.DataFrame, audience: Audience, n_added: int, reasons: list[str]
) -> None:
    """The row's number, the added columns and as many input columns as fit; then the reasons."""
    console = Console(highlight=False)
    given = frame.get_columns()
    row_numbers = [audience.row_number(row) for row in range(len(frame))]
    columns = [pl.Series(audience.row_word, row_numbers), *given[-n_added:], *given[:-n_added]]
    table = _table()
    room = console.width + _PADDING
    shown: list[list[Text]] = []
    for column in columns:
        heading, *cells = (_cell(value) for value in [column.name, *as_flat(column).to_list()])
        room -= max(text.cell_len for text in [heading, *cells]) + _PADDING
        if room < 0 and len(shown) > n_added:
            break
        table.add_column(heading, justify="right" if column.dtype.is_numeric() else "left")
        shown.append(cells)
    for row in zip(*shown, strict=True):
        table.add_row(*row)
    hidden = len(columns) - len(shown)
    more = f"{counted(hidden, 'more column')} not shown. " if hidden else ""
    console.print(Text(summary), table, sep="\n")
    if reasons:
        console.print(_reasons_table(audience.row_word, row_numbers, reasons))
    console.print(Text(f"{more}Use -o FILE.csv to save the result."))


def _reasons_table(row_word: str, row_numbers: list[int], reasons: list[str]) -> Table:
    """Make a table of the reasons alone, since sentences would crowd the cells out."""
    table = _table()
    table.add_column(f"\n{row_word}", justify="right", no_wrap=True)
    table.add_column("\nreason", overflow="fold")
    for number, reason in zip(row_numbers, reasons, strict=True):
        table.add_row(str(number), Text(printable(reason)))
    return table


def _table() -> Table:
    return Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)


def _cell(value: object) -> Text:
    if isinstance(value, str) and _LONG_DECIMAL.fullmatch(value):
        value = float(value)
    if isinstance(value, bool):
        value = "yes" if value else "no"
    if isinstance(value, float):
        value = f"{value:.5g}"
    text = Text(printable("" if value is None else str(value)))
    text.truncate(_MAX_CELL_WIDTH, overflow="ellipsis")
    return text
