"""What is said once about a table, and not about each of its rows."""

from dataclasses import dataclass

import numpy as np

from ..._input.notes import Audience, Note, Remark
from ..._input.schema import Schema
from ..._input.spelling import quoted
from ..ensemble.adjustment import Cluster
from ..ensemble.ensemble import Ensemble
from ..fence import MOST_FLAGGED
from .wording import name_of, roughly, written

# A note compares two medians only if they are clearly apart, and two digits show it.
_LEAST_SCALES_APART, _MOST_ALIKE = 2, 0.8


@dataclass(frozen=True)
class NearTheCap(Note):
    def sentence(self, audience: Audience) -> str:
        return (
            f'"auto" flags at most about {MOST_FLAGGED:.0%} of the rows, apart from gross values. '
            f"If more may be wrong, give a share, such as {audience.option('contamination', 0.1)}"
        )


def notes_on(schema: Schema, ensemble: Ensemble, threshold: float, flagged: float) -> list[Note]:
    """For training rows, of which the share ``flagged`` are above the threshold."""
    if not (adjustment := ensemble.adjustment):
        return []
    is_near_cap = threshold == adjustment.fence and flagged > 0.9 * MOST_FLAGGED
    clusters = (Remark(_of_cluster(schema, ensemble, each)) for each in adjustment.clusters)
    return [*[NearTheCap()] * is_near_cap, *clusters]


def _of_cluster(schema: Schema, ensemble: Ensemble, cluster: Cluster) -> str:
    (column, value), d = cluster.cell, len(schema.numbers)
    name = name_of(schema, column)
    if column < d:
        rows = f"the rows where {name} is {written(value)}"
    else:
        level = schema.levels[column - d][int(value)]
        count = ensemble.level_tables[column - d][1 + int(value)]
        rows = f"the {count:,} rows where {name} is {quoted(level)}"
    difference = _difference(schema, ensemble, cluster)
    return f"{rows} are unusual as a group{difference}, and are not flagged for that"


def _difference(schema: Schema, ensemble: Ensemble, cluster: Cluster) -> str:
    """Of the number in which it is furthest from the table, if it is clearly far in any."""
    scales, medians = ensemble.layout.scales, cluster.medians
    centres, units = scales.centre[scales.first_entry], scales.scale[scales.first_entry]
    sizes = np.abs([medians, centres])
    with np.errstate(over="ignore"):
        distances = 2 * np.abs(medians / 2 - centres / 2) / units
    # A median of 0 may stand for a column in which the cluster has no value.
    distances[(medians == 0) | (sizes.min(axis=0) > _MOST_ALIKE * sizes.max(axis=0))] = 0
    distances[cluster.cell.column : cluster.cell.column + 1] = 0
    if distances.max(initial=0) < _LEAST_SCALES_APART:
        return ""
    s = int(distances.argmax())
    theirs, usual = roughly(medians[s]), roughly(centres[s])
    return f" (their median {name_of(schema, s)} is about {theirs}, and the table's {usual})"
