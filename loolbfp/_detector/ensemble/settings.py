"""Every constant of the ensemble, in the words of docs/detect.md. A detector saves its own."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    # The sample, on which everything but the counts is fitted.
    least_sample_rows: int = 512
    most_sample_rows: int = 1 << 15
    least_sample_values: int = 1 << 18
    most_sample_values: int = 1 << 21
    sample_share: float = 1 / 32  # of the rows, within those bounds

    # Groups: a category that sets a number's centre and scale, level by level.
    least_group_rows: int = 8
    least_explained_by_group: float = 0.6  # of the number's variance...
    distant_group: float = 2.5  # ...unless a small level's mean is this far out on the plain axes

    # Partners: the numbers from which a number is predicted.
    least_explained_by_partner: float = 0.1  # of the variance that is left
    ridge: float = 0.01  # added to variances on the plain axis

    # Members. A category is in them only if it explains this much of some other column.
    least_association: float = 0.01
    core_share: float = 0.93  # of the rows; members count only these
    columns_per_member: int = 5
    least_members: int = 24
    most_members: int = 64
    uses_of_a_column: int = 4  # until that would take too many members
    least_width: float = 0.5
    greatest_width: float = 1.5
    rows_for_those_widths: int = 2000  # a shorter table gets wider cells
    most_cells_per_member: int = 1 << 16
    most_cells: int = 3 << 19

    # Tails: a Pareto law from a mode's edge outwards.
    tail_share: float = 0.009  # of the rows lie beyond an edge...
    tail_rows: int = 8  # ...or this many, unless the table is tiny
    most_tail_rows: int = 20  # in the expected number of values, so that long tables stay alert
    least_tail_index: float = 0.18
    doubt_in_tail_index: float = 0.3  # over the root of the rows in the tail; added to that least
    most_from_far_tail: float = 0.33  # the index that the far tail alone can raise it to
    greatest_tail_index: float = 1.0
    wide_table_discount: float = 1.0  # times log(columns / 10), off each value's surprise
    tied_tail_index: float = 0.5  # where ties leave nothing to estimate it from
    least_residual_edge: float = 0.2  # on the plain axis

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
