"""Varies the constants of `detect` one at a time, and cross-validates that choice over sets."""

import argparse
from pathlib import Path
from unittest.mock import patch

import numpy as np

import loolbfp
from loolbfp._detect.scales import KNEE
from studies.report import table

from .labelled import labelled_tables, quality

VARIANTS = {
    "defaults": ("scales.KNEE", KNEE),
    "3 columns a member": ("members.COLUMNS_PER_MEMBER", 3),
    "7 columns a member": ("members.COLUMNS_PER_MEMBER", 7),
    "widths halved": ("members._WIDTHS", (0.25, 1.0)),
    "widths doubled": ("members._WIDTHS", (1.0, 4.0)),
    "knee 1": ("scales.KNEE", 1.0),
    "knee 4": ("scales.KNEE", 4.0),
    "all rows counted": ("ensemble._CORE_SHARE", 1.0),
    "90% of rows counted": ("ensemble._CORE_SHARE", 0.9),
    "no stretch term": ("ensemble.STRETCH_WEIGHT", 0.0),
    "stretch weight 1/2": ("ensemble.STRETCH_WEIGHT", 0.5),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path, help="files, or folders of them")
    measured = []
    for _, X, y in labelled_tables(parser.parse_args().paths):
        for constant, value in VARIANTS.values():
            with patch(f"loolbfp._detect.{constant}", value):
                measured.append(quality(y, loolbfp.detect(X).scores))
    results = np.reshape(measured, (-1, len(VARIANTS), 2))

    means = dict(zip(VARIANTS, results.mean(axis=0), strict=True))
    on_the_others = (results.sum(axis=0) - results).sum(axis=2)
    held_out = results[np.arange(len(results)), on_the_others.argmax(axis=1)]
    means["best on the other sets, scored on the one left out"] = held_out.mean(axis=0)
    rows = [[name, f"{auc:.3f}", f"{precision:.3f}"] for name, (auc, precision) in means.items()]
    print(table(["Variant", "ROC-AUC", "Average precision"], rows))


if __name__ == "__main__":
    main()
