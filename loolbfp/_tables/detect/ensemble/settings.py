"""What the ensemble is given: its rows, and its constants in the words of the manual."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...._base import Bools, Codes, Floats, Ints
from ...columns import MISSING_CODE
from ..kernel.common import ROUNDING
from ..kernel.common import Segments as Segments


@dataclass(frozen=True)
class Scoring:
    """What scoring needs beside the fitted arrays. A detector saves these."""

    # The weights of the terms, beside 1 for the members' mean.
    distance_weight: float = 0.5
    value_weight: float = 1.5
    residual_weight: float = 1.5
    extrapolation: float = 4.0  # how fast that weight falls outside the core
    combination_weight: float = 1.0
    lone_level_weight: float = 2.0  # times that, for the surprise of one level and not a pair
    level_weight: float = 2.0  # of a level's rarity, relative to what members make of it...
    most_for_a_level: float = 1.0  # ...but so little that a small group is not flagged
    least_level_weight: float = 0.25  # for a category that is in no member
    levels_with_own_cells: int = 63  # on a member's axis; members charge the rest alike
    combination_offset: float = 2.0  # off the surprise of a level or a pair

    # The edge of a tail, of numbers or of levels.
    tail_share: float = 0.009  # of the rows lie beyond it...
    tail_rows: int = 8  # ...or this many...
    rows_per_tail_row: int = 12  # ...unless the table is tiny


@dataclass(frozen=True)
class Settings(Scoring):
    """These add what only fitting needs. They can come and go, and no saved file is affected."""

    # The sample, on which everything but the counts is fitted.
    least_sample_rows: int = 512
    most_sample_rows: int = 1 << 15
    least_sample_values: int = 1 << 18
    most_sample_values: int = 1 << 21
    sample_share: float = 1 / 32  # of the rows, within those bounds

    # Groups: a category that sets a number's centre and scale, level by level.
    least_group_rows: int = 5
    least_rows_for_quartiles: int = 12
    widening_of_small_levels: float = 8.0  # over their rows
    least_explained_by_group: float = 0.6  # of the number's variance

    # Skewed columns.
    least_skewness: float = 0.15
    doubt_in_skewness: float = 3.0  # over the root of the rows; added to that least
    least_distinct_values: int = 30
    floor_weight: float = 0.5  # of log(rows / rows in a tail): the most for a value near zero

    # Predictors: the numbers from which a number is predicted.
    least_explained_by_predictor: float = 0.1  # of the variance that is left
    ridge: float = 0.01  # added to variances on the plain axis

    # Members. A category is in them only if it explains this much of some other column.
    least_association: float = 0.01
    core_share: float = 0.93  # of the rows; members count only these
    least_core_length: float = 1.0
    columns_per_member: int = 5
    least_members: int = 24
    most_members: int = 64
    uses_of_a_column: int = 4  # until that would take too many members
    least_width: float = 0.5
    greatest_width: float = 1.5
    rows_for_those_widths: int = 2000  # a shorter table gets wider cells
    most_cells_per_member: int = 1 << 16
    most_cells: int = 3 << 19
    most_levels_in_a_pair: int = 128  # the rarer ones share the last place

    # The levels of a row add at most this to its score, however many categories there are.
    most_for_all_levels: float = 1.0

    # Clusters: rows that have a cell in common, and are unusual together.
    cluster_purity: float = 0.8  # the share of them that would be flagged
    least_cluster_rows: int = 5
    least_rows_of_a_code: int = 20  # if that cell is a number...
    least_share_of_a_code: float = 0.05  # ...and this share of the rows

    # Tails: a Pareto law from a mode's edge outwards.
    most_tail_rows: int = 20  # so that a far value is surprising in a long table too
    least_tail_index: float = 0.15
    greatest_tail_index: float = 0.8
    doubt_in_tail_index: float = 3.3  # its standard error, times the root of the rows
    few_columns: int = 10  # more than this give a row more chances of a far value
    least_values_for_a_tail: int = 10  # distinct ones; with fewer, a surprise is at most...
    most_among_few_values: float = 2.5
    least_residual_edge: float = 0.2  # on the plain axis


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


def distinct(ordered: Floats) -> Floats:
    """Sorted values, without those that differ from the one before only by rounding."""
    are_new = ordered[1:] - ordered[:-1] > ROUNDING
    return np.concatenate([ordered[:1], ordered[1:][are_new]])
