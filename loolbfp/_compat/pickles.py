"""The names in old pickles. A pickle names each class or function by the module that defined it.

That module is now always `loolbfp` itself, so this list will not grow.
"""

import sys
from types import ModuleType
from typing import Any

from .._detection.detect import Detection, detect
from .._detection.detector import Detector
from .._detector.explanation import Explanation
from .._lbfp.fit import fit, score
from .._lbfp.grid import Grid
from .._lbfp.influence import IsolatedRowsWarning
from .._lbfp.model import LBFP, LeaveOneOut
from .._lbfp.polygon import Histogram, Polygon
from .._types import Ints, Names
from .detector_v1 import FittedByVersion1
from .ensemble_v1 import Ensemble, Member, Scales, View
from .load import load


def from_cells(grid: Grid, cells: Ints, counts: Ints, names: Names) -> LBFP:
    """Release 1.0.0 pickled a model as a call of this."""
    return LBFP(Polygon.of_histogram(Histogram(grid, cells, counts), n_threads=1), names)


class _DetectorFromSlots(Detector):
    """Release 1.0.0 pickled a detector's attributes. Given them, this becomes a plain one."""

    __slots__ = ()

    def __setstate__(self, state: Any) -> None:
        _, slots = state
        fitted = FittedByVersion1.of(slots["_ensemble"], slots["_names"])
        super().__init__(fitted, slots["_threshold"], slots["_n_samples"])
        self.__class__ = Detector  # type: ignore[assignment]


_OLD_MODULES: dict[str, dict[str, object]] = {
    # 1.0.0
    "_detect": {},
    "_detect.detector": {"Detection": Detection, "Detector": _DetectorFromSlots},
    "_detect.ensemble": {"Ensemble": Ensemble},
    "_detect.explain": {"Explanation": Explanation},
    "_detect.fit": {"detect": detect},
    "_detect.members": {"Member": Member, "View": View},
    "_detect.scales": {"Scales": Scales},
    "_files": {},
    "_files.saved": {"load": load},
    "_grid": {"Grid": Grid},
    "_influence": {"IsolatedRowsWarning": IsolatedRowsWarning},
    "_model": {"LBFP": LBFP, "LeaveOneOut": LeaveOneOut, "from_cells": from_cells},
    # 1.0.0 and 1.1.0
    "_fit": {"fit": fit, "score": score},
    # 1.1.0
    "_load": {"load": load},
    "_detector.in_memory": {"detect": detect},
}


def revive_old_modules() -> None:
    """Unpickling imports `loolbfp` first, and then finds these in `sys.modules`."""
    for name, contents in _OLD_MODULES.items():
        module = ModuleType(f"loolbfp.{name}")
        vars(module).update(contents)
        sys.modules[module.__name__] = module
