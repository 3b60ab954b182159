"""The baselines on cases worked by hand, and the studies at a small size."""

from math import exp, log, pi, sqrt
from statistics import NormalDist, mean, stdev
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import loolbfp
from studies import baselines, credit_card, regimes, scenarios, scores


def test_loo_kde():
    def kernel(distance):  # sd 2
        return exp(-(distance**2) / 8) / sqrt(8 * pi)

    expected = [-log((kernel(a) + kernel(b)) / 2) for a, b in [(1, 3), (1, 2), (3, 2)]]
    assert_allclose(baselines.loo_kde(np.array([[0.0], [1], [3]]), np.array([[4.0]])), expected)


def test_kdeos():
    # With k = 2, rows at 0, 1 and 3 have kernels 2, 1.5 and 2.5 wide, and all reach each other.
    kernels = [NormalDist(0, 2), NormalDist(1, 1.5), NormalDist(3, 2.5)]
    a, b, c = (sum(kernel.pdf(x) for kernel in kernels) for x in (0, 1, 3))
    z = [(mean(others) - own) / stdev(others) for own, *others in [(a, b, c), (b, a, c), (c, a, b)]]
    actual = baselines.kdeos(np.array([[0.0], [1], [3]]), k_min=2, k_max=2)
    assert_allclose(actual, [NormalDist().cdf(value) for value in z])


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
    assert scenarios.method_tables(0, replications=2).count("ours") == 12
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
