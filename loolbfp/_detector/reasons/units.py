"""Between a column's own units and its plain axis, which here is not clipped."""

import numpy as np

from ..._types import Codes, Floats
from ..ensemble.axes import FARTHEST_KNOT, compress, expand
from ..ensemble.layout import Layout
from ..ensemble.rows import Rows

LARGEST = float(np.finfo(np.float64).max)


def on_axis(layout: Layout, values: Floats, codes: Codes) -> Floats:
    """Values and the result have the shape (d, n)."""
    standard = layout.scales.standardise(Rows(np.clip(values, -LARGEST, LARGEST).T, codes))
    unskewed = layout.log_scales.apply(standard, standard)
    return compress(np.clip(unskewed, -FARTHEST_KNOT, FARTHEST_KNOT))


def off_axis(layout: Layout, plain: Floats) -> Floats:
    """The standardised values."""
    return layout.log_scales.undo(expand(np.clip(plain, -500, 500)))


def in_units(layout: Layout, standard: Floats, codes: Codes) -> Floats:
    entries = layout.scales.entries(codes)
    with np.errstate(over="ignore"):
        values = layout.scales.centre[entries] + layout.scales.scale[entries] * standard
    return np.clip(values, -LARGEST, LARGEST)
