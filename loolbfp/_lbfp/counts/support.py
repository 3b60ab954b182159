"""What either kind of counts is asked for a batch of rows, and what it gives back."""

from collections.abc import Callable
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from ..._types import Bools, Floats, Progress

# Given each stretch of S/W once it is final, on any thread and if possible while it is in cache.
Finish: TypeAlias = Callable[[Floats], object] | None


class Request(NamedTuple):
    leave_out: bool
    n_threads: int
    progress: Progress = None
    finish: Finish = None


class Support(NamedTuple):
    ratio: Floats  # S/W
    uncounted: Bools  # the row was to be left out, but its cell is empty

    @classmethod
    def blank(cls, n_rows: int) -> Self:
        return cls(np.empty(n_rows), np.zeros(n_rows, np.bool_))
