"""Agreement with the authors' R package, GLBFP, on the same grids."""

import numpy as np

import loolbfp

from .ledger import certify, error_of


def test_agreement(kernel_path, outside_data):
    files = sorted(outside_data("glbfp").glob("*.npz"))
    assert files
    for file in files:
        with np.load(file) as r:
            model = loolbfp.fit(r["X"], bin_width=r["bin_width"], origin=r["origin"])
            actual = model.leave_one_out(r["X"])
            certify(
                "Agreement with the R package GLBFP",
                error_of(actual.score, r["score"]),
                error_of(actual.density, r["density"], relative=True),
                error_of(actual.self_weight, r["self_weight"]),
            )
