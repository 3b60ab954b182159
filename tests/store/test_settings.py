"""A saved detector holds all that its scores depend on."""

import dataclasses
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import loolbfp
from loolbfp._base.storage import Contents
from loolbfp._tables.columns.raw_table import Options, RawTable
from loolbfp._tables.detect import detect_in, table_to_score
from loolbfp._tables.detect.ensemble.settings import Scoring, Settings

from ..detect.tables import Design

DESIGN = Design(1500, ("price", "by level", "normal", "modes", "flat"), (300, 200, 4), 0.05)
# These name the places in the saved arrays, and so are part of the format.
OF_THE_FORMAT = {
    *(
        "MISSING_CODE",
        "NO_GROUP",
        "NO_PREDICTOR",
        "MOST_PREDICTORS",
        "N_PATTERNS",
        "N_BINS",
        "MOST_AXES",
        "MOST_INPUTS",
    ),
    *("PLAIN", "RANKED", "RESIDUAL", "UNIT", "START", "MOST", "SLOPE", "KNOTS_PER_COLUMN"),
}

pytestmark = pytest.mark.filterwarnings("ignore:.*does not know")


def saved_with(settings, path, rng):
    X = DESIGN.draw(rng, DESIGN.n)
    table = table_to_score(RawTable.of(X), Options([5, 6, 7]), 1)
    detector = detect_in(table, "auto", 0, 1, settings=settings).detector
    detector.save(path)
    return detector


def test_no_constant_of_the_code_takes_part(tmp_path, rng, monkeypatch):
    odd = Settings(combination_offset=0.5, most_levels_in_a_pair=50, levels_with_own_cells=20)
    detector, Q = saved_with(odd, tmp_path / "detector", rng), DESIGN.spoiled(rng, 300)
    expected, n_changed = detector.score_new(Q), 0
    for name, module in list(sys.modules.items()):
        if name.startswith("loolbfp._tables.detect.") and not re.search("kernel|saving", name):
            for key, value in list(vars(module).items()):
                if key.isupper() and type(value) in (int, float) and key not in OF_THE_FORMAT:
                    monkeypatch.setattr(module, key, 2 * value + 3)
                    n_changed += 1
    assert n_changed > 20
    assert_array_equal(loolbfp.load(tmp_path / "detector").score_new(Q), expected)


def test_a_setting_that_only_fitting_needs_is_no_part_of_a_file(tmp_path, rng):
    longer = dataclasses.make_dataclass("Longer", [("new", int, 1)], bases=(Settings,), frozen=True)
    saved_with(longer(), tmp_path / "detector", rng)
    saved = Contents.from_bytes(Path(tmp_path / "detector").read_bytes())
    assert saved.fields["settings"] == dataclasses.asdict(Scoring())
    assert np.isfinite(loolbfp.load(tmp_path / "detector").threshold)
