"""Agreement with the authors' R package, GLBFP, on the same grids.

The rows in glbfp_figures.json are made up. Its results are the output, to 15 digits, of
`compute_Di` in GLBFP 0.5.2.9000 (https://github.com/AurelienNicosiaULaval/GLBFP).
"""

import json
from pathlib import Path

import numpy as np
import pytest

import loolbfp

from .ledger import certify, error_of, for_shifts
from .outside_data import DATA

CLAIM = "Agreement with the R package GLBFP"
MADE_UP = json.loads(Path(__file__).with_name("glbfp_figures.json").read_text())
# Outside data, which the verdict does not wait for.
REAL = [*sorted(DATA.glob("glbfp/*.npz")), *sorted(DATA.glob("glbfp_shifts/*.npz"))]


@pytest.mark.parametrize(
    "table",
    [*(table | result for table in MADE_UP for result in table["results"]), *REAL],
    ids=lambda t: f"{t.parent.name}-{t.stem}" if isinstance(t, Path) else str(t["shifts"]),
)
def test_agreement(table, kernel_path):
    claim, r = CLAIM, table
    if isinstance(table, Path):
        with np.load(table) as arrays:
            claim, r = f"{CLAIM}: real tables (extra)", {"shifts": 1, **arrays}
    model = loolbfp.fit(r["X"], bin_width=r["bin_width"], origin=r["origin"], shifts=r["shifts"])
    actual = model.leave_one_out(r["X"])
    errors = [
        error_of(actual.score, r["score"]),
        error_of(actual.density, r["density"], relative=True),
        error_of(actual.self_weight, r["self_weight"]),
    ]
    if "standard_error" in r:
        errors.append(error_of(model.standard_error(r["X"]), r["standard_error"], relative=True))
    certify(for_shifts(claim, r["shifts"]), *errors)
