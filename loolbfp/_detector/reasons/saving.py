"""Expected ranges to named arrays and back."""

from dataclasses import fields

import numpy as np

from ..._store.container import Arrays, Contents
from ..ensemble.axes import FARTHEST_KNOT
from ..ensemble.layout import Layout
from ..ensemble.predictors import NO_PREDICTOR
from .ranges import Ranges
from .relations import BAND_SHARES, MOST_INPUTS, Form, Relations
from .trust import N_BINS, Trust


def arrays_of_ranges(ranges: Ranges | None) -> Arrays:
    if ranges is None:
        return {}
    arrays: Arrays = {
        "ranges/central": ranges.central,
        "ranges/limits": ranges.limits,
        "ranges/are_whole": ranges.are_whole.astype(np.int64),
    }
    if ranges.sizes.any() or not (ranges.trust.in_bin.all() and ranges.trust.of_entry.all()):
        arrays |= {
            "ranges/sizes": ranges.sizes,
            "ranges/trust/bin_edges": ranges.trust.bin_edges,
            "ranges/trust/in_bin": ranges.trust.in_bin.astype(np.int64),
            "ranges/trust/of_entry": ranges.trust.of_entry.astype(np.int64),
        }
    for form, lines in zip(Form, ranges.relations, strict=True):
        arrays |= {_name(form, f.name): getattr(lines, f.name) for f in fields(lines)}
    return arrays


def ranges_from(saved: Contents, layout: Layout) -> Ranges | None:
    if "ranges/central" not in saved.arrays:
        return None
    d, n_entries = len(layout.usual_size), len(layout.scales.centre)
    sizes, trust = np.zeros(d), Trust.in_every_bin(d, np.ones(n_entries, bool))
    if "ranges/sizes" in saved.arrays:  # from format version 4
        sizes = saved.floats("ranges/sizes", d, within=(0, np.inf))
        trust = Trust(
            saved.floats("ranges/trust/bin_edges", d, N_BINS - 1),
            saved.integers("ranges/trust/in_bin", d, N_BINS) > 0,
            saved.integers("ranges/trust/of_entry", n_entries) > 0,
        )
    return Ranges(
        saved.floats("ranges/central", 2, n_entries),
        saved.floats("ranges/limits", 2, d),
        saved.integers("ranges/are_whole", d) > 0,
        [_relations(saved, form, d) for form in Form],
        sizes,
        trust,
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
