"""Agreement with the authors' R package, GLBFP, on the same grids.

The rows in glbfp_figures.json are made up. Its results are the output, to 15 digits, of
`compute_Di` in GLBFP 0.5.2.9000 (https://github.com/AurelienNicosiaULaval/GLBFP).
"""

import json
from pathlib import Path

import numpy as np
import pytest

import loolbfp
from benchmarks.workloads import DATA

from .ledger import certify, error_of

CLAIM = "Agreement with the R package GLBFP"
MADE_UP = json.loads(Path(__file__).with_name("glbfp_figures.json").read_text())
# Outside data, which the verdict does not wait for.
REAL = sorted(DATA.glob("glbfp/*.npz"))


@pytest.mark.parametrize(
    "table", [*range(len(MADE_UP)), *REAL], ids=lambda t: getattr(t, "stem", t)
)
def test_agreement(table, kernel_path):
    if isinstance(table, Path):
        with np.load(table) as arrays:
            claim, r = f"{CLAIM}: real tables (extra)", dict(arrays)
    else:
        (unshifted,) = (each for each in MADE_UP[table]["results"] if max(each["shifts"]) == 1)
        claim, r = CLAIM, MADE_UP[table] | unshifted
    model = loolbfp.fit(r["X"], bin_width=r["bin_width"], origin=r["origin"])
    actual = model.leave_one_out(r["X"])
    certify(
        claim,
        error_of(actual.score, r["score"]),
        error_of(actual.density, r["density"], relative=True),
        error_of(actual.self_weight, r["self_weight"]),
    )
