"""Reads columns of text as numbers, with the decimal mark that the cells themselves show."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from ..._input.notation import UNITS, number_pattern
from ..._types import Bools, Floats
from ..cellwise import CELL, cellwise, matches
from .text import TextColumn


class Mark(NamedTuple):
    decimal: str
    doubtful_row: int | None = None  # a cell that the other mark reads as another number
    takes_commas_for_thousands: bool = False  # where each could also be a decimal mark


class _Evidence(NamedTuple):
    """The cells that are numbers under each decimal mark, and those that hold each mark."""

    fits_point: Bools
    fits_comma: Bools
    has_point: Bools
    has_comma: Bools

    @property
    def mark(self) -> str | None:
        """The mark under which more cells are numbers, if either."""
        with_point, with_comma = self.fits_point.sum(), self.fits_comma.sum()
        return None if with_point == with_comma else "." if with_point > with_comma else ","


def decimal_marks(columns: Sequence[TextColumn], delimiter: str | None) -> list[Mark]:
    """Each column's mark: from its own cells, or else from the other columns'.

    A cell such as 1,234 is a number under both marks. So is 1.234, but that is taken as it
    stands unless the file has decimal commas, or the semicolons that go with them.
    """
    if delimiter != ";" and all(column.is_plain for column in columns):
        return [Mark(".")] * len(columns)
    evidence = list(_evidence(columns))
    evident = {found.mark for found in evidence if found.mark}
    pairs = zip(columns, evidence, strict=True)
    if delimiter == "," and not evident and any(_shows_thousands(*pair) for pair in pairs):
        evident = {"."}
    marks = []
    for found in evidence:
        if mark := found.mark or (next(iter(evident)) if len(evident) == 1 else None):
            is_inferred = mark == "." and not found.mark and bool(found.has_comma.any())
            marks.append(Mark(mark, takes_commas_for_thousands=is_inferred))
            continue
        points_are_unsure = bool(evident) or delimiter == ";"
        unsure = found.has_comma | (found.has_point & points_are_unsure)
        unsure &= found.fits_point & found.fits_comma
        likelier = "," if delimiter == ";" and (unsure & found.has_comma).any() else "."
        marks.append(Mark(likelier, int(unsure.argmax()) if unsure.any() else None))
    return marks


def _shows_thousands(column: TextColumn, found: _Evidence) -> bool:
    """Whether the values under 1,000, and only those, have no comma. With decimals they would."""
    bare = column.has_value & found.fits_point & ~found.has_comma
    if not (found.has_comma.any() and bare.any()) or found.has_point.any():
        return False
    return not column.matching("[0-9]{4}").any()


def _evidence(columns: Sequence[TextColumn]) -> Iterator[_Evidence]:
    patterns = {
        "fits_point": number_pattern("."),
        "fits_comma": number_pattern(","),
        "has_point": r"\.",
        "has_comma": ",",
    }

    for column, found in zip(columns, matches([c.cells for c in columns], patterns), strict=True):
        yield _Evidence(**{part: found.array(part) & ~column.is_stored for part in patterns})


def read_numbers(columns: Sequence[TextColumn], mark: str, *, one_unit: bool) -> dict[str, Floats]:
    """NaN for any other cell; with ``one_unit``, also for a unit unlike the column's usual one."""

    def parse(cells: pl.LazyFrame) -> pl.LazyFrame:
        digits = (
            CELL.str.replace("^(.*)-$", "-${1}")
            .str.replace("[(\u2212]", "-")
            .str.replace_all(f"[^-+0-9eE{mark}]", "")
            .str.replace(",", ".", literal=True)
        )
        return (
            cells.select(pl.when(CELL.str.contains(number_pattern(mark))).then(CELL))
            .select(
                number=digits.cast(pl.Float64, strict=False),
                unit=CELL.str.extract(f"([{UNITS}])").cast(pl.Enum(["", *UNITS])).to_physical(),
            )
            .with_columns(pl.col("unit").fill_null(0))
        )

    numbers = {c.name: c.plain for c in columns if mark == "." and c.is_plain}
    others = [column for column in columns if column.name not in numbers]
    for column, found in zip(others, cellwise([c.cells for c in others], parse), strict=True):
        values, units = found.array("number"), found.array("unit")
        values = np.where(column.is_stored, column.plain, values)
        usual_unit = np.bincount(units[~np.isnan(values)], minlength=1).argmax()
        numbers[column.name] = np.where(units == usual_unit, values, np.nan) if one_unit else values
    return numbers
