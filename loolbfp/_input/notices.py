"""What a user is told of cells that were not read as they stand."""

import sys
import warnings
from collections.abc import Callable, Iterable
from enum import Enum
from typing import NamedTuple

import numpy as np

from .._types import Bools

_LEAST_UNKNOWN_CELLS = 5
_MOST_TOLD = 10


class Problem(Enum):
    """The words for one cell, and for several."""

    NOT_A_NUMBER = (
        "is not a number and is read as missing",
        "are not numbers and are read as missing",
    )
    LIMIT = "is a limit and is read as that number", "are limits and are read as those numbers"
    UNKNOWN_LEVEL = (
        "has a level that the model does not know",
        "have levels that the model does not know; check their spelling",
    )


class Notice(NamedTuple):
    column: str
    problem: Problem
    n_cells: int
    first_row: int
    first_cell: str

    @classmethod
    def of(
        cls, column: str, problem: Problem, at: Bools, cell: Callable[[int], object]
    ) -> "Notice":
        row = int(at.argmax())
        return cls(column, problem, int(np.count_nonzero(at)), row, str(cell(row)).strip())

    def sentence(self, place: Callable[[int], str]) -> str:
        one, several = self.problem.value
        what = f"1 cell {one}" if self.n_cells == 1 else f"{self.n_cells:,} cells {several}"
        first = "" if self.n_cells == 1 else "first at "
        return (
            f"in {self.column}, {what} ({first}{place(self.first_row)}: {self.first_cell[:60]!r})"
        )


def are_mostly_unknown(n_unknown: int, n_cells: int) -> bool:
    return n_unknown >= _LEAST_UNKNOWN_CELLS and 2 * n_unknown > n_cells


def added_up(notices: Iterable[Notice]) -> list[Notice]:
    """One for each column and problem, from those of consecutive parts of a table."""
    total: dict[tuple[str, Problem], Notice] = {}
    for notice in notices:
        first = total.get(notice[:2], notice._replace(n_cells=0))
        total[notice[:2]] = first._replace(n_cells=first.n_cells + notice.n_cells)
    return list(total.values())


def sentences(notices: list[Notice], place: Callable[[int], str] = "row {}".format) -> list[str]:
    rest = [f"so too in {len(notices) - _MOST_TOLD:,} more columns"] * (len(notices) > _MOST_TOLD)
    return [notice.sentence(place) for notice in notices[:_MOST_TOLD]] + rest


def warn_of(notices: list[Notice]) -> None:
    for sentence in sentences(notices) if notices else ():
        warn_user(sentence)


def warn_user(sentence: str) -> None:
    """As from the line that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals["__name__"].startswith(("loolbfp", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(sentence, stacklevel=level)
