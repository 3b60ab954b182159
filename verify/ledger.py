"""Compares results with their oracles, and keeps the tally that ends the run."""

import hashlib
import os
import pickle
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from loolbfp._lbfp.kernel import dispatch

TOLERANCE = 1e-12
SEED = int(os.environ.get("LOOLBFP_SEED", "0"))


@dataclass
class Entry:
    examples: dict = field(default_factory=dict)  # how many each identity stands for
    calls: Counter = field(default_factory=Counter)  # by test and kernel path
    worst: float = 0.0
    unit: str = "error"

    def add(self, other):
        """Take in what another process tallied."""
        self.examples |= other.examples
        self.calls += other.calls
        self.worst, self.unit = max(self.worst, other.worst), other.unit

    @property
    def n_examples(self):
        return sum(self.examples.values())

    @property
    def n_paths(self):
        return len({path for _, path in self.calls})


entries = defaultdict(Entry)
running_test = None  # the same for one test on every kernel path; conftest.py sets it


def record(claim, error=0.0, *, example=None, cases=1, unit="error"):
    """Tally a check that has passed. A claim of None tallies nothing.

    A test's k-th call is one example, however many kernel paths repeat it. Where the same data
    may come up twice, as with Hypothesis, pass it as ``example`` to have it counted once.
    """
    if claim is None:
        return
    entry, run = entries[claim], (running_test, dispatch.current())
    entry.calls[run] += 1
    identity = (running_test, entry.calls[run]) if example is None else _digest(example)
    entry.examples[identity] = cases
    entry.worst = max(entry.worst, float(error))
    entry.unit = unit


def _digest(example):
    return hashlib.sha256(pickle.dumps(example)).digest()


def error_of(actual, expected, *, relative=False):
    actual, expected = np.asarray(actual, float), np.asarray(expected, float)
    assert actual.shape == expected.shape
    # Below 1e-290 float64 itself runs out of relative precision.
    size = np.maximum(np.abs(expected), 1e-290) if relative else 1
    return float(np.max(np.abs(actual - expected) / size))


def certify(claim, *errors, example=None, cases=1):
    worst = float(np.max(errors))
    # Not an assert, which python -O would drop. NaN propagates, and fails the comparison.
    if not worst <= TOLERANCE:
        raise AssertionError(f"errors {errors} exceed {TOLERANCE}")
    record(claim, worst, example=example, cases=cases)


def leave_one_out_errors(actual, score, density, loo_density, self_weight):
    return (
        error_of(actual.score, score),
        error_of(actual.density, density, relative=True),
        error_of(actual.loo_density, loo_density, relative=True),
        error_of(actual.self_weight, self_weight, relative=True),
    )


def for_shifts(claim, shifts):
    """The report gives shifts lines of their own."""
    return claim if np.max(shifts) == 1 else f"Shifts: {claim.removeprefix('Proposition 1: ')}"
