"""Every fitted stage of `detect`, its terms, score and threshold equal the naive twin's."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from loolbfp._tables.columns.raw_table import Options, RawTable
from loolbfp._tables.detect import detect_in, table_to_score
from loolbfp._tables.detect import threshold as calibration
from loolbfp._tables.detect.ensemble.members import draw_members
from loolbfp._tables.detect.ensemble.settings import Settings
from loolbfp._tables.detect.fitted import _sample_positions
from verify.ledger import SEED

from . import twin
from .tables import NUMBERS, Design

# The two sides solve and sum in other orders, and a predictor's slope magnifies that.
TOLERANCE = 1e-9
MIXED = "flat", "price", "count", "by level", "heavy", "modes", "zeros"
DESIGNS = {
    **{kind: Design(200, (kind, "normal"), (5,) * ("level" in kind)) for kind in NUMBERS},
    "three rows": Design(3, ("normal", "price")),
    "a handful": Design(11, ("normal", "heavy", "few"), (2,)),
    "a long tail": Design(2300, ("area", "heavy")),
    "skewed": Design(400, ("price", "area", "count", "price", "zeros")),
    "discrete": Design(600, ("few", "few", "flat")),
    "categories": Design(500, (), (6, 3, 4)),
    "categories with gaps": Design(300, ("hint of level",), (4, 4, 3, 9), 0.1),
    "more categories than numbers": Design(1000, ("alone",), (2,) * 6),
    "borderline groups": Design(90, ("partly by level",) * 12, (5,)),
    "mostly gaps": Design(150, ("normal", "price", "normal"), (3,), 0.6),
    "small level": Design(600, ("level apart", "level apart", "alone"), (12,)),
    "gross values": Design(400, ("a few gross", "many gross", "zeros")),
    "clusters": Design(600, ("gross level", "code", "alone", "alone"), (25, 25), 0.02),
    "over the cap": Design(1200, ("scattered", "a few gross")),
    "many levels": Design(1200, ("by level", "alone"), (300, 200, 70)),
    "mixed": Design(300, MIXED, (8, 3)),
    "mixed with gaps": Design(200, MIXED, (8, 3), 0.1),
    "wide with categories": Design(40, ("by level", "alone") * 68, (2,) * 131),
    "wide": Design(60, ("normal", "alone", "flat", "price") * 46),
}
SAMPLED = {
    "numbers": Design(900, ("price", "normal", "heavy")),
    "mixed with gaps": Design(700, ("by level", "price"), (5, 3), 0.3),
}


def normal_scores(n, d):
    sizes = calibration.COLUMNS, calibration.ROWS
    at = [np.log(np.clip(x, size[0], size[-1])) for x, size in zip((d, n), sizes, strict=True)]
    tables = calibration._SPREADS, calibration._OFFSETS
    return tuple(
        RegularGridInterpolator([*map(np.log, sizes)], table)(at).item() for table in tables
    )


def columns_of(rows):
    return rows.numbers.T, np.where(rows.codes < 0, np.nan, rows.codes).T


def same(stage, actual, expected):
    actual, expected = np.asarray(actual, float), np.asarray(expected, float)
    assert np.array_equal(np.isnan(actual), np.isnan(expected)), stage
    error = np.nanmax(np.abs(actual - expected) / np.fmax(np.abs(expected), 1), initial=0)
    assert error <= TOLERANCE, stage


class Pair:
    """A detector and its twin, fitted on one table with the same random choices."""

    def __init__(self, name, design, settings):
        rng, d = np.random.default_rng([SEED, *name.encode()]), len(design.numbers)
        X, self.Q = design.draw(rng, design.n), design.spoiled(rng, 40)
        X[: design.n // 100] = design.spoiled(rng, 40)[: design.n // 100]
        seed, choices = int(rng.integers(1 << 30)), Options(range(d, X.shape[1]), range(d))
        table = table_to_score(RawTable.of(X), choices, 1)
        self.found = detect_in(table, "auto", seed, 1, settings=settings)
        fitted = self.found.detector._fitted
        self.ensemble, self.layout = fitted.ensemble, fitted.ensemble.layout
        self.rows, self.new_rows = (fitted.rows(A) for A in (X, self.Q))
        self.sample = _sample_positions(*X.shape, seed, settings)
        self.twin = twin.Detector(
            *columns_of(self.rows), self.sample, partial(draw_members, seed=seed)
        )
        self.last_step = twin.LastStep(self.twin, normal_scores)

    def check_choices(self):
        layout, naive = self.layout, self.twin
        assert [None if c < 0 else c for c in layout.scales.group] == naive.groups
        assert (layout.log_scales.constants[:, 1] > 0).tolist() == naive.skewed
        predictors = [[p for p in team if p >= 0] for team in layout.predictors.columns.tolist()]
        assert predictors == [naive.predictors.get(s, []) for s in range(naive.d)]
        assert list(map(tuple, layout.combinations.pairs.tolist())) == naive.pairs
        assert len(layout.members) == len(naive.members)
        same(
            "groups, skew, predictors, pairs and members",
            self.ensemble.category_shares,
            naive.shares,
        )

    def check_stages(self, rows, scores, *, new):
        layout, naive, (X, C) = self.layout, self.twin, columns_of(rows)
        placed, (places, in_core) = layout.place(rows, new=new), naive.places(X, C, new)
        same("standardised values", placed.standard, naive.standard(X, C, new))
        axes = np.vstack([*(each[: naive.d] for each in places.values()), np.minimum(C, 63)])
        used = np.union1d(layout.members.axes, np.arange(naive.d))
        same("places on the axes", placed.places[used], axes[used])
        assert np.array_equal(placed.in_core, in_core)

        terms = naive.terms(X, C, new)
        counted = placed.in_core & (not new)
        rarities = self.ensemble.rarities(rows, placed, counted)
        same("members", self.ensemble.damping.weight * rarities, terms["members"])
        values = layout.value_surprises(rows, placed).max(axis=0, initial=0)
        same("tails and floors", 1.5 * values, terms["value"])
        misses = layout.residual_tails.each(placed.residuals).max(axis=0, initial=0)
        weights = self.ensemble.scorer().residual_weights(placed.beyond_core)
        same("tails and floors", weights * misses, terms["residual"])
        if len(C):
            rarities, surprises = self.ensemble.level_parts(rows, training=not new)
            same("levels and their pairs", self.ensemble.damped_levels(rarities), terms["levels"])
            same("levels and their pairs", surprises.max(axis=0), terms["combination"])
        same("the score", scores, self.last_step.scores(X, C, sum(terms.values())))

    def check(self):
        self.check_choices()
        self.check_stages(self.rows, self.found.scores, new=False)
        self.check_stages(self.new_rows, self.found.detector.score_new(self.Q), new=True)
        adjustment, naive = self.ensemble.adjustment, self.last_step
        ordinary = np.where(adjustment.limits < np.inf, adjustment.limits / np.exp(2), 0)
        same("gross values and clusters", ordinary, naive.ordinary)
        assert [cluster.cell for cluster in adjustment.clusters] == list(naive.clusters)
        same("the threshold", self.found.threshold, naive.threshold)


pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*does not know")]


@pytest.mark.parametrize("name", DESIGNS)
def test_fitted_on_every_row(name):
    Pair(name, DESIGNS[name], Settings()).check()


def test_the_designs_reach_each_rule_of_the_last_step():
    pairs = (Pair(name, DESIGNS[name], Settings()) for name in ("clusters", "over the cap"))
    with_clusters, capped = (pair.found.notes for pair in pairs)
    assert any("column 1 is 99999" in note for note in with_clusters)
    assert any("column 4 is '" in note for note in with_clusters)
    assert "at most about 5%" in capped[0]


@pytest.mark.parametrize("name", SAMPLED)
def test_fitted_on_a_sample(name):
    pair = Pair(
        name, SAMPLED[name], replace(Settings(), least_sample_rows=150, most_sample_rows=150)
    )
    assert len(pair.sample) == 150
    pair.check()
