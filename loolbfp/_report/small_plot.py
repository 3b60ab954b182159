"""A stretch of a series, as the points of a small drawing in the report."""

from typing import NamedTuple

import numpy as np

from .._check.rule import Sketch
from .._types import Floats

WIDTH, HEIGHT, _MARGIN = 220, 48, 4
_MOST_POINTS = 120


class SmallPlot(NamedTuple):
    line: str  # SVG's list of points
    marks: list[tuple[str, str]]  # the wrong values
    start: str
    end: str
    width: int = WIDTH
    height: int = HEIGHT


def small_plot(sketch: Sketch) -> SmallPlot:
    # A long stuck run is thinned out, and the values around it are all kept.
    wrong = np.flatnonzero(sketch.are_wrong)
    are_kept = ~sketch.are_wrong
    are_kept[[*wrong[:: len(wrong) // _MOST_POINTS + 1], wrong[-1]]] = True
    xs, ys = _spread(sketch.times[are_kept], WIDTH), _spread(-sketch.values[are_kept], HEIGHT)
    points = list(zip(xs, ys, strict=True))
    marks = [points[k] for k in np.flatnonzero(sketch.are_wrong[are_kept])]
    return SmallPlot(" ".join(map(",".join, points)), marks, sketch.start, sketch.end)


def _spread(values: Floats, size: int) -> list[str]:
    halves = values / 2  # whose range cannot overflow
    shares = (halves - halves.min()) / (np.ptp(halves) or 1)
    return [f"{x:.1f}" for x in _MARGIN + shares * (size - 2 * _MARGIN)]
