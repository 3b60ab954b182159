"""p-values of new rows keep their level: exactly on a fixed grid, and as measured for `detect`."""

import functools
import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import loolbfp
from loolbfp._tables.detect import threshold as ranks
from loolbfp._tables.detect.threshold import ScoresInMemory
from verify.ledger import SEED

from .inliers import LAWS, products

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*training rows are too few")]

LEVELS = np.array([0.01, 0.02, 0.05, 0.1])
# A simulation must not show a level over the first times its own, and must rule out the second.
ALLOWED_RATIO, EXCLUDED_RATIO = 1.25, 1.4
RATES = np.array([0.05, 0.1, 0.2])
CONFIDENCE = 0.999  # of each one-sided bound
TRAINING_SETS = {200: 320, 2000: 40, 20_000: 14}
NEW_INLIERS = {200: 1000, 2000: 4000, 20_000: 16_000}
LATTICES = {
    "1 column": ([(k / 4,) for k in range(7)], 5),
    "2 columns": (list(itertools.product([0, 0.5, 1.25], repeat=2)), 4),
}


def summary_of(scores):
    return ranks.TrainingScores.of(ScoresInMemory(scores))


def rarity(influence, n):
    """1 / (1 + S/W), from the D of a row among n."""
    return 1 - (1 - influence) * (n - 1) / n


def excesses_on_a_fixed_grid(points, size, *, leave_out):
    """For each multiset, the most by which over k of its rows get p <= k / size as the new one.

    Given their multiset, exchangeable rows are each as likely to be the new one. So if there is
    never an excess, the rule is valid for every exchangeable law on these points.
    """

    @functools.cache
    def p_values(training):
        X, grid = np.array(training), {"bin_width": 1, "origin": 0}
        model = loolbfp.fit(X, **grid)
        if leave_out:
            scores = rarity(loolbfp.score(X, **grid), size - 1)
        else:
            scores = rarity(model.score_new(X), size)
        p = summary_of(scores).p_values(rarity(model.score_new(points), size))
        return dict(zip(points, p, strict=True))

    k = np.arange(size)
    for rows in itertools.combinations_with_replacement(points, size):
        p = np.array([p_values(rows[:i] + rows[i + 1 :])[rows[i]] for i in range(size)])
        yield ((p[:, None] <= k / size).sum(axis=0) - k).max()


@pytest.mark.parametrize("lattice", LATTICES)
def test_the_rule_is_exactly_valid_on_a_fixed_grid(lattice):
    excesses = list(excesses_on_a_fixed_grid(*LATTICES[lattice], leave_out=True))
    assert max(excesses) == 0


@pytest.mark.parametrize("lattice", LATTICES)
def test_control_the_rule_is_invalid_without_leaving_out(lattice):
    assert any(excesses_on_a_fixed_grid(*LATTICES[lattice], leave_out=False))


@pytest.mark.parametrize("decimals", [1, 6])
@pytest.mark.parametrize("n", [2, *(ranks._EXACT_RANKS + np.array([-1, 0, 1, 11])), 100_000])
def test_the_summary_is_exact_in_the_tail_and_errs_upwards(n, decimals):
    scores = np.random.default_rng([SEED, n]).standard_normal(n).round(decimals)
    new = np.r_[scores, scores + 1e-7, scores - 1e-7, -100, 100]
    as_high = n - np.searchsorted(np.sort(scores), new)
    summary, exact = summary_of(scores), (1 + as_high) / (n + 1)
    p, in_tail = summary.p_values(new), as_high < ranks._EXACT_RANKS
    assert np.array_equal(p[in_tail], exact[in_tail])
    assert (exact <= p).all()
    assert (p <= exact * ranks._GROWTH).all()
    thinned = math.log(max(n / ranks._EXACT_RANKS, 1), ranks._GROWTH)
    assert len(summary.values) <= ranks._EXACT_RANKS + thinned + 1


def benjamini_hochberg(p, fdr):
    """The k smallest, for the largest k whose k-th is at most fdr k / m. A NaN is no test."""
    tested = sorted(x for x in p if not math.isnan(x))
    passing = [x for k, x in enumerate(tested, 1) if x * len(tested) <= fdr * k]
    return [bool(passing) and x <= passing[-1] for x in p]


@pytest.mark.parametrize("n_outliers", [0, 1, 12, 150])
@pytest.mark.parametrize("fdr", [0.013, 0.07, 0.31])
def test_select_is_benjamini_hochberg(fdr, n_outliers):
    rng = np.random.default_rng([SEED, n_outliers])
    detector, Q = loolbfp.detect(rng.standard_normal((3000, 2))).detector, rng.normal(size=(400, 2))
    Q[:n_outliers, 0] += rng.uniform(2, 7, n_outliers)
    Q[200:250], Q[300:] = Q[:50], np.nan  # ties, and rows with no p-value
    expected = benjamini_hochberg(detector.p_values(Q).tolist(), fdr)
    assert detector.select(Q, fdr=fdr).tolist() == expected
    assert n_outliers < 100 or 0 < sum(expected) < 300


def own_scores(detector, X, Q):
    return detector._fitted.training_scores, detector.score_new(Q, n_threads=1)


def not_left_out(detector, X, Q):
    return summary_of(detector.score_new(X, n_threads=1)), detector.score_new(Q, n_threads=1)


def not_exchangeable(detector, X, Q):
    return own_scores(detector, X, 1.25 * Q)


def with_the_scales_of_training_rows(detector, X, Q):
    fitted = detector._fitted
    layout = fitted.ensemble.layout
    scales = replace(layout.scales, scale_for_new_rows=layout.scales.scale)
    ensemble = replace(fitted.ensemble, layout=replace(layout, scales=scales))
    rows = fitted.rows(Q)
    return fitted.training_scores, ensemble.score(rows, 1, training=False)


@functools.cache
def simulate(law, n, n_sets, m, scorer=own_scores):
    """A row for each training set: P(p <= a) / a, and the false share selected over its rate."""
    rng, ratios, false_shares, n_found = np.random.default_rng([SEED, n]), [], [], 0
    for _ in range(n_sets):
        X, Q = law.draw(rng, n), law.draw(rng, m + m // 10)
        # Outliers that are sure to be found let the most inliers be selected with them.
        Q[m:, :3] = 1e9
        seed = int(rng.integers(1 << 30))
        detector = loolbfp.detect(X, categorical=law.categorical, seed=seed, n_threads=1).detector
        summary, scores = scorer(detector, X, Q)
        p = summary.p_values(scores)
        ratios.append((p[:m, None] <= LEVELS).mean(axis=0) / LEVELS)
        selected = np.array([summary.select(scores, p, rate, detector.threshold) for rate in RATES])
        false_shares.append(selected[:, :m].sum(axis=1) / np.maximum(selected.sum(axis=1), 1))
        n_found += selected[-1, m:].sum()
    assert n_found > n_sets * (m // 10) / 2  # selecting nothing would keep any rate
    return np.array(ratios), np.array(false_shares) / RATES


def lower_bound(by_training_set):
    """Of the mean. New rows share their training set, so only whole sets are independent."""
    margin = stats.t.ppf(CONFIDENCE, len(by_training_set) - 1) * stats.sem(by_training_set)
    return by_training_set.mean(axis=0) - margin


def upper_bound(by_training_set):
    return -lower_bound(-by_training_set)


def assert_levels_hold(ratios, false_shares):
    assert (upper_bound(ratios) < EXCLUDED_RATIO).all(), ratios.mean(axis=0)
    assert (lower_bound(ratios) <= ALLOWED_RATIO).all(), ratios.mean(axis=0)
    assert (lower_bound(false_shares) <= 1).all(), false_shares.mean(axis=0)


@pytest.mark.parametrize("n", TRAINING_SETS)
@pytest.mark.parametrize("law", LAWS)
def test_the_ensemble_keeps_its_levels(law, n):
    assert_levels_hold(*simulate(LAWS[law], n, TRAINING_SETS[n], NEW_INLIERS[n]))


@pytest.mark.parametrize("n", TRAINING_SETS)
def test_control_a_level_of_that_excluded_ratio_fails(n):
    ratios, false_shares = simulate(LAWS["gaussian"], n, TRAINING_SETS[n], NEW_INLIERS[n])
    with pytest.raises(AssertionError):
        assert_levels_hold(EXCLUDED_RATIO * ratios, false_shares)


# Among many rows one's own count hardly matters, so long tables need the other control.
@pytest.mark.parametrize(
    ("scorer", "n"), [(not_left_out, 200), *((not_exchangeable, n) for n in TRAINING_SETS)]
)
def test_control_wrong_scores_lose_the_levels(scorer, n):
    ratios, false_shares = simulate(LAWS["gaussian"], n, TRAINING_SETS[n], NEW_INLIERS[n], scorer)
    assert (lower_bound(ratios) > ALLOWED_RATIO).any()
    assert (lower_bound(false_shares) > 1).any()


def test_small_groups_keep_their_levels_only_with_wider_scales_for_new_rows():
    """Twenty rows a level: enough to be given a scale of its own, and few enough to sway it."""
    design = products(50, d=6), 1000, 60, 2000
    assert_levels_hold(*simulate(*design))
    ratios, _ = simulate(*design, with_the_scales_of_training_rows)
    assert (lower_bound(ratios) > ALLOWED_RATIO).any()
