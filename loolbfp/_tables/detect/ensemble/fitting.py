"""Fits a layout on the sample, one stage after another."""

import math
from typing import NamedTuple

import numpy as np

from ...._base import Bools, Floats, Ints
from ..kernel import ensemble_loops
from . import Layout, are_ranked
from .adjustment import largest_ordinary
from .axes import Axes, Scales, are_skewed, compress, fit_axes, fit_log_scales, fit_scales
from .levels import are_associated, compare_pairs
from .members import KINDS, PLAIN, RANKED, RESIDUAL, lay_grids, plain_where_alone, plan_members
from .predictors import fit_predictors
from .settings import Rows, Segments, Settings, distinct
from .tails import fit_floors, fit_residual_tails, fit_value_tails

EXPECTED_SHARE = 0.9  # of the sample's values lie in their expected ranges
# A typical row's support is a mean over this many rows: more if they lack different values.
_REPRESENTATIVES = 128
_REPRESENTATIVES_WITH_MISSING = 1024
_TIE_BREAKERS = 8


class FittedLayout(NamedTuple):
    layout: Layout
    representatives: Rows  # a few rows that stand for the table
    largest_ordinary: Floats  # for each number


def fit_layout(sample: Rows, n_codes: Ints, n: int, seed: int, settings: Settings) -> FittedLayout:
    """The layout for a table of n rows.

    Every row and column of the sample has a value. ``n_codes`` counts "any other level" too.
    """
    segments = Segments.of_columns(sample.numbers.T)
    floors = fit_floors(segments, settings)
    ordinary = largest_ordinary(segments, sample.n)
    scales, segments = fit_scales(sample, segments, n_codes, settings)
    skewed = are_skewed(segments, settings)
    value_tails = fit_value_tails(segments, skewed, settings)
    log_scales = fit_log_scales(segments, skewed)
    axes = fit_axes(segments)
    varying = np.flatnonzero(axes.varies)
    d = len(axes.knots)

    levels_on_axes = np.minimum(n_codes, settings.levels_with_own_cells + 1)
    combinations, are_dependent = compare_pairs(sample.codes, n_codes, settings)
    places = np.empty((len(KINDS) * d + len(n_codes), sample.n))
    ensemble_loops.place_levels(sample.codes, levels_on_axes, places[len(KINDS) * d :])
    by_kind = places[: len(KINDS) * d].reshape(len(KINDS), d, sample.n)
    plain = by_kind[PLAIN]
    log_scales.apply(scales.standardise(sample, out=plain), plain)
    categories = _categories_for_members(sample, plain, are_dependent, scales, axes, settings)
    plan = plan_members(varying, categories, (n, d), seed, settings)
    axes.place(plain, are_ranked(plan.axes, d), plain, by_kind[RANKED])

    # Fresh memory is slow to touch, so this borrows the array that will hold the residuals.
    usual_size = _means(np.abs(plain, out=by_kind[RESIDUAL]))
    distance = np.zeros(sample.n)
    ensemble_loops.add_sizes(plain, usual_size, distance)
    core_edge = _core_edge(distance, settings)
    core = distance <= core_edge[0]

    predictors = fit_predictors(plain, core, varying, settings)
    has_predictors = predictors.exist
    residuals = Segments.of_columns(predictors.residuals(plain, by_kind[RESIDUAL])[has_predictors])
    least_edge = settings.least_residual_edge * predictors.weights[has_predictors, 0, 1]
    residual_tails = fit_residual_tails(residuals, has_predictors, least_edge, settings)
    # A column with no predictor is its own residual.
    ends = (1 - EXPECTED_SHARE) / 2, (1 + EXPECTED_SHARE) / 2
    expected = compress(segments.quantiles(*ends))
    expected[:, has_predictors] = residuals.quantiles(*ends)

    plan = plan._replace(axes=plain_where_alone(plan.axes, has_predictors))
    members = lay_grids(plan, places, core, levels_on_axes, settings)
    layout = Layout(
        scales,
        log_scales,
        axes,
        predictors,
        value_tails,
        floors,
        residual_tails,
        members,
        levels_on_axes,
        combinations,
        usual_size,
        core_edge,
        expected,
    )
    return FittedLayout(layout, _representatives(sample, plain, distance), ordinary)


def _core_edge(distance: Floats, settings: Settings) -> Floats:
    """The edge, and how far it is beyond the median row.

    The core has its share of the rows, and of the distinct rows too. Otherwise a column that is 95%
    zeros would have no other value in it.
    """
    ordered = np.sort(distance)
    edge = max(
        x[math.ceil(settings.core_share * (len(x) - 1))] for x in (ordered, distinct(ordered))
    )
    median = ordered[len(ordered) // 2]
    # The margin keeps rows together that are equally far out but for rounding.
    return np.array([edge + 1e-9, max(edge - median, settings.least_core_length)])


def _categories_for_members(
    sample: Rows,
    unskewed: Floats,
    are_dependent: Bools,
    scales: Scales,
    axes: Axes,
    settings: Settings,
) -> Ints:
    """Those related to another column. The rest are noise, by which rare levels could score low."""
    if not len(are_dependent):
        return np.zeros(0, np.int64)
    plain = np.empty_like(unskewed)
    axes.place(unskewed, np.zeros(len(plain), bool), plain, plain)
    is_a_group = np.isin(np.arange(len(are_dependent)), scales.group)  # which standardising hides
    return np.flatnonzero(is_a_group | are_associated(plain, sample.codes, are_dependent, settings))


def _representatives(sample: Rows, plain: Floats, distance: Floats) -> Rows:
    """Rows evenly spaced from the centre outwards, chosen alike whatever order they come in."""
    count = min(
        sample.n, _REPRESENTATIVES_WITH_MISSING if sample.has_missing() else _REPRESENTATIVES
    )
    # Rows that are equally far out are ordered by their values, with weights that cannot tie.
    ties = np.concatenate([np.fmax(plain[:_TIE_BREAKERS], -1e3), sample.codes.T[:_TIE_BREAKERS]])
    key = distance + (1e-7 * np.log(np.arange(2, len(ties) + 2))[:, None] * ties).sum(axis=0)
    return sample.part(np.argsort(key)[(2 * np.arange(count) + 1) * sample.n // (2 * count)])


def _means(values: Floats) -> Floats:
    """Return each column's mean, without its missing values."""
    means: Floats = values.sum(axis=1) / values.shape[1]
    incomplete = np.isnan(means)
    if incomplete.any():
        means[incomplete] = np.nanmean(values[incomplete], axis=1)
    return means
