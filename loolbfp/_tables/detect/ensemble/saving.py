"""An ensemble to named arrays and back. What is read is checked before the kernel sees it."""

import math
from dataclasses import fields, replace
from operator import attrgetter
from typing import Any

import numpy as np

from ...._base import Ints
from ...._base.storage import Arrays, Contents, require
from ...._lbfp.polygon import MAX_ROWS
from ..kernel.portable import KNOTS_PER_COLUMN
from . import Damping, Ensemble, Layout, Tally
from .adjustment import Adjustment, Cell, Cluster
from .axes import FARTHEST_KNOT, LEAST_SCALE, Axes, LogScales, Scales, lay_out_entries
from .levels import NO_GROUP, Combinations
from .members import KINDS, MOST_AXES, Members, plain_where_alone
from .predictors import MOST_PREDICTORS, N_PATTERNS, NO_PREDICTOR, Predictors
from .settings import Scoring
from .tails import SLOPE, UNCAPPED, UNIT, Floors, Tails

_MOST_CELLS = 1 << 23
_MOST_MEMBERS = 1 << 10
_MODERATE = -1e30, 1e30
# Each array's name in a file, which never changes, and where the layout has it.
_ARRAYS = {
    f"{saved}/{name}" if saved else name: f"{part}.{name}" if part else name
    for saved, part, names in (
        ("scales", "scales", "group first_entry centre scale scale_for_new_rows"),
        ("log_scales", "log_scales", "constants"),
        ("axes", "axes", "knots heights"),
        ("partners", "predictors", "columns weights"),
        ("value_tails", "value_tails", "first_mode modes"),
        ("floors", "floors", "constants"),
        ("residual_tails", "residual_tails", "first_mode modes"),
        ("members", "members", "n_axes axes sizes per_unit shift"),
        ("", "", "levels_on_axes"),
        ("combinations", "combinations", "n_codes n_codes_in_pairs pairs"),
        ("", "", "usual_size core_edge expected_residuals"),
    )
    for name in names.split()
}


def arrays_of(ensemble: Ensemble) -> Arrays:
    arrays: Arrays = {name: attrgetter(path)(ensemble.layout) for name, path in _ARRAYS.items()}
    occupied = np.flatnonzero(ensemble.counts.members)
    arrays |= _optional_arrays(ensemble)
    return arrays | {
        "cell_steps": np.diff(occupied, prepend=0),
        "cell_counts": ensemble.counts.members[occupied].astype(np.int64),
        "level_counts": ensemble.counts.levels,
        "usual_rarity": np.array([ensemble.usual_rarity]),
        "allowances": ensemble.for_missing.corrections,
    }


def ensemble_from(saved: Contents, d: int, n_codes: Ints) -> Ensemble:
    layout = _layout(saved, d, n_codes)
    count, k = layout.members.axes.shape
    usual = saved.floats("usual_rarity", 1, within=(-100, 100)).item()
    corrections = saved.floats("allowances", count, 1 << k, 2, within=(-100, MAX_ROWS * 64))
    require((corrections[..., 1] >= 0).all(), "a correction for missing is negative")
    later = _damping(saved), _adjustment(saved, d, n_codes)
    counts = _tally(saved, layout)
    return Ensemble(_scoring(saved), layout, counts, usual, lambda _: corrections, *later)


def _optional_arrays(ensemble: Ensemble) -> Arrays:
    arrays: Arrays = {}
    if ensemble.damping != Damping():
        arrays["damping"] = np.array(ensemble.damping)
    adjustment = ensemble.adjustment
    if adjustment:
        clusters = adjustment.clusters
        d = len(adjustment.limits)
        limits = np.array([adjustment.limits, *(each.limits for each in clusters)])
        medians = np.reshape([each.medians for each in clusters], (len(clusters), d))
        arrays |= {
            "value_tails/most": ensemble.layout.value_tails.most,
            "fence": np.array([adjustment.fence]),
            "gross_limits": np.where(limits < np.inf, limits, 0),
            "clusters/columns": np.array([each.cell.column for each in clusters], np.int64),
            "clusters/values": np.array([each.cell.value for each in clusters], np.float64),
            "clusters/discounts": np.array([each.discount for each in clusters], np.float64),
            "clusters/medians": medians,
        }
    return arrays


def _damping(saved: Contents) -> Damping:
    if "damping" not in saved.arrays:
        return Damping()
    return Damping(*saved.floats("damping", 3, within=(-1e9, 1e9)).tolist())


def _adjustment(saved: Contents, d: int, n_codes: Ints) -> Adjustment | None:
    if "fence" not in saved.arrays:
        return None
    columns = saved.integers("clusters/columns", None, within=(0, d + len(n_codes) - 1)).tolist()
    values = saved.floats("clusters/values", len(columns)).tolist()
    cells = list(map(Cell, columns, values))
    are_levels = all(s < d or value in range(n_codes[s - d] - 1) for s, value in cells)
    require(are_levels, "a cluster has no level")
    discounts = saved.floats("clusters/discounts", len(cells), within=(0, 1e30)).tolist()
    medians = saved.floats("clusters/medians", len(cells), d)
    limits = saved.floats("gross_limits", 1 + len(cells), d, within=(0, np.inf))
    limits = np.where(limits > 0, limits, np.inf)
    clusters = list(map(Cluster, cells, discounts, medians, limits[1:]))
    return Adjustment(saved.floats("fence", 1, within=_MODERATE).item(), limits[0], clusters)


def fields_of(ensemble: Ensemble) -> dict[str, Any]:
    return {"settings": {f.name: getattr(ensemble.settings, f.name) for f in fields(Scoring)}}


def _scoring(saved: Contents) -> Scoring:
    given: Any = saved.fields.get("settings")
    require(isinstance(given, dict), "it has no settings")
    for field in fields(Scoring):
        value: Any = given.get(field.name)
        is_number = isinstance(value, type(field.default) | int)
        require(is_number and 0 <= value <= 1e9, f"its setting {field.name} is out of range")
    require(given["rows_per_tail_row"] > 0, "its setting rows_per_tail_row is out of range")
    return Scoring(**{field.name: given[field.name] for field in fields(Scoring)})


def _tally(saved: Contents, layout: Layout) -> Tally:
    tables = layout.members.new_tables()
    combinations = layout.combinations
    occupied = saved.integers("cell_steps", None, within=(0, len(tables))).cumsum()
    require(occupied.max(initial=0) < len(tables), "a cell is out of range")
    tables[occupied] = saved.integers("cell_counts", len(occupied), within=(0, MAX_ROWS))
    require(tables.sum() <= MAX_ROWS * max(len(layout.members), 1), "it counts over 2^53 rows")
    size = sum(math.prod(combinations.shape(columns)) for columns in combinations.columns())
    levels = saved.integers("level_counts", size, within=(0, MAX_ROWS))
    for table in combinations.split(levels):
        require(table.sum(dtype=np.float64) <= MAX_ROWS, "it counts over 2^53 rows")
    return Tally(tables, levels)


def _layout(saved: Contents, d: int, n_codes: Ints) -> Layout:
    predictors = _predictors(saved, d)
    residual_tails = _tails(saved, "residual_tails", d)
    has_tails = np.diff(residual_tails.first_mode) > 0
    require(predictors.exist[has_tails].all(), "it has a residual with no predictor")
    members = _members(saved, len(KINDS) * d + len(n_codes))
    pairs = saved.integers("combinations/pairs", None, 2, within=(0, len(n_codes) - 1))
    require(np.array_equal(saved.integers("combinations/n_codes", None), n_codes), "its levels")
    on_axes, in_pairs = (
        saved.integers(name, len(n_codes), within=(1, _MOST_CELLS))
        for name in ("levels_on_axes", "combinations/n_codes_in_pairs")
    )
    core_edge = saved.floats("core_edge", 2, within=_MODERATE)
    require(core_edge[1] > 1e-30, "its core has no length")
    return Layout(
        _scales(saved, d, n_codes),
        _log_scales(saved, d),
        _axes(saved, d),
        predictors,
        _tails(saved, "value_tails", d),
        _floors(saved, d),
        residual_tails,
        replace(members, axes=plain_where_alone(members.axes, predictors.exist)),
        on_axes,
        Combinations(n_codes, in_pairs, pairs),
        saved.floats("usual_size", d, within=_MODERATE),
        core_edge,
        saved.floats("expected_residuals", 2, d, within=_MODERATE),
    )


def _scales(saved: Contents, d: int, n_codes: Ints) -> Scales:
    group = saved.integers("scales/group", d, within=(NO_GROUP, len(n_codes) - 1))
    first_entry, n_entries = lay_out_entries(group, n_codes)
    require(np.array_equal(saved.integers("scales/first_entry", d), first_entry), "its scales")
    scales = (
        saved.floats(f"scales/{name}", n_entries, within=(LEAST_SCALE, np.inf))
        for name in ("scale", "scale_for_new_rows")
    )
    return Scales(group, first_entry, saved.floats("scales/centre", n_entries), *scales)


def _log_scales(saved: Contents, d: int) -> LogScales:
    constants = saved.floats("log_scales/constants", d, 4, within=(-1e301, 1e301))
    _, unit, _, scale = constants.T
    require(((unit == 0) | (np.minimum(unit, scale) >= 1e-9)).all(), "a log scale is out of range")
    return LogScales(constants)


def _floors(saved: Contents, d: int) -> Floors:
    constants = saved.floats("floors/constants", d, 4)
    floor, start, slope, most = constants[constants.any(axis=1)].T
    has_span = (
        (floor <= 0) & (floor < start) & (start <= np.finfo(np.float64).max + np.minimum(floor, 0))
    )
    require((has_span & (np.maximum(abs(slope), abs(most)) < 1e9)).all(), "a floor is out of range")
    return Floors(constants)


def _axes(saved: Contents, d: int) -> Axes:
    knots, heights = (
        saved.floats(f"axes/{name}", d, KNOTS_PER_COLUMN, within=(-FARTHEST_KNOT, FARTHEST_KNOT))
        for name in ("knots", "heights")
    )
    require((np.diff(knots) >= 0).all(), "its knots are out of order")
    return Axes(knots, heights)


def _predictors(saved: Contents, d: int) -> Predictors:
    return Predictors(
        saved.integers("partners/columns", d, MOST_PREDICTORS, within=(NO_PREDICTOR, d - 1)),
        saved.floats("partners/weights", d, N_PATTERNS, 2 + MOST_PREDICTORS, within=_MODERATE),
    )


def _tails(saved: Contents, prefix: str, d: int) -> Tails:
    modes = saved.floats(f"{prefix}/modes", None, 2, 4, within=(-1e301, 1e301))
    first_mode = saved.integers(f"{prefix}/first_mode", d + 1, within=(0, len(modes)))
    require((np.diff(first_mode) >= 0).all(), "its modes are out of order")
    in_range = (modes[..., UNIT] > 0).all() and (np.abs(modes[..., SLOPE:]) < 1e9).all()
    require(in_range, "a tail is out of range")
    if f"{prefix}/most" not in saved.arrays:
        return Tails(first_mode, modes, np.full(d, UNCAPPED))
    return Tails(first_mode, modes, saved.floats(f"{prefix}/most", d, within=(0, UNCAPPED)))


def _members(saved: Contents, n_places: int) -> Members:
    axes = saved.integers("members/axes", None, None, within=(0, n_places - 1))
    count, k = axes.shape
    require(count <= _MOST_MEMBERS and 0 < k <= MOST_AXES, "it has too many axes")
    members = Members(
        saved.integers("members/n_axes", count, within=(1, k)),
        axes,
        saved.integers("members/sizes", count, k, within=(1, _MOST_CELLS)),
        saved.floats("members/per_unit", count, k),
        saved.floats("members/shift", count, k),
    )
    n_cells = np.where(members.used, members.sizes + 1.0, 1).prod(axis=1).sum()
    require(n_cells <= _MOST_CELLS, "its members have too many cells")
    return members
