"""The default grid: section 2.3 of the paper, with our constant and origin."""

import math
import statistics
import sys
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, TypeAlias

Number: TypeAlias = Any  # float or Fraction; the arithmetic is the same for both
Point: TypeAlias = list[Number]


def default_bin_width(X: Iterable[Any]) -> Point:
    rows = as_rows(X)
    n, d = len(rows), len(rows[0])
    widths = []
    for column in zip(*rows, strict=True):
        sd = float(statistics.stdev(column))
        lower, _, upper = statistics.quantiles(map(Fraction, column), n=4, method="inclusive")
        scale = min(sd, float(upper - lower) / 1.349) or sd or 1.0
        widths.append(min(scale * (3.49 * n ** (-1 / (d + 4))), sys.float_info.max))
    return widths


def default_origin(X: Iterable[Any]) -> Point:
    return [min(column) for column in zip(*as_rows(X), strict=True)]


def as_rows(X: Iterable[Any]) -> list[Point]:
    """Lists of plain numbers; a flat sequence is one column."""
    rows = [[_number(x) for x in row] if _is_sequence(row) else [_number(row)] for row in X]
    if not rows or not rows[0] or any(len(row) != len(rows[0]) for row in rows):
        raise ValueError("the data must be one or more rows of the same, non-zero length")
    return rows


def grid_for(
    rows: list[Point], bin_width: Any, origin: Any, shifts: Any
) -> tuple[Point, Point, list[int]]:
    """A width, an origin and a number of shifts a column; fractions if the rows hold any."""
    exact = any(isinstance(x, Fraction) for row in rows for x in row)

    def per_column(value: Any) -> Point:
        values = [_number(x) for x in (value if _is_sequence(value) else [value] * len(rows[0]))]
        if len(values) != len(rows[0]):
            raise ValueError("bin_width, origin and shifts take a scalar or one value a column")
        return [Fraction(x) for x in values] if exact else values

    b = per_column(default_bin_width(rows) if bin_width is None else bin_width)
    if min(b) <= 0:
        raise ValueError("bin_width must be positive")
    m = per_column(shifts)
    if any(m_s < 1 or m_s % 1 for m_s in m):
        raise ValueError("shifts must be whole numbers, from 1")
    return b, per_column(default_origin(rows) if origin is None else origin), list(map(int, m))


def _is_sequence(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _number(x: Any) -> Number:
    if isinstance(x, Fraction | int):
        return x
    if not math.isfinite(x):
        raise ValueError(f"every value must be finite, not {x}")
    return float(x)
