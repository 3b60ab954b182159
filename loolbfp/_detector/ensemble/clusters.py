"""Finds rows that have a cell in common and are unusual together, such as a small country's."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._input.schema import MISSING_CODE
from ..._types import Bools, Floats, Ints
from .rows import Rows
from .settings import Settings


class Cell(NamedTuple):
    column: int  # counting the numbers first, and then the categories
    value: float  # a number, or a level's code

    def is_in(self, rows: Rows) -> Bools:
        return np.asarray(_column(rows, self.column) == self.value)


def find_clusters(sample: Rows, unusual: Bools, n_codes: Ints, settings: Settings) -> list[Cell]:
    """The cells whose rows are nearly all unusual, from the commonest.

    A country's name, its code and its currency mark the same rows. Only the first is kept.
    """
    found, left = [], unusual.copy()
    for _, cell in sorted(_candidates(sample, unusual, n_codes, settings), key=lambda x: -x[0]):
        rows = cell.is_in(sample)
        if np.count_nonzero(left & rows) >= settings.cluster_purity * settings.least_cluster_rows:
            found.append(cell)
            left &= ~rows
    return found


def _candidates(
    sample: Rows, unusual: Bools, n_codes: Ints, settings: Settings
) -> Iterator[tuple[int, Cell]]:
    d, purity = sample.numbers.shape[1], settings.cluster_purity
    # A few rows with the same number may share an error, such as 999999. It takes many more to
    # show that the number is a code.
    for_a_number = max(settings.least_rows_of_a_code, settings.least_share_of_a_code * sample.n)
    at = np.flatnonzero(unusual)
    for column in range(0 if len(at) >= purity * for_a_number else d, d + len(n_codes)):
        least = for_a_number if column < d else settings.least_cluster_rows
        cells = _column(sample, column)
        values, counts = np.unique(cells[at], return_counts=True)
        # The last code stands for many levels at once.
        not_levels = () if column < d else (MISSING_CODE, n_codes[column - d] - 1)
        for k in np.flatnonzero(counts >= purity * least):
            size = int(np.count_nonzero(cells == values[k]))
            if size >= least and counts[k] >= purity * size and values[k] not in not_levels:
                yield size, Cell(column, float(values[k]))


def _column(rows: Rows, column: int) -> Floats:
    d = rows.numbers.shape[1]
    return np.asarray(rows.numbers[:, column] if column < d else rows.codes[:, column - d])
