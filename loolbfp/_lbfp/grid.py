"""The grid of cells, and the rule that chooses it from each column's sd and quartiles.

Those are exact at any magnitude. A short column is copied. A long one is read in two passes: a
sample brackets each rank, and only the few values inside a bracket are kept and selected from.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .._base import Floats, Ints, Labels, PerColumn, public
from .._base.frames import are_positions, as_labels, find_labels
from .._base.threads import for_chunks, for_chunks_with_state, rows_per_chunk
from .kernel.dispatch import lbfp_loops
from .kernel.portable import Sieve
from .validation import Matrix

MOST_SHIFTS = 128  # so that a byte tells a stencil's cells in one column apart
SMALLEST_WIDTH = float(np.finfo(np.float64).smallest_normal)

_PIECE = 1 << 15  # rows that are added up together; a long column has more than one piece

# Given some ranks, which count from 0, it finds each column's sd and its values at those
# ranks, wherever the data is held. Their shapes are (d,) and (ranks, d).
Measure: TypeAlias = Callable[[list[int]], tuple[Floats, Floats]]

_SAMPLE, _LEAST_STEP = 1 << 13, 32  # about so many rows, but no closer together than this
_STANDARD_ERRORS = 3.5  # on either side of a rank in the sample; a miss only costs time
_ROOM = 1.3  # times the values that the widest bracket, the median's, should hold
_VALUES_PER_CALL = 1 << 18
_INSIDE = 2
_MOST_SIEVES = 4  # so that together they stay smaller than the data


@public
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
        origin = frozen(self.origin)
        shifts = frozen(self.shifts, np.int64)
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
    """The options that a user gave for the grid, before they are checked."""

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
    width = np.empty(d)
    lbfp_loops.find_widths(sd, ranked, n_rows, shifts, width)
    return Grid(width, centre, shifts)


def checked_width(bin_width: PerColumn, shifts: Ints) -> Floats:
    width = _per_column(bin_width, "bin_width", len(shifts))
    smallest = SMALLEST_WIDTH * shifts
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


def quartile_ranks(n: int) -> list[int]:
    """The ranks on either side of the first quartile, and of the third."""
    return [(n - 1) // 4, (n + 2) // 4, 3 * (n - 1) // 4, 3 * n // 4]


def measure_table(table: Matrix, n_threads: int, ranks: list[int]) -> tuple[Floats, Floats]:
    """A `Measure` for rows in memory."""
    n, d = table.rows.shape
    low = table.low
    high = table.high
    if n > _PIECE:
        sums, ranked = measure_columns(table.rows, units_of(low, high), ranks, _PIECE, n_threads)
        return sd_from_sums(sums, n, low, high), ranked
    sd = np.empty(d)
    ranked = np.empty((len(ranks), d))
    group = min(d, rows_per_chunk(n))
    measure = partial(lbfp_loops.measure_short_columns, table, ranks, sd, ranked)
    for_chunks_with_state(measure, partial(np.empty, (group, n)), d, group, n_threads)
    return sd, ranked


def units_of(low: Floats, high: Floats) -> Floats:
    """The power of two to multiply each column by, so that its squares stay in range."""
    unit = np.empty(len(low))
    lbfp_loops.find_units(low, high, unit)
    return unit


def scaled_sums(rows: Floats, unit: Floats, about: Floats) -> Floats:
    """Return each column's sums of x * unit - about and of its squares, with shape (2, d)."""
    by_piece = np.empty((-(-len(rows) // _PIECE), 2, len(unit)))
    lbfp_loops.add_up(rows, _PIECE, unit, about, by_piece, None)
    return sum(by_piece, np.zeros((2, len(unit))))


def sd_from_sums(sums: Floats, n: int, low: Floats, high: Floats) -> Floats:
    """The sums are `scaled_sums` about the mean."""
    sd = np.empty(len(low))
    lbfp_loops.find_sds(sums, n, low, high, sd)
    return sd


class _Found(NamedTuple):
    """What one thread found, by column and bracket."""

    kept: Floats
    counts: Ints  # of the values below the bracket, on its low end, inside it, and on its high end


def measure_columns(
    rows: Floats, unit: Floats, ranks: list[int], piece: int, n_threads: int
) -> tuple[Floats, Floats]:
    """Sums of the deviations of rows * unit from their means and of their squares; and values.

    The sums go a piece of rows at a time. The ranks are ascending.
    """
    n, d = rows.shape
    groups = _neighbours(ranks)
    sample = rows[:: max(n // _SAMPLE, _LEAST_STEP)]
    room = int(_ROOM * n * _STANDARD_ERRORS / len(sample) ** 0.5)
    low, high = _brackets(sample, np.array([group[0] / n for group in groups]))
    sums = np.empty((-(-n // piece), 2, d))
    ranked = np.empty((len(ranks), d))
    chunk = piece * max(1, _VALUES_PER_CALL // (piece * d))
    about = np.zeros(d)

    def add_pieces(part: slice, sieve: Sieve | None = None) -> None:
        out = sums[part.start // piece : -(-part.stop // piece)]
        lbfp_loops.add_up(rows[part], piece, unit, about, out, sieve)

    def add_and_sift(found: _Found, part: slice) -> None:
        add_pieces(part, lbfp_loops.Sieve(low, high, *found))

    def nothing_found() -> _Found:
        return _Found(np.empty((*low.shape, room)), np.zeros((*low.shape, 4), np.int64))

    def select(columns: slice) -> None:
        for s in range(d)[columns]:
            values = []
            for b, group in enumerate(groups):
                own = [_Found(kept[s, b], counts[s, b]) for kept, counts in by_thread]
                values += _from_bracket(rows[:, s], group, low[s, b], high[s, b], own)
            ranked[:, s] = values

    n_sieves = min(n_threads, _MOST_SIEVES)
    by_thread = for_chunks_with_state(add_and_sift, nothing_found, n, chunk, n_sieves)
    about = reduce(np.add, sums[:, 0]) / n
    for_chunks(add_pieces, n, chunk, n_threads)
    for_chunks(select, d, rows_per_chunk(room * len(groups)), n_threads)
    return reduce(np.add, sums), ranked


def _neighbours(ranks: list[int]) -> list[list[int]]:
    groups: list[list[int]] = []
    for rank in ranks:
        if not groups or rank > groups[-1][-1] + 1:
            groups.append([])
        groups[-1].append(rank)
    return groups


def _brackets(rows: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """Values of these rows on either side of each quantile; shape (d, shares)."""
    sample = np.array(rows.T, order="C")
    sample.sort(axis=1)
    m = sample.shape[1]
    margin = _STANDARD_ERRORS * np.sqrt(m * shares * (1 - shares)) + 1
    low, high = (
        sample.take((m * shares + side).astype(np.int64), axis=1, mode="clip")
        for side in (-margin, margin)
    )
    return low, high


def _from_bracket(
    column: Floats, ranks: list[int], low: float, high: float, by_thread: list[_Found]
) -> list[float]:
    """The values at these neighbouring ranks."""
    at_low, at_inside, at_high, above = np.cumsum(sum(counts for _, counts in by_thread)).tolist()
    had_room = all(counts[_INSIDE] < len(kept) for kept, counts in by_thread)
    if not (had_room and at_low <= ranks[0] and ranks[-1] < above):
        whole = column.copy()  # the sample misled
        return [_select(whole, rank) for rank in ranks]
    inside = np.concatenate([kept[: counts[_INSIDE]] for kept, counts in by_thread])
    return [
        low if rank < at_inside else high if rank >= at_high else _select(inside, rank - at_inside)
        for rank in ranks
    ]


def _select(values: Floats, rank: int) -> float:
    # One rank a call: only then does NumPy use its vectorised selection.
    values.partition(rank)
    return float(values[rank])
