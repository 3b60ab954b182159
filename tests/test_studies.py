"""The baselines on cases worked by hand, and the studies at a small size."""

import re
from itertools import product
from math import exp, log, pi, sqrt
from pathlib import Path
from statistics import NormalDist, mean, stdev
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

import loolbfp
import reference
from studies import bandwidth, baselines, credit_card, regimes, scenarios, scores, shifts, widths

pytestmark = pytest.mark.slow


def test_loo_kde():
    def kernel(distance):  # sd 2
        return exp(-(distance**2) / 8) / sqrt(8 * pi)

    expected = [-log((kernel(a) + kernel(b)) / 2) for a, b in [(1, 3), (1, 2), (3, 2)]]
    assert_allclose(baselines.loo_kde(np.array([[0.0], [1], [3]]), np.array([[4.0]])), expected)


def multi_indices(d, order):
    return [r for r in product(range(order + 1), repeat=d) if sum(r) == order]


def fourier_functionals(X, order, width):
    """Without Hermite polynomials or pairs: integrals of the sample's squared spectrum."""
    d, step = X.shape[1], 0.25
    omega = np.array(list(product(np.arange(-10 / width, 10 / width, step), repeat=d)))
    power = np.abs(np.exp(1j * omega @ X.T).mean(axis=1)) ** 2
    power *= np.exp(-((width * omega) ** 2).sum(axis=1) / 2) * (step / (2 * pi)) ** d
    return {r: (1j**order).real * (omega**r).prod(axis=1) @ power for r in multi_indices(d, order)}


def searched_pilot(higher, n, d, order):
    kernel = fourier_functionals(np.zeros((1, d)), order, 1)
    twice = 2 * np.eye(d, dtype=int)

    def squared_bias(g):
        return sum(
            (at_zero / (n * g ** (order + d)) + g**2 / 2 * sum(higher[tuple(s)] for s in r + twice))
            ** 2
            for r, at_zero in kernel.items()
        )

    return minimize_scalar(squared_bias, bounds=(0.1, 3), options={"xatol": 1e-10}).x


@pytest.mark.parametrize("pairs_at_once", [1, 40, 1000])
@pytest.mark.parametrize(("d", "order"), [(1, 4), (2, 4), (2, 6), (3, 4)])
def test_functionals_match_fourier_integrals(d, order, pairs_at_once, monkeypatch, rng):
    monkeypatch.setattr(bandwidth, "PAIRS_AT_ONCE", pairs_at_once)
    X = rng.uniform(-2, 2, (11, d))
    expected = fourier_functionals(X, order, 1.7)
    assert bandwidth.estimate_functionals(X, order, 1.7) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("covariance", [[[4]], [[1, 1.8], [1.8, 4]], np.eye(3) + 1])
def test_normal_functionals_give_the_normal_reference_matrix(covariance, rng):
    # N(0, C) has fourth-order functionals in closed form, and its best H is known.
    d = len(covariance)
    X = rng.multivariate_normal(np.zeros(d), covariance, 50)
    C = np.atleast_2d(np.cov(X.T))
    P, peak, psi = np.linalg.inv(2 * C), np.linalg.det(4 * pi * C) ** -0.5, {}
    for r in multi_indices(d, 4):
        i, j, k, m = np.repeat(range(d), r)
        psi[r] = peak * (P[i, j] * P[k, m] + P[i, k] * P[j, m] + P[i, m] * P[j, k])
    assert_allclose(bandwidth.minimise_amise(psi, 50, d), bandwidth.normal_reference(X), rtol=1e-5)


def test_plug_in_matches_numerical_integration_and_search(rng):
    n = 40
    X = rng.normal(size=(n, 2)) + rng.choice([0, 4], (n, 1))
    left, singular, right = np.linalg.svd(X - X.mean(axis=0), full_matrices=False)
    sphered = left @ right * sqrt(n - 1)
    psi = fourier_functionals(np.zeros((1, 2)), 8, sqrt(2))
    for order in (6, 4):
        psi = fourier_functionals(sphered, order, searched_pilot(psi, n, 2, order))
    root = right.T * singular @ right / sqrt(n - 1)
    expected = root @ bandwidth.minimise_amise(psi, n, 2) @ root
    assert_allclose(bandwidth.plug_in(X), expected, rtol=1e-5)


def test_plug_in_follows_units_and_column_order(rng):
    X = rng.exponential(size=(60, 3)) @ rng.random((3, 3))
    moved = bandwidth.plug_in(1000 * X[:, ::-1] + 1e6)
    assert_allclose(moved, 1e6 * bandwidth.plug_in(X)[::-1, ::-1], rtol=1e-5)


def test_plug_in_refuses_collinear_columns(rng):
    with pytest.raises(ValueError, match="full rank"):
        bandwidth.plug_in(rng.random((30, 1)) * [1, 2])


@pytest.mark.parametrize(
    ("d", "rule"),
    [(3, bandwidth.plug_in), (4, bandwidth.normal_reference), (29, bandwidth.normal_reference)],
)
def test_loo_kde_falls_back_beyond_three_columns(d, rule, rng):
    X = rng.normal(size=(60, d))
    assert_allclose(baselines.loo_kde(X), baselines.loo_kde(X, rule(X)))


def test_loo_kde_is_left_out_of_long_tables():
    short, long = (baselines.methods_for(n, seed=0) for n in (20_000, 20_001))
    assert short.keys() - long.keys() == {"LOO-KDE"}


def test_kdeos():
    # With k = 2, rows at 0, 1 and 3 have kernels 2, 1.5 and 2.5 wide, and all reach each other.
    kernels = [NormalDist(0, 2), NormalDist(1, 1.5), NormalDist(3, 2.5)]
    a, b, c = (sum(kernel.pdf(x) for kernel in kernels) for x in (0, 1, 3))
    z = [(mean(others) - own) / stdev(others) for own, *others in [(a, b, c), (b, a, c), (c, a, b)]]
    actual = baselines.kdeos(np.array([[0.0], [1], [3]]), k_min=2, k_max=2)
    assert_allclose(actual, [NormalDist().cdf(value) for value in z])


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_kdeos_is_finite_with_duplicates_in_29_columns(unit, rng):
    X = np.vstack([np.zeros((25, 29)), rng.normal(size=(40, 29))])
    assert np.isfinite(baselines.kdeos(unit * X)).all()


def test_method_tables_vary_the_forest_and_set_each_method_beside_the_papers(monkeypatch):
    seeds = []

    def forest(X, seed):
        seeds.append(seed)
        return X[:, 0]

    monkeypatch.setattr(baselines, "iforest", forest)
    auc, milliseconds = scenarios.method_tables(5, replications=2).split("\n\n")
    assert seeds == [5, 6] * 4
    for text in (auc, milliseconds):
        labels = [line.split(" | ")[1] for line in text.splitlines()[2:]]
        assert labels.pop(2) == "ours, 4 shifts (not in the paper)"
        assert labels == ["paper", "ours"] * 6


def test_shifts_take_the_luck_out_of_ring(tmp_path):
    lines = shifts.origin_table(0, [loolbfp.datasets.ring(seed=1)], replications=2).splitlines()
    for line in lines[3], lines[-1]:
        plain, _, shifted = (re.findall(r"[0-9.]+", cell) for cell in line.split(" | ")[1:])
        assert float(plain[1]) > 0.05 > float(shifted[1])
        assert float(shifted[0]) > 0.99
    shifts.ring_figure(0, tmp_path / "shifts.png")
    assert (tmp_path / "shifts.png").stat().st_size > 10_000


def test_values_stand_under_their_scenarios():
    text = scenarios.beside_paper("", {"kNN": "abcd"}, {"kNN": [0, 2, 2, 4, 4, 6, 6, 8]}, 1)
    assert text.endswith("| ours | 1.0 (1.4) | 3.0 (1.4) | 5.0 (1.4) | 7.0 (1.4) |\n")


def test_credit_card_table_sets_kdeos_beside_the_papers(tmp_path, rng):
    np.savez(tmp_path / "cards.npz", X=rng.normal(size=(60, 29)), y=np.arange(60) < 5)
    with pytest.warns(loolbfp.IsolatedRowsWarning):
        text = credit_card.results_table(tmp_path / "cards.npz", seed=0)
    assert text.count("| 0.879 |") == 1
    assert "nan" not in text


def test_realised_lambda():
    grid = loolbfp.fit([[0, 0], [1, 1]], bin_width=1).grid
    # Cells (0, 0), (1, 1) and (2, 1). The first row sees the second, which sees the third too.
    outliers = np.array([[0.2, 0.2], [1.1, 1.1], [2.2, 1.2]])
    assert regimes.realised_lambda(outliers, grid) == pytest.approx(2 / 3)


def test_calibration_reaches_its_targets(tmp_path):
    cells = regimes.run(seed=0, sizes=(10_000,), replications=5)
    realised = [cell.summaries[:, 0].mean() for cell in cells]
    assert_allclose(realised, [cell.target for cell in cells], rtol=0.25)
    assert regimes.lambda_table(cells).count("\n") == 10
    regimes.boxplot_figure(cells, tmp_path / "regimes.png")


def test_tables_and_figures(tmp_path):
    assert "| Ring | 0.0057 (0.0001) | 0.005" in scores.score_table(0, replications=3)
    scenarios.scenario_figure(0, tmp_path / "a.png")
    scenarios.time_figure(0, tmp_path / "b.png", sizes=(50, 100))
    assert len(list(tmp_path.iterdir())) == 2


def test_lift_shares_out_ties():
    y = np.array([1, 1, 0, 0, 0, 0, 0, 0])
    assert credit_card.lift(y, np.array([9, 5, 5, 0, 0, 0, 0, 0])) == (1.5 / 2) / (2 / 8)


def test_credit_card_sources(tmp_path, monkeypatch, rng):
    frame = pd.DataFrame(rng.random((30, 30)), columns=["Time", *credit_card.COLUMNS])
    frame["Class"] = pd.Categorical(["0"] * 28 + ["1"] * 2)
    frame.to_csv(tmp_path / "cards.csv", index=False)
    published = {42175: SimpleNamespace(frame=frame)}
    monkeypatch.setattr(credit_card, "fetch_openml", lambda data_id, as_frame: published[data_id])
    for source in (None, tmp_path / "cards.csv"):
        X, y = credit_card.read(source)
        assert_allclose(X, frame[credit_card.COLUMNS])
        assert y.sum() == 2
    frame.drop(columns="V3").to_csv(tmp_path / "cards.csv")
    with pytest.raises(ValueError, match="no column V3"):
        credit_card.read(tmp_path / "cards.csv")


def test_the_manuals_mean_over_widths_is_the_studys_and_is_exact_by_deletion(rng):
    page = (Path(__file__).parents[1] / "docs" / "guide" / "paper-score.md").read_text("utf-8")
    exec(re.search(r"```python\n([^`]*)```", page)[1], recipe := {})
    assert_allclose(recipe["scores"], widths.mean_over_widths(recipe["X"]), rtol=1e-15)

    X = rng.standard_normal((20, 2))
    default = np.array(reference.default_bin_width(X))
    refitted = np.array([reference.score(X, default * 2.0**k) for k in range(-4, 7)])
    assert_allclose(widths.mean_over_widths(X), np.log1p(19 * refitted).mean(axis=0), atol=1e-12)


def test_rings_ranking_with_shifts_is_reversed_at_twice_the_width():
    *_, default, _, twice, _ = widths.ring_table(0, replications=3).splitlines()[-1].split("|")
    assert float(default) > 0.99
    assert float(twice) < 0.01
