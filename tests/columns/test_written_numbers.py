"""However a table is written, and in whatever order, its cells are read as the same values."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import loolbfp
from verify.ledger import SEED

NOTATIONS = {
    "point": lambda x: f"{x:.2f}",
    "comma": lambda x: f"{x:.2f}".replace(".", ","),
    "thousands": lambda x: f"{x:,.2f}",
    "owed": lambda x: f"({-x:.2f})" if x < 0 else f"${x:.2f}",
    "unit": lambda x: f"{x:.2f} kg",
}


@pytest.mark.parametrize("k", range(6))
def test_a_detector_reads_each_column_in_its_own_notation(k):
    rng, names = np.random.default_rng([SEED, k]), list(NOTATIONS)
    numbers = pd.DataFrame(rng.normal(500, 900, (340, 5)).round(2), columns=rng.permutation(names))
    written = pd.DataFrame({name: numbers[name].map(NOTATIONS[name]) for name in numbers})
    blanks = rng.random(numbers.shape) < 0.05
    words = rng.choice(["", "NA", "-999"], numbers.shape)
    numbers, written = numbers.mask(blanks), written.mask(blanks, words)
    plain, found = loolbfp.detect(numbers[:300]), loolbfp.detect(written[:300], na=[-999])
    assert_array_equal(found.scores, plain.scores)
    moved = written[300:][np.roll(written.columns, 1 + k % 4)]
    assert_array_equal(found.detector.score_new(moved), plain.detector.score_new(numbers[300:]))
