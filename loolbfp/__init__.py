"""Leave-one-out outlier scores on the linear-blend frequency polygon.

`score` is the statistic of Nicosia, Duchesne and Carbon, exactly, and `fit` gives its model.
`detect` ranks and labels outliers with an ensemble of such models, and `check` finds wrong cells.
"""

# `_startup` comes first, since it covers the time that the other imports take.
from . import _startup, datasets  # noqa: F401
from ._batch.change import Change, Changes
from ._check.checking import check
from ._check.faults import Fault, Faults
from ._compat.load import load
from ._detection.detect import Detection, detect
from ._detection.detector import Detector
from ._detector.explanation import Explanation
from ._lbfp.fit import fit, score
from ._lbfp.grid import Grid
from ._lbfp.influence import IsolatedRowsWarning
from ._lbfp.model import LBFP, LeaveOneOut
from ._lbfp.spot_check import SpotCheck, spot_check
from ._version import __version__

__all__ = [
    "LBFP",
    "Change",
    "Changes",
    "Detection",
    "Detector",
    "Explanation",
    "Fault",
    "Faults",
    "Grid",
    "IsolatedRowsWarning",
    "LeaveOneOut",
    "SpotCheck",
    "__version__",
    "check",
    "datasets",
    "detect",
    "fit",
    "load",
    "score",
    "spot_check",
]

# Pickles name a class or a function by its module, and only this one is sure to stay where it is.
for _name in __all__:
    if callable(_public := globals()[_name]):
        _public.__module__ = __name__
