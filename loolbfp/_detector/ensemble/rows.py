"""What the ensemble is given."""

from typing import NamedTuple

import numpy as np

from ..._input.schema import MISSING_CODE
from ..._types import Bools, Codes, Floats, Ints


class Rows(NamedTuple):
    numbers: (
        Floats  # shape (n, d), with NaN where missing and no infinity; may be the user's memory
    )
    codes: Codes  # shape (n, c), as in `TypedTable.codes`
    may_lack_numbers: bool = True  # false spares a search for NaN

    @property
    def n(self) -> int:
        return len(self.numbers)

    def part(self, which: slice | Ints) -> "Rows":
        return Rows(self.numbers[which], self.codes[which], self.may_lack_numbers)

    def has_missing(self) -> bool:
        return bool(
            (self.may_lack_numbers and np.count_nonzero(np.isnan(self.numbers)))
            or (self.codes.size and self.codes.min() == MISSING_CODE)
        )

    def present(self) -> Bools:
        """Whether each cell has a value: the numbers, then the categories; shape (n, d + c)."""
        return np.hstack([~np.isnan(self.numbers), self.codes != MISSING_CODE])

    def are_empty(self) -> Bools:
        return np.asarray(~self.present().any(axis=1))
