"""Expected ranges to named arrays and back."""

from dataclasses import fields

import numpy as np

from ..._store.container import Arrays, Contents
from ..ensemble.axes import FARTHEST_KNOT
from ..ensemble.layout import Layout
from ..ensemble.predictors import NO_PREDICTOR
from .ranges import Ranges
from .relations import BAND_SHARES, MOST_INPUTS, Form, Relations


def arrays_of_ranges(ranges: Ranges | None) -> Arrays:
    if ranges is None:
        return {}
    arrays: Arrays = {
        "ranges/central": ranges.central,
        "ranges/limits": ranges.limits,
        "ranges/are_whole": ranges.are_whole.astype(np.int64),
    }
    for form, lines in zip(Form, ranges.relations, strict=True):
        arrays |= {_name(form, f.name): getattr(lines, f.name) for f in fields(lines)}
    return arrays


def ranges_from(saved: Contents, layout: Layout) -> Ranges | None:
    if "ranges/central" not in saved.arrays:
        return None
    d = len(layout.usual_size)
    return Ranges(
        saved.floats("ranges/central", 2, len(layout.scales.centre)),
        saved.floats("ranges/limits", 2, d),
        saved.integers("ranges/are_whole", d) > 0,
        [_relations(saved, form, d) for form in Form],
    )


def _name(form: Form, part: str) -> str:
    return f"ranges/{form.name.lower()}/{part}"


def _relations(saved: Contents, form: Form, d: int) -> Relations:
    columns = saved.integers(_name(form, "columns"), None, within=(0, d - 1))
    count, bounds = len(columns), (-FARTHEST_KNOT, FARTHEST_KNOT)
    return Relations(
        columns,
        saved.integers(_name(form, "inputs"), count, MOST_INPUTS, within=(NO_PREDICTOR, d - 1)),
        saved.floats(_name(form, "slopes"), count, 1 + MOST_INPUTS, within=bounds),
        saved.floats(_name(form, "bands"), count, 3, len(BAND_SHARES), within=bounds),
    )
