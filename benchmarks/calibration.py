"""Simulates the tables of loolbfp/_detector/calibration.py, and prints them as Python."""

import numpy as np
from scipy.optimize import brentq
from tqdm import tqdm

import loolbfp
from loolbfp._tables.detect.fitted import Fitted
from loolbfp._tables.detect.threshold import (
    AUTO_RATE,
    COLUMNS,
    ROWS,
    NormalScores,
    median_and_spread,
    offset_above_median,
)

ROWS_IN_ALL, MOST_TABLES = 60_000, 300


def calibrate(n: int, d: int) -> NormalScores:
    rng, tables = np.random.default_rng([n, d]), []
    for seed in range(min(max(ROWS_IN_ALL // n, 1), MOST_TABLES)):
        found = loolbfp.detect(rng.standard_normal((n, d)), seed=seed)
        fitted = found.detector._fitted
        median, spread = median_and_spread(np.sort(found.scores))
        assert isinstance(fitted, Fitted)
        tables.append((found.scores - median, spread, -fitted.ensemble.usual_rarity - median))
    usual_spread = float(np.mean([spread for _, spread, _ in tables]))

    def excess_flagged(offset: float) -> float:
        normal = NormalScores(usual_spread, offset)
        flagged = [scores > offset_above_median(s, top, normal) for scores, s, top in tables]
        return float(np.mean(flagged)) - AUTO_RATE

    # The least offset may flag too few already.
    offset = brentq(excess_flagged, 0.3, 30, xtol=1e-3) if excess_flagged(0.3) > 0 else 0.3
    return NormalScores(usual_spread, offset)


if __name__ == "__main__":
    results = np.array([[calibrate(n, d) for n in ROWS] for d in tqdm(COLUMNS)])
    print(f"_SPREADS = np.array({results[..., 0].round(3).tolist()})")
    print(f"_OFFSETS = np.array({results[..., 1].round(2).tolist()})")
