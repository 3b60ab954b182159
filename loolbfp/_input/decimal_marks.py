"""Decides whether a point or a comma is the decimal mark, in each column of numbers as text."""

from collections.abc import Collection

from .._display import listed
from .._types import Ints
from .notes import DoubtfulMark, Note, ThousandsCommas
from .numbers import MarkEvidence, parse_numbers
from .raw_table import RawTable


def find_decimal_commas(
    sample: RawTable, rows: Ints, columns: list[int], before: Collection[int] = ()
) -> tuple[list[int], list[Note]]:
    """Which of these columns have them. The sample is these ``rows`` of the table.

    A cell such as 12,5 shows its column's mark. One such as 4,338 is a number under either, so its
    column goes by the table's other columns. Failing that, a column keeps the commas that it had
    ``before``, when a model was fitted; and failing that the mark is a guess, with a warning.
    """
    # A number that is stored among text, as in a workbook, says nothing of how text is written.
    texts = {s: [x if isinstance(x, str) else "" for x in sample.cells(s)] for s in columns}
    evidence = {s: MarkEvidence.of(texts[s]) for s in columns}
    in_table = {found.mark for found in evidence.values() if found.mark}
    delimiter = sample.file.delimiter
    if not in_table and delimiter in (",", None):
        in_table = {"." for found in evidence.values() if found.shows_thousands}

    commas, with_thousands, notes = [], [], list[Note]()
    for s, found in evidence.items():
        mark = found.mark or (next(iter(in_table)) if len(in_table) == 1 else None)
        if mark is None and s in before:
            mark = ","
        elif mark is None:
            # Semicolons are the delimiter of countries that write decimal commas.
            commas_are_likely = "," in in_table or delimiter == ";"
            mark = "," if commas_are_likely and found.ambiguous_comma is not None else "."
            doubtful = found.ambiguous_comma
            if doubtful is None and commas_are_likely:
                doubtful = found.ambiguous_point
            if doubtful is not None:
                cell = texts[s][doubtful].strip()
                value = float(parse_numbers([cell], mark)[0][0])
                notes.append(DoubtfulMark(sample.label(s), int(rows[doubtful]), cell, mark, value))
        elif mark == "." and not found.mark and found.ambiguous_comma is not None:
            with_thousands.append(str(sample.label(s)))
        if mark == ",":
            commas.append(s)
    if with_thousands:
        notes.append(ThousandsCommas(listed(with_thousands)))
    return commas, notes
