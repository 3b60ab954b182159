"""Counts rows in the members' cells, and in the tables of levels."""

from typing import NamedTuple, Self

import numpy as np

from ..._parallel import sum_over_chunks
from ..._types import Floats, Ints
from .layout import Layout, Placed
from .rows import Rows


class Tally(NamedTuple):
    """Counts, which add up across partitions."""

    members: Floats
    levels: Ints

    @classmethod
    def total(cls, parts: list[Self]) -> Self:
        first, *others = parts
        return cls(*(sum(rest, own) for own, *rest in zip(first, *others, strict=True)))


def tally(layout: Layout, rows: Rows, n_threads: int) -> Tally:
    members, grids = layout.members, layout.members.grids()

    def count(tables: Floats, placed: Placed) -> None:
        grids.count(placed.places, placed.in_core.view(np.uint8), tables)

    cells = sum_over_chunks(
        lambda part: layout.place(rows.part(part)),
        count,
        members.new_tables,
        rows.n,
        layout.rows_per_chunk(rows.n, n_threads),
        n_threads,
        # As many as the rows repay adding up.
        most_copies=2 * rows.n * len(members) // max(members.n_cells, 1),
    )
    return Tally(cells, layout.combinations.count(rows.codes))
