"""The paper's table of scores, and the LOO-LBFP row of its table of ROC-AUC."""

import numpy as np
import pytest

from . import paper
from .ledger import SEED, record

pytestmark = pytest.mark.slow

REPLICATIONS = 300
STANDARD_ERRORS = 4


@pytest.mark.parametrize(("i", "scenario"), list(enumerate(paper.SCENARIOS)))
def test_means_are_within_the_error_of_both_studies(i, scenario):
    printed = paper.INLIER_D[i], paper.OUTLIER_D[i], paper.ROC_AUC["LOO-LBFP"][i]
    ours = paper.replicate(scenario, REPLICATIONS, SEED).T
    for values, (mean, sd), last_digit in zip(ours, printed, (1e-4, 1e-4, 1e-3), strict=True):
        error = np.sqrt(sd**2 / paper.REPLICATIONS + values.var(ddof=1) / REPLICATIONS)
        beyond_rounding = max(abs(values.mean() - mean) - last_digit / 2, 0)
        assert beyond_rounding <= STANDARD_ERRORS * error
        record("The paper's tables of D and ROC-AUC", beyond_rounding / error, unit="z")
