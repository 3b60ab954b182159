"""What the hot loops offer, whichever instruction set they were compiled for.

With ``leave_out``, a row's own cell loses one count. Where that cell is empty there is nothing to
take, and the row is marked in ``uncounted``; no other entry of that array is written.
"""

from collections.abc import Callable
from typing import Protocol

from .._types import Bools, Floats, Ints, Structs, Words


class TrieWalker(Protocol):
    """One thread's evaluator. Each stencil ends with the number of its row, and of its result."""

    def support(self, stencils: Words, out: Floats, uncounted: Bools, *, leave_out: bool) -> None:
        """Write S/W for the rows of these sorted stencils."""

    def log_support(self, stencils: Words, out: Floats, *, leave_out: bool) -> None:
        """Write log(S/W), even where S/W underflows."""


class HotLoops(Protocol):
    @property
    def Walker(self) -> Callable[[object, Floats, Structs], TrieWalker]:
        """Takes an `Index` of _counts/index.py, the rows and the axes."""

    def count_dense(self, rows: Floats, axes: Structs, extents: Structs, counts: Ints) -> None:
        """Add the rows, which all lie within the extents, to the flat array of counts."""

    def dense_support(
        self,
        rows: Floats,
        axes: Structs,
        extents: Structs,
        counts: Floats,
        out: Floats,
        uncounted: Bools,
        *,
        leave_out: bool,
    ) -> None:
        """Write S/W for each row. The counts end in one value to spare."""
