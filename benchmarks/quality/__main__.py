"""Runs one study of quality, and prints its tables as Markdown."""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path

from . import batches, faults, flags, labels, p_values, published, ranking, series, wrong_cells

STUDIES: dict[str, Callable[..., None]] = {
    "batches": batches.main,
    "faults": faults.main,
    "flags": flags.main,
    "labelled": ranking.labelled,
    "labels": labels.main,
    "mixed": ranking.mixed,
    "p-values": p_values.main,
    "published": published.main,
    "series": series.main,
    "unseen": ranking.unseen,
    "wrong-cells": wrong_cells.main,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.quality", description=__doc__)
    commands = parser.add_subparsers(dest="name", required=True, metavar="NAME")
    for name, study in STUDIES.items():
        command = commands.add_parser(name, help=study.__doc__)
        if name in ("batches", "faults", "flags", "unseen", "wrong-cells"):
            command.add_argument("half", choices=["tuning", "evaluation", "both"])
        if name == "labelled":
            command.add_argument("paths", nargs="+", type=Path, help="files, or folders of them")
    options = vars(parser.parse_args())
    warnings.simplefilter("ignore")  # Real tables often have ties, and words among numbers.
    STUDIES[options.pop("name")](**options)
