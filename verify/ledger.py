"""Compares results with their oracles, and keeps the tally that ends the run."""

import os
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

TOLERANCE = 1e-12
SEED = int(os.environ.get("LOOLBFP_SEED", "0"))


@dataclass
class Entry:
    cases: int = 0
    worst: float = 0.0
    unit: str = "error"


entries = defaultdict(Entry)


def record(claim, error=0.0, *, cases=1, unit="error"):
    """Tally a check that has passed. A claim of None tallies nothing."""
    if claim is not None:
        entry = entries[claim]
        entry.cases += cases
        entry.worst = max(entry.worst, float(error))
        entry.unit = unit


def error_of(actual, expected, *, relative=False):
    actual, expected = np.asarray(actual, float), np.asarray(expected, float)
    assert actual.shape == expected.shape
    # Below 1e-290 float64 itself runs out of relative precision.
    size = np.maximum(np.abs(expected), 1e-290) if relative else 1
    return float(np.max(np.abs(actual - expected) / size))


def certify(claim, *errors):
    worst = float(np.max(errors))  # NaN propagates, and fails the comparison
    assert worst <= TOLERANCE, f"errors {errors} exceed {TOLERANCE}"
    record(claim, worst)


def certify_leave_one_out(claim, actual, expected_rows):
    score, density, loo_density, self_weight = zip(*expected_rows, strict=True)
    certify(
        claim,
        error_of(actual.score, score),
        error_of(actual.density, density, relative=True),
        error_of(actual.loo_density, loo_density, relative=True),
        error_of(actual.self_weight, self_weight, relative=True),
    )
