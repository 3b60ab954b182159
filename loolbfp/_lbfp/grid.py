"""The grid of cells, and the rule that chooses it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._types import Floats
from .spread import Measure, quartile_ranks

WIDTH_CONSTANT = 3.49
SMALLEST_WIDTH = float(np.finfo(np.float64).smallest_normal)
LARGEST_WIDTH = float(np.finfo(np.float64).max)


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells of a fixed width in each column, one of them centred on the origin.

    Attributes
    ----------
    bin_width, origin : read-only ndarray of shape (d,)
    """

    bin_width: Floats
    origin: Floats

    def __post_init__(self) -> None:
        for name in ("bin_width", "origin"):
            object.__setattr__(self, name, frozen(getattr(self, name)))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Grid)
            and np.array_equal(self.bin_width, other.bin_width)
            and np.array_equal(self.origin, other.origin)
        )

    def __hash__(self) -> int:
        return hash((*self.bin_width.tolist(), *self.origin.tolist()))

    def __reduce__(self) -> tuple[type["Grid"], tuple[Floats, Floats]]:
        return Grid, (self.bin_width, self.origin)


def frozen(values: ArrayLike) -> Floats:
    """A float64 copy that cannot be made writeable again."""
    array = np.asarray(values, dtype=np.float64)
    return np.frombuffer(array.tobytes()).reshape(array.shape)


def choose_grid(
    bin_width: ArrayLike | None,
    origin: ArrayLike | None,
    n_rows: int,
    minimum: Floats,
    measure: Measure,
) -> Grid:
    """The grid a user asked for, with the default rule for whatever was left out."""
    d = len(minimum)
    centre = minimum if origin is None else checked_origin(origin, d)
    if bin_width is not None:
        return Grid(checked_width(bin_width, d), centre)
    scale = measure(quartile_ranks(n_rows, 1, 3)).robust_scale()
    # With the exponent apart, the product overflows only if the width itself does.
    mantissa, exponent = np.frexp(np.where(scale > 0, scale, 1.0))
    with np.errstate(over="ignore"):
        width = np.ldexp(WIDTH_CONSTANT * mantissa * n_rows ** (-1 / (d + 4)), exponent)
    return Grid(np.clip(width, SMALLEST_WIDTH, LARGEST_WIDTH), centre)


def checked_width(bin_width: ArrayLike, d: int) -> Floats:
    width = _per_column(bin_width, "bin_width", d)
    for column in np.flatnonzero(~(np.isfinite(width) & (width >= SMALLEST_WIDTH))):
        least = f" (at least {SMALLEST_WIDTH:.3g})" if 0 < width[column] < 1 else ""
        raise ValueError(
            f"bin_width must be positive and finite{least}, "
            f"but is {width[column]} for column {column}"
        )
    return width


def checked_origin(origin: ArrayLike, d: int) -> Floats:
    centre = _per_column(origin, "origin", d)
    for column in np.flatnonzero(~np.isfinite(centre)):
        raise ValueError(f"origin must be finite, but is {centre[column]} for column {column}")
    return centre


def _per_column(value: ArrayLike, name: str, d: int) -> Floats:
    not_numbers = f"{name} must be a number or one number a column, not {value!r:.60}"
    try:
        given = np.asarray(value)
        values = given.astype(np.float64) if given.dtype.kind in "iufO" else None
    except (TypeError, ValueError, OverflowError):
        values = None
    if values is None:
        raise TypeError(not_numbers)
    if values.shape not in ((), (d,)):
        raise ValueError(
            f"{name} must be a scalar or hold one value for each of the {d} columns, "
            f"but has shape {values.shape}"
        )
    return np.broadcast_to(values, d)
