"""The grid of cells, and the rule that chooses it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .._input.labels import are_positions, as_labels, find_labels
from .._kernel.dispatch import lbfp_loops
from .._types import Floats, Ints, Labels, PerColumn
from .spread import Measure, quartile_ranks

MOST_SHIFTS = 128  # so that a byte tells a stencil's cells in one column apart
SMALLEST_WIDTH = float(np.finfo(np.float64).smallest_normal)


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells of a fixed width in each column, one of them centred on the origin.

    Attributes
    ----------
    bin_width : read-only ndarray of shape (d,)
        Of each column.
    origin : read-only ndarray of shape (d,)
        The centre of one cell.
    shifts : read-only ndarray of shape (d,)
        Rows are counted in cells of ``bin_width / shifts``, under a window of ``bin_width``.
    """

    bin_width: Floats
    origin: Floats
    shifts: Ints = 1  # type: ignore[assignment]

    def __post_init__(self) -> None:
        origin, shifts = frozen(self.origin), frozen(self.shifts, np.int64)
        if shifts.shape != origin.shape:
            shifts = frozen(np.broadcast_to(shifts, origin.shape), np.int64)
        vars(self).update(bin_width=frozen(self.bin_width), origin=origin, shifts=shifts)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Grid)
            and np.array_equal(self.bin_width, other.bin_width)
            and np.array_equal(self.origin, other.origin)
            and np.array_equal(self.shifts, other.shifts)
        )

    def __hash__(self) -> int:
        return hash((*self.bin_width.tolist(), *self.origin.tolist(), *self.shifts.tolist()))

    def __reduce__(self) -> tuple[type[Grid], tuple[Floats, Floats, Ints]]:
        return Grid, (self.bin_width, self.origin, self.shifts)


class GridOptions(NamedTuple):
    """As a user gave them."""

    bin_width: PerColumn | None = None
    origin: PerColumn | None = None
    shifts: PerColumn = 1

    @property
    def least_rows(self) -> int:
        return 2 if self.bin_width is None or self.origin is None else 1

    def by_position(self, labels: Labels, d: int) -> GridOptions:
        """Return the options with those that go by label put in the order of these d columns."""
        return GridOptions(
            _by_position(self.bin_width, "bin_width", labels, d),
            _by_position(self.origin, "origin", labels, d),
            _by_position(self.shifts, "shifts", labels, d),
        )


def _by_position(given: Any, option: str, labels: Labels, d: int) -> Any:
    if not hasattr(given, "keys"):  # which a dict has, and so has a series of pandas
        return given
    keys = as_labels(given.keys())
    values = [value for _, value in given.items()]
    columns = labels or tuple(range(d))
    found = find_labels(columns, keys)
    if found is not None:
        return [values[k] for k in found]
    # A series may have no labels of its own, or be meant for columns that have none.
    if not isinstance(given, Mapping) and (are_positions(keys) or are_positions(columns)):
        return values
    raise ValueError(f"{option} is given for {list(keys)}, but the columns are {list(columns)}")


def frozen(values: ArrayLike, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """A copy that cannot be made writeable again."""
    array = np.asarray(values, dtype)
    return np.ndarray(array.shape, dtype, array.tobytes())


def choose_grid(
    options: GridOptions, labels: Labels, n_rows: int, minimum: Floats, measure: Measure
) -> Grid:
    """The grid a user asked for, with the default rule for whatever was left out."""
    d = len(minimum)
    bin_width, origin, given_shifts = options.by_position(labels, d)
    shifts = checked_shifts(given_shifts, d)
    centre = minimum if origin is None else checked_origin(origin, d)
    if bin_width is not None:
        return Grid(checked_width(bin_width, shifts), centre, shifts)
    sd, ranked = measure(quartile_ranks(n_rows))
    lbfp_loops.find_widths(sd, ranked, n_rows, shifts, width := np.empty(d))
    return Grid(width, centre, shifts)


def checked_width(bin_width: PerColumn, shifts: Ints) -> Floats:
    width, smallest = _per_column(bin_width, "bin_width", len(shifts)), SMALLEST_WIDTH * shifts
    for column in np.flatnonzero(~(np.isfinite(width) & (width >= smallest))):
        least = f" (at least {smallest[column]:.3g})" if 0 < width[column] < 1 else ""
        raise ValueError(
            f"bin_width must be positive and finite{least}, "
            f"but is {width[column]} for column {column}"
        )
    return width


def checked_origin(origin: PerColumn, d: int) -> Floats:
    centre = _per_column(origin, "origin", d)
    for column in np.flatnonzero(~np.isfinite(centre)):
        raise ValueError(f"origin must be finite, but is {centre[column]} for column {column}")
    return centre


def checked_shifts(shifts: PerColumn, d: int) -> Ints:
    if type(shifts) is int and shifts == 1:  # the checks would be a tenth of a small table's time
        return np.array([1] * d, np.int64)
    values = _per_column(shifts, "shifts", d)
    for column in np.flatnonzero(np.clip(values.round(), 1, MOST_SHIFTS) != values):
        raise ValueError(
            f"shifts must be a whole number from 1 to {MOST_SHIFTS}, "
            f"but is {values[column]:g} for column {column}"
        )
    return values.astype(np.int64)


def _per_column(value: PerColumn, name: str, d: int) -> Floats:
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
